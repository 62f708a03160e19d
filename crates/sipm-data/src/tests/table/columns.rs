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
    refuses(format!("x,y\n{}oops,1\n1,1\n2,1\n", ",2\n".repeat(2000)), "", &parts("row 2002"));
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
