//! What becomes of each kind of column.

use super::*;

#[test]
fn columns_are_found_by_name_or_number() {
    for target in ["PRICE", "3"] {
        assert_eq!(read(CLEAN, &format!("target={target}")).values, VALUES);
    }
    refuses(CLEAN, "target=prise", &["did you mean `price`"]);
    refuses(CLEAN, "target=4", &["has 3"]);
    refuses(CLEAN, "target=kind", &["must hold numbers"]);
    refuses(CLEAN, "target=price ignore=3", &["two roles"]);
    refuses("ab,AB\n1,2\n", "target=Ab", &["any of"]);
    let table = read(",a,a,a_3\n1,2,3,4\n5,6,7,8\n", "");
    assert_eq!(table.schema.feature_names(), ["column_1", "a", "a_3_", "a_3"]);
}

#[test]
fn rows_with_missing_values_are_dropped_and_counted() {
    let text = "x;y;z;w\n1,5;2;NA;\nN/A;3;1;\n-200,0;?;1;\n4;#N/A;1;\n5;6;;\n-;7;2;\n";
    let table = read(text, "target=y missing=-200 ignore=z");
    assert_eq!((&table.values[..], table.dropped), (&[1.5, 2., 5., 6.][..], 4));
    assert_eq!(table.row_numbers, [2, 6]);
    notices(&table, "4 of 6 rows for missing values: 3 in `x`, 2 in `y`");
    refuses("x,y\n1,\n2,\n", "target=y", &["2 in `y`"]);
}

#[test]
fn dates_identifiers_and_constants_are_left_out_at_no_cost_in_rows() {
    let text = "id,day,at,who,one,y\n1,2024-01-31,18.00.00,ann,5,7\n2,1 Feb 2024,9:30 PM,bob,,8\n\
                3,,10:15,cy,5,9\n";
    let table = read(text, "target=y");
    assert_eq!(table.values, [1., 7., 2., 8., 3., 9.]);
    for part in ["`day`: it holds dates", "`at`: it holds dates", "`who`: it holds id", "`one`"] {
        notices(&table, part);
    }
}

#[test]
fn a_stray_word_never_makes_categories() {
    let parts = |row| [row, "column `x`", "--missing oops"];
    refuses("x,y\n1,2\noops,3\n4,5\n", "", &parts("row 3"));
    refuses(format!("x,y\n{}oops,1\n", "1,2\n".repeat(2000)), "", &parts("row 2002"));
    let late = format!("x,y\n{}oops,1\n1,1\n2,1\n", ",2\n".repeat(2000));
    refuses(late, "target=y", &parts("row 2002"));
    refuses("x,y\noops,1\noops,2\noops,3\n4,5\n", "", &parts("row 2"));
    assert_eq!(read("x,y\n1,2\noops,3\n4,5\n", "missing=oops").values, [1., 2., 4., 5.]);
}

#[test]
fn categories_are_sorted_and_limited() {
    let table = read("c,y\n10,1\n2.0,2\n2,3\n7,\n", "target=y categorical=c");
    assert_eq!(table.schema.feature_names(), ["c=2", "c=10"]);
    assert_eq!(table.values, [0., 1., 1., 1., 0., 2., 1., 0., 3.]);
    notices(&read("c,y\na,1\nA,2\na,3\n", ""), "both `A` and `a`");
    let rows =
        |levels| (0..1200).map(|row| format!("k{},{row}\n", row % levels)).collect::<String>();
    notices(&read(rows(101), "target=2"), "--categorical");
    assert_eq!(read(rows(101), "target=2 categorical=1").schema.feature_count(), 101);
    refuses(rows(1001), "categorical=1", &["1000 categories"]);
}

#[test]
fn keys_are_ordered_by_value_or_time() {
    let key = |labels: &[&str]| {
        let rows: String = labels.iter().map(|label| format!("{label};1\n")).collect();
        read(format!("k;x\n{rows}"), "key=k").keys.remove(0)
    };
    for labels in [
        ["10", "9", "100"],
        ["01.02.2024", "02.01.2024", "01.01.2025"],
        ["2/1/2024", "1/13/2024", "12/1/2024"],
        ["Feb 1, 2024", "2024-01-05", "2024-02-01T00:00:01Z"],
        ["11:00 AM", "12:30 AM", "1:00 PM"],
        ["2024-Q1", "2023-Q4", "2024-Q2"],
    ] {
        let key = key(&labels);
        assert_eq!((key.codes, key.unordered), (vec![1, 0, 2], None), "{labels:?}");
    }
    assert!(key(&["01/02/2024", "02/01/2024"]).unordered.unwrap().contains("month first"));
    assert!(key(&["b", "a"]).unordered.is_some());
    assert_eq!(key(&["9007199254740993", "9007199254740992", "007", "7"]).labels.len(), 4);
}

/// The features that a column gives beside another, when it has these cells twice.
#[track_caller]
fn column(cells: &[&str], options: &str) -> Table {
    let rows =
        cells.iter().cycle().zip([3.5, 1.25, 8., 2., 9.75, 4., 6.5, 7.]).take(2 * cells.len());
    let text: String = rows.map(|(cell, y)| format!("\"{cell}\",{y}\n")).collect();
    read(format!("c,y\n{text}"), &format!("target=y {options}"))
}

#[test]
fn text_stays_text() {
    for cells in [
        ["1.1", "1.10", "1.2"],
        ["10.100.200.100", "10.100.200.101", "10.100.200.102"],
        ["555.123.400", "555.123.401", "555.321.400"],
        ["02139", "10001", "94110"],
        ["Ca", "K", "Na"],
        ["AS", "EU", "NA"],
        ["12 Broadway", "14 Broadway", "16 Broadway"],
        ["3A", "4A", "5A"],
    ] {
        let table = column(&cells, "");
        assert_eq!(
            (&table.schema.inputs[0].levels[..], table.rows),
            (&cells.map(String::from)[..], 6)
        );
    }
    assert_eq!(column(&["a", "b", "NA"], "categorical=c").dropped, 2);
    assert_eq!(column(&["AS", "EU", "NA"], "missing=NA").dropped, 2);
    for (cells, options) in [(["2.5", "2.50", "3.1"], ""), (["1.1", "1.10", "1.2"], "numeric=c")] {
        assert!(column(&cells, options).schema.inputs[0].levels.is_empty());
    }
}

#[test]
fn periods_are_dates() {
    for labels in [
        ["Jan-24", "Dec-23", "Feb-24"],
        ["2024Q1", "2023Q4", "2024Q2"],
        ["Q1 2024", "Q4 2023", "Q2 2024"],
        ["1Q24", "4Q23", "2Q24"],
        ["2024M10", "2024M9", "2025M01"],
        ["2024-W02", "2023-W52", "2024-W10"],
        ["Mär 2024", "Dez 2023", "Okt 2024"],
        ["janv.-24", "déc.-23", "août-24"],
    ] {
        notices(&column(&labels, ""), "it holds dates");
        let key = column(&labels, "key=c").keys.remove(0);
        assert_eq!((&key.codes[..3], key.unordered), (&[1, 0, 2][..], None), "{labels:?}");
    }
    assert_eq!(column(&["Jan", "Feb", "Q1", "H1"], "").schema.feature_count(), 4);
}

#[test]
fn units_accounting_zeros_and_errors_are_read_for_what_they_are() {
    let first = |table: Table| Vec::from_iter(table.values.into_iter().step_by(2).take(3));
    assert_eq!(first(column(&["5.5 kg", "12kg", "-1 kg"], "")), [5.5, 12., -1.]);
    notices(&column(&["5.5 kg", "12 lb", "1 kg"], ""), "different units, `kg`, `lb`");
    refuses("x,y\n1,2\n5 kg,3\n4,5\n", "", &["row 3", "the unit `kg`"]);
    for zero in [" $-   ", "- €", "$ -", " -   "] {
        assert_eq!(first(column(&["1,200.00", zero, "35"], "")), [1200., 0., 35.], "{zero}");
    }
    assert_eq!(first(column(&["1,200.00", "-", "(35)"], "")), [1200., 0., -35.]);
    for error in ["-", "#NV", "#WERT!", "#¡DIV/0!", "#NOM?", "#N/D", "#ЗНАЧ!", "#####", "Err:502"]
    {
        assert_eq!(column(&["1.5", error, "3"], "").dropped, 2, "{error}");
    }
}
