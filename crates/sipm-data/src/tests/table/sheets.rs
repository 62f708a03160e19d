//! Workbooks.

use super::*;
use crate::tests::fixtures::archive_of;

/// Sheets `S1`, `S2` and so on from comma-separated cells. `'` marks text, `@` a date, `~` a
/// duration and `=` a formula with its stored value. A line such as `A2:A3` merges cells.
fn workbook(sheets: &[&str]) -> Vec<u8> {
    let cell = |text: &str| match text {
        "" => "<c/>".to_owned(),
        "TRUE" | "FALSE" => format!("<c t='b'><v>{}</v></c>", u8::from(text == "TRUE")),
        "#DIV/0!" => format!("<c t='e'><v>{text}</v></c>"),
        _ if text.starts_with('@') => format!("<c s='1'><v>{}</v></c>", &text[1..]),
        _ if text.starts_with('~') => format!("<c s='2'><v>{}</v></c>", &text[1..]),
        _ if text.starts_with('=') => format!("<c><f>A1*2</f><v>{}</v></c>", &text[1..]),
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
        let (merged, rows): (Vec<_>, Vec<_>) = sheet.lines().partition(|line| line.contains(':'));
        let rows: String = rows.into_iter().map(row).collect();
        let merge = |cells: &str| format!("<mergeCells><mergeCell ref='{cells}'/></mergeCells>");
        let merged: String = merged.into_iter().map(merge).collect();
        let content = format!("<worksheet><sheetData>{rows}</sheetData>{merged}</worksheet>");
        parts.push((format!("xl/worksheets/{id}.xml"), content));
        links += &link(id, &format!("worksheets/{id}.xml"), "worksheet");
        names += &format!("<sheet name='S{id}' r:id='r{id}'/>");
    }
    let root = link(0, "xl/workbook.xml", "officeDocument");
    let styles = "<styleSheet><cellXfs><xf numFmtId='0'/><xf numFmtId='14'/><xf numFmtId='46'/></cellXfs></styleSheet>";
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
}

#[test]
fn sheets_have_dates_booleans_and_errors() {
    let table =
        read(workbook(&["day,on,x\n@45323,TRUE,1\n@45322.5,FALSE,2\n@1,TRUE,#DIV/0!"]), "key=day");
    assert_eq!((table.values, table.dropped), (vec![1., 1., 0., 2.], 1));
    assert_eq!(table.keys[0].labels, ["2024-01-31 12:00:00", "2024-02-01"]);
}

#[test]
fn older_and_open_workbooks_give_the_clean_values() {
    let old = include_bytes!("files/clean.xls");
    is_clean(old, "");
    is_clean(include_bytes!("files/clean.ods"), "");
    assert_eq!(read(old, "sheet=merged").values, [1., 1., 0., 2., 1., 0., 4., 0., 1.]);
    refuses(&old[..2000], "", &["damaged"]);
}

#[test]
fn a_workbook_whose_zip_headers_differ_in_time_is_read() {
    let mut book = workbook(&[CLEAN]);
    book[10] ^= 1;
    is_clean(book, "");
}

#[test]
fn merged_cells_count_for_each_of_their_rows() {
    let table = read(workbook(&["kind,x\nb,1\n,2\n,4\nc,9\nA2:A4"]), "target=x");
    assert_eq!(table.values, [1., 0., 1., 1., 0., 2., 1., 0., 4., 0., 1., 9.]);
    notices(&table, "merged cells");
}

#[test]
fn formulas_without_values_are_named_as_the_cause() {
    for stored in ["=", "=0"] {
        let book = workbook(&[&format!("x,f,y\n1,{stored},3\n2,{stored},5\n4,{stored},4")]);
        notices(&read(&book, "target=y"), "`f`: it has formulas with no stored value");
        let said = try_read(&book, "target=f").map_or_else(|it| it.cause, |it| it.notices.concat());
        assert!(said.contains("formulas"), "{said}");
    }
    assert!(read(workbook(&["x,f\n1,=2\n0,=0\n2,=4"]), "").notices.is_empty());
}

#[test]
fn durations_are_in_seconds() {
    let table = read(workbook(&["wait,y\n~0.5,1\n~1.25,2"]), "target=y");
    assert_eq!(table.values, [43_200., 1., 108_000., 2.]);
    assert_eq!(table.schema.inputs[0].unit.as_deref(), Some("s"));
}

#[test]
fn a_model_remembers_its_sheet_and_empty_rows_keep_their_place() {
    let new = workbook(&["size,kind\n7,b\n8,b", "size,kind\n1,b\n,\n\n2,b"]);
    let table = apply(workbook(&["a,b\n1,2", CLEAN]), "target=price sheet=S2", new).unwrap();
    assert_eq!(table.row_numbers, [2, 3, 4, 5]);
    assert_eq!(Vec::from_iter(table.unusable.iter().map(|row| row.index)), [1, 2]);
}
