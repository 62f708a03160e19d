//! Archives, ARFF, JSON Lines, and the formats that are refused.

use super::*;
use crate::tests::fixtures::{archive_of, zipped};

fn bzip2(bytes: &[u8]) -> Vec<u8> {
    let mut packed = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    packed.write_all(bytes).unwrap();
    packed.finish().unwrap()
}

fn zstd(bytes: &[u8]) -> Vec<u8> {
    zstd::encode_all(bytes, 1).unwrap()
}

#[test]
fn packed_tables_give_the_clean_values() {
    let (clean, xz) = (CLEAN.as_bytes(), include_bytes!("files/clean.csv.xz"));
    let mac = archive_of(&[("t/", b""), ("t/a.csv", clean), ("__MACOSX/t/._a.csv", b"\0\x05")]);
    for packed in [bzip2(clean), zstd(clean), xz.to_vec(), mac, zipped("a.gz", &gzip(clean))] {
        is_clean(&packed, "");
        refuses(&packed[..packed.len() - 9], "", &["cut short"]);
    }
    is_clean(zipped("a.xls", include_bytes!("files/clean.xls")), "sheet=clean");
    let two = archive_of(&[("a.csv", b"x\n1\n"), ("b.csv", clean)]);
    refuses(&two, "", &["`a.csv`, `b.csv`", "--sheet"]);
    is_clean(&two, "sheet=b.csv");
}

#[test]
fn every_packing_has_the_same_cap() {
    let megabyte = format!("{:1023}\n", "").repeat(1024).into_bytes();
    let nested = gzip(&gzip(&megabyte).repeat(70));
    for bomb in [zstd(&megabyte).repeat(70), zipped("a.csv", &megabyte.repeat(70)), nested] {
        refuses(bomb, "", &["300 times"]);
    }
    refuses((0..4).fold(CLEAN.as_bytes().to_vec(), |bytes, _| gzip(&bytes)), "", &["3 times"]);
}

#[test]
fn known_formats_are_refused_by_name() {
    let tar = [&b"a.csv"[..], &[0; 252], b"ustar\x0000"].concat();
    for (bytes, name) in [
        (&b"<stata_dta><header>"[..], "Stata"),
        (b"\x72\x02\x01\x00\x03", "Stata"),
        (b"$FL2@(#) SPSS", "SPSS"),
        (&gzip(b"X\n\0\0\0\x03"), "R data"),
        (b"\x80\x05\x95", "pickle"),
        (b"SQLite format 3\0", "SQLite"),
        (&gzip(&tar), "tar archive"),
        (b"\xef\xbb\xbf\n<TABLE border=1>", "HTML"),
        (b"[{\"x\": 1}]", "JSON document"),
        (b"{\n \"x\": [1]\n}", "JSON document"),
        (b"{\"x\": {\"0\": 1}, \"y\": {\"0\": 2}}", "JSON document"),
        (&zipped("word/document.xml", b""), "Word"),
        (&zipped("x.npy", b""), "NumPy"),
    ] {
        refuses(bytes, "", &[name]);
    }
}

#[test]
fn arff_gives_the_clean_values() {
    let head = "% Sales\n@RELATION 'a b'\n@attribute size REAL\n@attribute 'kind'{b,'é'}\n\n\
                @Attribute\tprice numeric % each\n@data\n";
    is_clean(format!("{head}1234.5,b,10\n% more\n-0.25, 'é' ,2000\n3,b,-7.5, {{2}}\n1,?,1\n"), "");
    is_clean(format!("{head}{{0 1234.5, 2 10}}\n{{0 -0.25,1 é,2 2000}}\n{{2 -7.5, 0 3}}\n"), "");
    refuses(format!("{head}1,b\n"), "", &["line 8 has 2 values for 3"]);
    refuses(format!("{head}{{3 1}}\n"), "", &["line 8", "`3`"]);
    let declared = read("@relation r\n@attribute c {1,2,NA}\n@data\n1\nNA\n2\n1\n", "");
    assert_eq!(declared.schema.feature_names(), ["c=1", "c=2", "c=NA"]);
}

#[test]
fn json_lines_give_the_clean_values() {
    let clean = r#"{"size": 1234.5, "kind": "b", "price": 10}
        {"kind": "\u00e9", "price": 2e3, "size": -0.25}

        {"size": NaN, "kind": "NaN", "price": 1}
        {"size": 3, "kind": "b", "price": -7.5}"#;
    is_clean(clean, "");
    is_clean(clean.replace("1234.5", "\"1234.5\""), "");
    refuses(format!("# Sales\n{clean}"), "", &["line 1 is not valid JSON"]);
    refuses(format!("{clean}\n{{\"size\": }}"), "", &["line 6 is not valid JSON"]);
    let nested = r#"{"a": {"b": 1}, "v": [1, 2], "r": [1], "on": true, "c": "NA"}
        {"a": {"b": 2}, "v": [3, 5], "r": [2, 3], "on": false, "c": "EU"}"#;
    let table = read(nested, "");
    assert_eq!(table.schema.feature_names(), ["a.b", "v.1", "v.2", "on", "c=EU", "c=NA"]);
    notices(&table, "lists of different lengths");
    assert_eq!(read(nested, "ignore=v ignore=c").values, [1., 1., 2., 0.]);
}
