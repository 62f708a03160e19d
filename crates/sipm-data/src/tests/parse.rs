//! The registry's layouts, on made-up files of the same shape.

use std::io::Write;

use flate2::{Compression, write::GzEncoder};

use super::fixtures::archive_of;
use crate::dataset::Values;
use crate::parse;

fn read(bytes: &[u8], options: &str) -> Result<Values, String> {
    let layout = format!("{{rows: 2, columns: [a, b, c], target: b, {options}}}");
    parse::read(bytes, &serde_yaml::from_str(&layout).unwrap())
}

#[test]
fn drops_empty_rows_and_those_missing_a_used_value() {
    let text = b"a;b;c;;\r\n-200;1,5;2;;\r\nx;-200,0;3;;\r\nx;4;-200;;\r\nx;5;6,25;;\r\n;;;;\r\n";
    let options = "delimiter: ';', header: true, decimal_comma: true, missing: -200, ignore: [a]";
    let values = read(text, options).unwrap();
    assert_eq!((values.features, values.target), (vec![2.0, 6.25], vec![1.5, 5.0]));
}

#[test]
fn reads_codes_and_the_head_of_a_gzip_file() {
    let mut packed = GzEncoder::new(Vec::new(), Compression::fast());
    packed.write_all(b"M,1,2\nF,3,4\nnever read\n").unwrap();
    let options = "truncate: true, codes: {a: {F: -1, M: 1}}";
    let values = read(&packed.finish().unwrap(), options).unwrap();
    assert_eq!((values.features, values.target), (vec![1.0, 2.0, -1.0, 4.0], vec![1.0, 3.0]));
}

#[test]
fn faults_name_their_place() {
    for (text, options, expected) in [
        ("M,2,3\nX,5,6\n", "codes: {a: {M: 1}}", "row 2, column `a`: `X` has no code"),
        ("1,2\n4,5\n", "", "it lacks the column `c`"),
        ("1,2,3\n", "", "found 1 complete rows, expected 2"),
        ("a,c,b\n1,2,3\n", "header: true", "column 2 is headed `c`, expected `b`"),
    ] {
        assert_eq!(read(text.as_bytes(), options).unwrap_err(), expected);
    }
    assert!(read(b"not a workbook", "").is_err());
}

#[test]
fn reads_a_sheet_with_empty_rows() {
    let package = br#"<Relationships><Relationship Id="r0" Target="xl/workbook.xml"
        Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument"/>
        </Relationships>"#;
    let links = br#"<Relationships><Relationship Id="r1" Target="worksheets/sheet1.xml"
        Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/worksheet"/>
        </Relationships>"#;
    let workbook = br#"<workbook><sheets><sheet name="S" r:id="r1"/></sheets></workbook>"#;
    let sheet = br#"<worksheet><sheetData>
        <row r="1"><c><v>0.1</v></c><c><v>2</v></c><c><v>3e-7</v></c></row>
        <row r="3"><c><v>4</v></c><c><v>5</v></c><c><v>6</v></c></row>
        <row r="4"><c/><c/><c/></row></sheetData></worksheet>"#;
    let bytes = archive_of(&[
        ("[Content_Types].xml", b"<Types/>"),
        ("_rels/.rels", package),
        ("xl/_rels/workbook.xml.rels", links),
        ("xl/workbook.xml", workbook),
        ("xl/worksheets/sheet1.xml", sheet),
    ]);
    let values = read(&bytes, "").unwrap();
    assert_eq!(values.features, [0.1, 3e-7, 4.0, 6.0]);
    assert_eq!(values.target, [2.0, 5.0]);
}
