//! Text files as people save them.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;

#[test]
fn encodings_and_gzip_give_the_clean_values() {
    is_clean(CLEAN, "");
    is_clean(gzip(CLEAN.as_bytes()), "");
    is_clean(encoding_rs::WINDOWS_1252.encode(CLEAN).0, "");
    is_clean(encoding_rs::MACINTOSH.encode(CLEAN).0, "encoding=macintosh");
    for text in [CLEAN.to_owned(), format!("\u{feff}{CLEAN}")] {
        is_clean(&text, "");
        is_clean(text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>(), "");
        is_clean(gzip(&text.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>()), "");
    }
    let russian = encoding_rs::WINDOWS_1251.encode("x,цена\n1,2\n3,5\n").0;
    refuses(&russian, "target=цена", &["--encoding"]);
    assert_eq!(read(&russian, "target=цена encoding=cp1251").values, [1., 2., 3., 5.]);
}

#[test]
fn layouts_give_the_clean_values() {
    let german = CLEAN.replace(',', ";").replace('.', ",");
    for delimiter in [";", "\t", "|", "   ", " , ", ", "] {
        is_clean(CLEAN.replace(',', delimiter), "");
    }
    for ending in ["\r\n", "\r", "\r\r\n", "\n\n", ",\n", ",,\n,,,,\n", "\n# note, this\n"] {
        is_clean(CLEAN.replace('\n', ending), "");
    }
    for title in ["Sales\n", "Sales,,\n,,\n", "Sales, north\n", "Year,2024\n", "\"A\" list\n\n"] {
        is_clean(format!("{title}{CLEAN}"), "");
    }
    for footer in ["Total,,2002.5\n", "\nSource: our books\n", "\x1a"] {
        is_clean(format!("{CLEAN}{footer}"), "");
    }
    is_clean(CLEAN.trim_end(), "");
    is_clean(CLEAN.replacen('\n', "\nm²,,$\n", 1), "");
    is_clean(format!("```\n{CLEAN}```\n"), "");
    is_clean(CLEAN.replace('é', "e\u{301}").replace("10", "１０"), "");
    is_clean(format!("# {CLEAN}"), "");
    is_clean(format!("sep=;\n{german}"), "");
    is_clean(format!("Sales, north, all\n{german}"), "");
    is_clean(format!("a,b,c\n\"\n{CLEAN}"), "skip=2");
    is_clean(CLEAN.replace(',', ":"), "delimiter=:");
    is_clean(CLEAN.replace(',', ",,").replace('\n', "\n,").replacen("size", ",size", 1), "");
    is_clean(
        CLEAN
            .lines()
            .map(|line| format!("\"{}\"\n", line.replace(',', "\",\"")))
            .collect::<String>(),
        "",
    );
}

#[test]
fn spellings_of_numbers_give_the_clean_values() {
    for [a, b, c, d, e] in [
        ["1,234.5", "10", "-.25", "2,000", "-7.50"],
        ["1.234,5", "10", "-0,25", "2.000", "-7,5"],
        ["1 234,5", "+10", "−0,25", "2\u{a0}000", "7,5-"],
        ["1'234.5", "1E1", "-25%", "2’000", "(7.5)"],
        ["$1,234.50", "10 €", "-$0.25", "USD 2,000", "$-7.5"],
    ] {
        is_clean(format!("size;kind;price\n{a};b;{b}\n{c};é;{d}\n3;b;{e}\n"), "");
        is_clean(
            format!("size,kind,price\n\"{a}\",b,\"{b}\"\n\"{c}\",é,\"{d}\"\n3,b,\"{e}\"\n"),
            "",
        );
    }
}

#[test]
fn ambiguity_names_the_flag_that_settles_it() {
    let marks = "x;y\n1.234;1\n2.500;2\n";
    refuses(marks, "", &["row 2", "`1.234`", "--decimal"]);
    assert_eq!(read(marks, "decimal=comma").values, [1234., 1., 2500., 2.]);
    assert_eq!(read(marks, "decimal=point").values, [1.234, 1., 2.5, 2.]);
    assert_eq!(read(marks.replace(';', ","), "").values, [1.234, 1., 2.5, 2.]);
    refuses("x;y\n1.5;1\n2.5;2\n2,5;3\n", "", &["row 4", "--decimal"]);

    let counts = "0,1,2\n1,5,3\n4,6,8\n";
    refuses(counts, "", &["--header", "--no-header"]);
    assert_eq!(read(counts, "header=true target=1").values, [1., 3., 5., 4., 8., 6.]);
    assert_eq!(read(counts, "header=false").rows, 3);
    refuses("x\n1,5\n2,25\n", "", &["--delimiter"]);
    assert_eq!(read("x\n1,5\n2,25\n", "delimiter=;").values, [1.5, 2.25]);
}

#[test]
fn a_file_without_a_header_keeps_its_first_row() {
    let table = read(CLEAN.split_once('\n').unwrap().1, "target=3");
    assert_eq!(table.values, VALUES);
    notices(&table, "no header");
    assert_eq!(read("1,,,\n1,2,3,4\n5,6,7,8\n", "").dropped, 1);
}

#[test]
fn faults_name_their_line() {
    refuses("a,b\n\"x\ny\",2\nz,3,4\nw,5\nv,6\n", "", &["line 4 has 3 fields"]);
    refuses("a,b\n1,2\n\"3,4\n5,6\n", "", &["line 3", "quote"]);
    refuses("a,b\n\"1,2\n3,\"x\"\n", "", &["line 2", "quote"]);
    refuses("a,b\n1,2\n-inf,3\n", "", &["row 3", "`a`", "infinite"]);
    refuses("a,b\n1,2\n1e999,3\n", "", &["row 3", "infinite"]);
    refuses("", "", &["empty"]);
    refuses("a,b\n", "", &["no rows"]);
    refuses((0..=255).collect::<Vec<u8>>(), "", &["binary"]);
    refuses(&gzip(CLEAN.as_bytes())[..30], "", &["cut short"]);
}

#[test]
fn limits_are_refusals() {
    refuses("1,".repeat(100_001), "", &["100000 columns"]);
    refuses(vec![b'x'; 17 << 20], "", &["16 MB"]);
    let blank_megabyte = gzip(format!("{:1023}\n", "").repeat(1024).as_bytes());
    refuses(blank_megabyte.repeat(70), "", &["300 times"]);
}

#[test]
fn long_files_are_exact_across_blocks() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let values: Vec<f64> = (0..60_000).map(|_| random.random_range(-2e3..2e3)).collect();
    let line = |row: &[f64]| format!("{},\"{}\",\"a\r\nb\",{:e}\r\n", row[0], row[1], row[2]);
    let text = format!("x,y,note,z\r\n{}", values.chunks(3).map(line).collect::<String>());
    for text in [text.replace(',', ";").replace('.', ","), text] {
        let table = read(text, "");
        assert!(table.values == values);
        assert_eq!(table.row_numbers.last(), Some(&40_000));
    }
}

#[test]
fn marks_that_first_appear_late_are_read_with_care() {
    let head = format!("x;y\n{}", "1;2\n3;4\n".repeat(600));
    assert!(read(format!("{head}0,5;7\n1.000;8\n"), "").values.ends_with(&[0.5, 7., 1000., 8.]));
    refuses(format!("{head}1.000;8\n"), "", &["row 1202", "--decimal"]);
}

#[test]
fn jumbled_text_never_panics_or_gives_nan() {
    let pieces = [
        "1", "2.5", "1,5", ",", ",", ";", "\t", " ", "\n", "\n", "\r", "\"", "#", "é", "x", "NA",
        "-", "%", "1/2/2020", ":", "total", "sep=",
    ];
    let mut random = ChaCha8Rng::seed_from_u64(2);
    for round in 0..4000 {
        let text: String =
            (0..round % 40).map(|_| pieces[random.random_range(0..pieces.len())]).collect();
        if let Ok(table) = try_read(&text, ["", "key=1", "header=false"][round % 3]) {
            assert_eq!(table.values.len(), table.rows * table.schema.feature_count(), "{text:?}");
            assert!(table.values.iter().all(|value| value.is_finite()), "{text:?}");
            let _ = table::read_as(file(&text).path(), &Format::default(), &table.schema);
        }
    }
}

#[test]
fn decimals_of_every_length_agree_with_the_standard_library() {
    let mut random = ChaCha8Rng::seed_from_u64(3);
    let mut number = |_| {
        let size = 10_f64.powi(random.random_range(0..10));
        format!("{:.*}", random.random_range(0..11), random.random_range(-size..size))
    };
    let numbers: Vec<_> = (0..40_000).map(&mut number).collect();
    let expected: Vec<f64> = numbers.iter().map(|text| text.parse().unwrap()).collect();
    let text: String = numbers.chunks(8).map(|row| row.join(";") + "\n").collect();
    assert!(read(text.replace('.', ","), "").values == expected);
    assert!(read(text, "").values == expected);
}
