use parquet::file::{
    metadata::KeyValue, properties::WriterProperties, writer::SerializedFileWriter,
};
use parquet::schema::parser::parse_message_type;
use sipm_render::frame::{Column, Frame, FrameError};

fn sample(rows: i64) -> Frame {
    let gap = |row: i64| (row % 3 > 0).then(|| 1.0 / (row - 1) as f64);
    Frame::new([
        (
            "method",
            Column::Text((0..rows).map(|row| format!("é{} sipm-sha256:", row % 7)).collect()),
        ),
        ("seed", Column::Int((0..rows).map(|row| i64::MIN + row).collect())),
        ("gap", Column::Float((0..rows).map(gap).collect())),
    ])
    .unwrap()
}

#[test]
fn frames_survive_a_round_trip() {
    for rows in [0, 1, 30_000] {
        let bytes = sample(rows).to_parquet().unwrap();
        assert_eq!(Frame::from_parquet(&bytes).unwrap(), sample(rows));
        crate::keep_sample(&format!("frame{rows}.parquet"), bytes);
    }
}

#[test]
fn every_cut_and_changed_byte_is_an_error() {
    let bytes = sample(5).to_parquet().unwrap();
    for position in 0..bytes.len() {
        let mut changed = bytes.clone();
        changed[position] ^= 0x10;
        for damaged in [&changed[..], &bytes[..position]] {
            let result = Frame::from_parquet(damaged);
            assert!(matches!(result, Err(FrameError::Damaged(_))), "{position}: {result:?}");
        }
    }
}

#[test]
fn schema_mistakes_name_the_column() {
    let column = |rows| Column::Int(vec![0; rows]);
    let message = |columns: [(&str, Column); 2]| Frame::new(columns).unwrap_err().to_string();
    assert_eq!(message([("a", column(1)), ("a", column(1))]), "column \"a\" appears twice");
    assert_eq!(
        message([("a", column(1)), ("b", column(2))]),
        "column \"b\" has 2 rows instead of 1"
    );
    assert_eq!(sample(3).float("gap").unwrap(), [None, Some(f64::INFINITY), Some(1.0)]);
    assert!(sample(3).float("seed").is_err());
}

#[test]
fn a_file_of_another_version_is_refused() {
    let version = KeyValue::new("sipm.format_version".to_owned(), "2".to_owned());
    let properties =
        WriterProperties::builder().set_key_value_metadata(Some(vec![version])).build();
    let schema = parse_message_type("message frame { required int64 seed; }").unwrap();
    let file = SerializedFileWriter::new(Vec::new(), schema.into(), properties.into()).unwrap();
    let error = Frame::from_parquet(&file.into_inner().unwrap()).unwrap_err();
    assert_eq!(error.to_string(), "the format version is 2, but this build reads 1");
}
