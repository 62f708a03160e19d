use polars_core::df;
use polars_io::prelude::{KeyValueMetadata, ParquetWriter};
use sipm_render::frame::{Frame, FrameError};

fn sample(rows: i64) -> Frame {
    let gap = |row: i64| (row % 3 > 0).then(|| 1.0 / (row - 1) as f64);
    let frame = df!(
        "method" => Vec::from_iter((0..rows).map(|row| format!("é{} sipm-sha256:", row % 7))),
        "seed" => Vec::from_iter((0..rows).map(|row| i64::MIN + row)),
        "gap" => Vec::from_iter((0..rows).map(gap)),
    );
    Frame(frame.unwrap())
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
    assert_eq!(sample(3).float("gap").unwrap(), [None, Some(f64::INFINITY), Some(1.0)]);
    let message = sample(3).float("seed").unwrap_err().to_string();
    assert_eq!(message, "column \"seed\" is missing or does not hold floats");
    assert!(Frame(df!("seed" => [Some(1_i64), None]).unwrap()).int("seed").is_err());
}

#[test]
fn a_file_of_another_version_is_refused() {
    let version = KeyValueMetadata::from_static(vec![("sipm.format_version".into(), "3".into())]);
    let mut bytes = Vec::new();
    let writer = ParquetWriter::new(&mut bytes).with_key_value_metadata(Some(version));
    writer.finish(&mut sample(0).0).unwrap();
    let error = Frame::from_parquet(&bytes).unwrap_err();
    assert_eq!(error.to_string(), "the format version is 3, but this build reads up to 2");
}
