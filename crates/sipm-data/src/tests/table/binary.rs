//! Workbooks and Parquet files.

use std::sync::Arc;

use parquet::data_type::{
    BoolType, ByteArrayType, DoubleType, FixedLenByteArrayType, Int32Type, Int64Type,
};
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::parser::parse_message_type;

use super::*;
use crate::tests::fixtures::{archive_of, zipped};

/// Sheets `S1`, `S2` and so on from comma-separated cells. `'` marks text and `@` a date.
fn workbook(sheets: &[&str]) -> Vec<u8> {
    let cell = |text: &str| match text {
        "" => "<c/>".to_owned(),
        "TRUE" | "FALSE" => format!("<c t='b'><v>{}</v></c>", u8::from(text == "TRUE")),
        "#DIV/0!" => format!("<c t='e'><v>{text}</v></c>"),
        _ if text.starts_with('@') => format!("<c s='1'><v>{}</v></c>", &text[1..]),
        _ if text.parse::<f64>().is_ok() => format!("<c><v>{text}</v></c>"),
        _ => format!("<c t='inlineStr'><is><t>{}</t></is></c>", text.trim_start_matches('\'')),
    };
    let link = |id: usize, target: &str, kind: &str| {
        let base = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
        format!("<Relationship Id='r{id}' Target='{target}' Type='{base}/{kind}'/>")
    };
    let (mut parts, mut links, mut names) = (Vec::new(), String::new(), String::new());
    for (sheet, id) in sheets.iter().zip(1..) {
        let row =
            |line: &str| format!("<row>{}</row>", line.split(',').map(cell).collect::<String>());
        let rows: String = sheet.lines().map(row).collect();
        let content = format!("<worksheet><sheetData>{rows}</sheetData></worksheet>");
        parts.push((format!("xl/worksheets/{id}.xml"), content));
        links += &link(id, &format!("worksheets/{id}.xml"), "worksheet");
        names += &format!("<sheet name='S{id}' r:id='r{id}'/>");
    }
    let root = link(0, "xl/workbook.xml", "officeDocument");
    let styles =
        "<styleSheet><cellXfs><xf numFmtId='0'/><xf numFmtId='14'/></cellXfs></styleSheet>";
    let fixed = [
        ("[Content_Types].xml", "<Types/>".to_owned()),
        ("xl/styles.xml", styles.to_owned()),
        ("_rels/.rels", format!("<Relationships>{root}</Relationships>")),
        ("xl/_rels/workbook.xml.rels", format!("<Relationships>{links}</Relationships>")),
        ("xl/workbook.xml", format!("<workbook><sheets>{names}</sheets></workbook>")),
    ];
    parts.extend(fixed.map(|(name, content)| (name.to_owned(), content)));
    archive_of(&parts.iter().map(|(name, text)| (&**name, text.as_bytes())).collect::<Vec<_>>())
}

#[test]
fn sheets_give_the_clean_values() {
    is_clean(workbook(&[CLEAN]), "");
    is_clean(gzip(&workbook(&[CLEAN])), "");
    is_clean(workbook(&[&format!("Sales\n\n{}", CLEAN.replace("1234", "'1234"))]), "");
    is_clean(workbook(&["", "About\nthis file", CLEAN]), "");
    let two = workbook(&["a,b\n1,2", CLEAN]);
    is_clean(&two, "sheet=s2");
    is_clean(&two, "sheet=2");
    refuses(&two, "target=price", &["--sheet"]);
    refuses(&two[..two.len() / 2], "", &["cut short"]);
    refuses(zipped("a.csv", CLEAN.as_bytes()), "", &["zip archive"]);
}

#[test]
fn sheets_have_dates_booleans_and_errors() {
    let table =
        read(workbook(&["day,on,x\n@45323,TRUE,1\n@45322.5,FALSE,2\n@1,TRUE,#DIV/0!"]), "key=day");
    assert_eq!((table.values, table.dropped), (vec![1., 1., 0., 2.], 1));
    assert_eq!(table.keys[0].labels, ["2024-01-31 12:00:00", "2024-02-01"]);
}

#[test]
fn parquet_types_and_nulls_are_read_across_row_groups() {
    let schema = "message m {
        optional double x; required binary kind (STRING); required int32 day (DATE);
        required int64 at (TIMESTAMP(MILLIS,true)); required int32 big (INTEGER(32,false));
        required fixed_len_byte_array(2) cost (DECIMAL(4,2)); required boolean on;
        repeated int32 many; }";
    let (mut bytes, schema) = (Vec::new(), Arc::new(parse_message_type(schema).unwrap()));
    let mut writer = SerializedFileWriter::new(&mut bytes, schema, Arc::default()).unwrap();
    for _ in 0..2 {
        let mut group = writer.next_row_group().unwrap();
        macro_rules! column {
            ($kind:ty, $values:expr, $levels:expr, $repeats:expr) => {
                let mut column = group.next_column().unwrap().unwrap();
                column.typed::<$kind>().write_batch(&$values, $levels, $repeats).unwrap();
                column.close().unwrap();
            };
        }
        let costs = [-150_i16, 0, 1234].map(|cents| cents.to_be_bytes().to_vec().into());
        column!(DoubleType, [0.1, 0.2], Some(&[1, 0, 1]), None);
        column!(ByteArrayType, ["b", "b", "a"].map(Into::into), None, None);
        column!(Int32Type, [19_754, 0, -1], None, None);
        column!(Int64Type, [1, 2, 3], None, None);
        column!(Int32Type, [-1, 0, 5], None, None);
        column!(FixedLenByteArrayType, costs, None, None);
        column!(BoolType, [true, true, false], None, None);
        column!(Int32Type, [1, 2, 3], Some(&[1; 3]), Some(&[0; 3]));
        group.close().unwrap();
    }
    writer.close().unwrap();
    let table = read(&bytes, "key=day");
    let rows = [0.1, 0., 1., 4_294_967_295., -1.5, 1., 0.2, 1., 0., 5., 12.34, 0.];
    assert_eq!(table.values, rows.repeat(2));
    assert_eq!(table.row_numbers, [1, 3, 4, 6]);
    assert_eq!(table.keys[0].labels, ["1969-12-31", "2024-02-01"]);
    notices(&table, "`at`: it holds dates");
    notices(&table, "`many`: it holds lists");
    refuses(&bytes[..bytes.len() - 9], "", &["Parquet", "cut short"]);
}
