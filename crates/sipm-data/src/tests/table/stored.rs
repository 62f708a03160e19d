//! Reading by a stored encoding.

use super::*;

fn apply(training: &str, options: &str, text: &str) -> Result<Table, Error> {
    let stored = serde_yaml::to_string(&read(training, options).schema).unwrap();
    table::read_as(file(text).path(), &Format::default(), &serde_yaml::from_str(&stored).unwrap())
}

#[test]
fn one_row_is_matched_by_name_or_position() {
    for text in
        ["extra; KIND ;Size\nx;É;2,5\n", "2.5,é,99\n", "2.5,é\n", "size,kind,price\n2.5,é,\n"]
    {
        assert_eq!(apply(CLEAN, "target=price", text).unwrap().values, [2.5, 0., 1.], "{text}");
    }
    assert_eq!(apply("1,2,3\n4,5,6\n", "target=1", "7,8\n").unwrap().values, [7., 8.]);
    for (text, part) in [("sise,kind\n1,b\n", "`sise`?"), ("1,b,3,4\n", "by position")] {
        assert!(apply(CLEAN, "target=price", text).unwrap_err().cause.contains(part));
    }
}

#[test]
fn unusable_rows_keep_their_place() {
    let table = apply(CLEAN, "target=price missing=-1", "size,kind\n1,z\n-1,b\n4,b\n").unwrap();
    assert_eq!(table.values[6..], [4., 1., 0.]);
    assert!(table.values[..6].iter().all(|value| value.is_nan()));
    let causes: Vec<_> = table.unusable.iter().map(|row| (row.index, &*row.cause)).collect();
    assert_eq!(causes, [(0, "`kind` has the unseen category `z`"), (1, "`size` is missing")]);
}

#[test]
fn keys_are_read_too() {
    let table = apply(CLEAN, "target=price key=kind", "kind,size\né,1\n,2\nb,3\n").unwrap();
    assert_eq!(table.keys[0].codes, [1, usize::MAX, 0]);
    assert_eq!(table.unusable[0].index, 1);
}
