//! Reading by a stored encoding.

use super::*;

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

#[test]
fn empty_rows_keep_their_place() {
    let gaps = |text: &str| {
        let table = apply("x,z\n1,2\n3,5\n", "", text).unwrap();
        (table.rows, Vec::from_iter(table.unusable.iter().map(|row| row.index)))
    };
    assert_eq!(gaps("x,z\n,\n1,2\n\n3,4\n7\n5,6\n,\n\n"), (7, vec![0, 2, 4, 6]));
    assert_eq!(gaps("x,z\r\r\n1,2\r\r\n,\r\r\n3,4\r\r\n"), (3, vec![1]));
    assert_eq!(gaps("x,z\n1,2\n\n3,4\n"), (3, vec![1]));
    assert_eq!(gaps("x,z\n-,-\n1,2\n3,4\n"), (2, vec![]));
    let one_column = apply("x\n1\n3\n", "", "x\n1\n\n3\n4\n\"\"\n").unwrap();
    assert_eq!((one_column.rows, one_column.unusable.len()), (5, 2));
}

#[test]
fn the_training_file_settles_what_a_new_one_leaves_open() {
    let values =
        |training: &str, options: &str, text: &[u8]| apply(training, options, text).unwrap().values;
    let german = "x\ty\n1.100\t2,5\n850\t3,5\n";
    assert_eq!(values(german, "target=y", b"x\n1.250\n"), [1250.]);
    assert_eq!(values(german, "target=y", b"x\n1.25\n1.250\n"), [1.25, 1.25]);
    assert_eq!(values(german, "target=y", b"x,w\n1.250,1\n"), [1.25]);
    assert_eq!(
        values("x;y\n1.100;2\n850;3\n", "target=y decimal=comma", b"x\n1.250\n1,5\n"),
        [1250., 1.5]
    );
    assert_eq!(values("x;y\n1.5;2\n2.5;3\n", "", b"x;y\n1,250;1\n"), [1250., 1.]);
    assert_eq!(values("x:y\n1:2\n3:5\n", "delimiter=:", b"y:x\n7:8\n"), [8., 7.]);

    let russian = |text| encoding_rs::WINDOWS_1251.encode(text).0;
    let new = apply(russian("цена\n1\n2\n"), "encoding=cp1251", russian("цена\n7\n"));
    assert_eq!(new.unwrap().values, [7.]);
    let regions = "c,x\nNA,1\nEU,2\nNA,4\nEU,8\n";
    assert_eq!(values(regions, "target=x", b"c\nNA\n"), [0., 1.]);
}

#[test]
fn units_and_codes_agree_with_the_model() {
    let kilograms = "x,y\n5 kg,1\n7 kg,2\n";
    assert_eq!(apply(kilograms, "target=y", "x\n6kg\n").unwrap().values, [6.]);
    notices(&apply(kilograms, "target=y", "x\n6\n").unwrap(), "model's unit, `kg`");
    assert!(apply(kilograms, "target=y", "x\n6 lb\n").unwrap_err().cause.contains("`lb`"));

    let level = |training: &str, text: &str| {
        let table =
            apply(format!("c,y\n{training}"), "target=y categorical=c", format!("c\n{text}"));
        table.unwrap().values[..2].iter().position(|value| *value == 1.)
    };
    assert_eq!(level("0.25,1\n0.50,2\n", "0.5\n"), Some(1));
    assert_eq!(level("0.25,1\n0.5,2\n", "0.50\n0.25\n"), Some(1));
    assert_eq!(level("1.1,1\n1.10,2\n", "1.10\n"), Some(1));
    assert_eq!(level("1.1,1\n1.2,2\n", "1.10\n1.2\n"), None);
}
