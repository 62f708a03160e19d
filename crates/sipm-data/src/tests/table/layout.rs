//! Headers that could pass for data, and what stands beside, above and below a table.

use super::*;

const ROWS: [&str; 6] = ["1.5,9,20", "2.5,13,27", "4,8,21", "3.25,29,40", "7,6,25", "6,27,44"];

/// The rows, each with something after it.
fn with(header: &str, ends: [&str; 6]) -> String {
    ROWS.iter()
        .zip(ends)
        .fold(format!("{header}\n"), |all, (row, end)| format!("{all}{row}{end}\n"))
}

#[track_caller]
fn is_whole(text: &str, cause: &str) {
    let (table, clean) = (read(text, "target=y"), read(with("x,z,y", [""; 6]), "target=y"));
    assert_eq!(
        (&table.schema.feature_names(), &table.values),
        (&clean.schema.feature_names(), &clean.values)
    );
    notices(&table, cause);
}

#[test]
fn years_and_dates_above_numbers_are_names() {
    for names in [
        "1990,1995,2000",
        "2023,2022,2021",
        "x,2020,2021",
        "Jan-24,Feb-24,Mar-24",
        "2024Q1,2024Q2,2024Q3",
    ] {
        for title in ["", "Sales by year\n\n"] {
            let table = read(with(&format!("{title}{names}"), [""; 6]), "");
            assert_eq!((table.schema.feature_names().join(","), table.rows), (names.to_owned(), 6));
        }
    }
    assert_eq!(read("land,2020\na,5.5\nb,7\nc,9\n", "target=2020").rows, 3);
    assert_eq!(read("1901,1980\n1850,1922\n1933,2011\n", "").rows, 3);
    assert_eq!(read("1999,3.5\n2000,4.5\n2001,2\n", "").rows, 3);
}

#[test]
fn a_hash_may_be_part_of_a_name() {
    for (header, options, first) in [
        ("# of visits", "", "# of visits"),
        ("#", "", "#"),
        ("#1", "", "#1"),
        ("# x", "", "x"),
        ("# x", "target=#x", "z"),
    ] {
        let table = read(with(&format!("{header},z,y"), [""; 6]), options);
        assert_eq!((&*table.schema.inputs[0].name, table.rows), (first, 6), "{header}");
    }
    assert_eq!(read("seat,x,y\n# 1,5,2\n# 2,6,4\n# 3,9,3\n", "").rows, 3);
    notices(
        &read(with("x,z,y", ["", "\n# 1,2,3", "", "", "", ""]), ""),
        "row 4 (`# 1`) as commented out",
    );
}

#[test]
fn what_stands_beside_the_table_costs_no_rows() {
    is_whole(
        &with("x,z,y,notes", [",", ",late", ",", ",", ",soon", ","]),
        "`notes`: it has a value in only 2 of 6",
    );
    is_whole(&with("x,z,y,a", [",1", ",", ",", ",2", ",", ","]), "--numeric");
    is_whole(&with("x,z,y,a", [",late", ",", ",", ",2", ",", ","]), "mostly empty");
    is_whole(
        &with("x,z,y,,,", [",,mean,3", ",,sd,1", ",,max,8", ",,min,1", ",,n,6", ",,,"]),
        "beside the table",
    );
    is_whole(&with("x,z,y,note", ["", ",late", "", "", ",early", ""]), "last fields are lacking");
    assert_eq!(read(with("x,z,y,a", [",1", ",", ",", ",2", ",", ","]), "numeric=a").rows, 2);
    let halves = read(with("x,z,y,a,b", [",1,", ",2,", ",4,", ",,1", ",,2", ",,4"]), "target=y");
    assert_eq!((halves.rows, halves.schema.feature_count()), (3, 3));
}

#[test]
fn notes_of_any_length_cost_no_rows() {
    let clean = with("x,z,y", [""; 6]);
    for note in [
        "See the appendix",
        "Source: survey, 2024",
        "1. Prices are net, in euros, as of May, 2024",
        "Note,,",
    ] {
        let notes = format!("{note}\n").repeat(30);
        is_whole(&format!("{clean}{notes}"), "as notes below the table");
        is_whole(&format!("{clean}\n{notes}n,6\n"), "as notes below the table");
        is_whole(&format!("{notes}\n{clean}"), "starts at row 32");
    }
    let german = clean.replace(',', ";").replace('.', ",");
    is_whole(&(german + &"Note: rounded, see the appendix, part two\n".repeat(30)), "as notes");
    is_whole(&format!("{}{clean}", "Gain,12\n".repeat(30)), "starts at row 31");
    is_whole(
        &with("x,z,y", ["", "\nNorth,,", "", "\nx,z,y", "", ""]),
        "rows 4 (`North`), 7 (`x`) as headings",
    );
}

#[test]
fn a_short_line_costs_only_itself() {
    is_whole(
        &with("x,z,y", ["", "", "\n3.5,2", "", "", ""]),
        "dropped row 5 (`3.5`) for having too few fields",
    );
    refuses("body mass y\n1 2\n3 5\n", "", &["the header has 3"]);
}

#[test]
fn the_rows_names_of_r_are_no_feature() {
    is_clean(
        "\"size\" \"kind\" \"price\"\n\"1\" 1234.5 \"b\" 10\n\"2\" -0.25 \"é\" 2000\n\"5\" 3 \"b\" -7.5\n",
        "",
    );
    is_clean("size\tkind\tprice\nann\t1234.5\tb\t10\nbob\t-0.25\té\t2000\ncy\t3\tb\t-7.5\n", "");
    let quoted = read("\"c\" \"x\"\n\"1\" \"a \\\"b\\\" c\" 1\n\"2\" \"d\\\" 2\n", "key=c");
    assert_eq!(quoted.keys[0].labels, ["a \"b\" c", "d\\"]);
}
