//! Converted tables, dense and sparse.

use super::compact::mixed;
use super::*;
use crate::table::{Conversion, Stored};

const SMALL: &str = "5 1:0.5 3:-2\n0\n7 2:3\n";

pub(super) fn convert(text: impl AsRef<[u8]>, options: &str) -> Vec<u8> {
    let ((format, selection), scratch) = (settings(options), std::env::temp_dir());
    let read = Conversion::read(file(text).path(), &format, &selection, &scratch, &mut |_| {});
    let mut bytes = Vec::new();
    read.unwrap().write(&mut bytes, &mut |_| {}).unwrap();
    bytes
}

fn open(file: &NamedTempFile, options: &str) -> Result<Stored, Error> {
    let (format, selection) = settings(options);
    Stored::open(file.path(), &format, &selection)
}

/// Every way to read the converted table gives what the dense reader finds in the text.
#[track_caller]
pub(super) fn agrees(text: impl AsRef<[u8]>, bytes: &[u8], options: &str) {
    let (expected, file) = (read(text, options), file(bytes));
    let (stored, features) = (open(&file, options).unwrap(), expected.schema.feature_count());
    assert_eq!((stored.schema(), stored.rows()), (&expected.schema, expected.rows));
    let mut dense = vec![9.0; expected.values.len()];
    let (mut sparse, half) = (Sparse::default(), expected.rows / 2);
    for (first, end) in [(0, half), (half, half), (half, expected.rows)] {
        stored.read(first, &mut dense[first * stored.width()..end * stored.width()]);
        stored.read_sparse(first, end - first, &mut sparse);
    }
    assert!(dense == expected.values);
    assert!(expand(&sparse, features, &stored.targets().unwrap()) == expected.values);
    assert_eq!(stored.entry_count(), (bytes[8] == 2).then_some(sparse.values.len()));
    assert!(stored.numbers().unwrap() == expected.numbers);
    stored.check().unwrap();
    let whole = read(bytes, options);
    assert!(whole.values == expected.values && whole.numbers == expected.numbers);
}

/// Makes the checksum fit again.
fn reseal(bytes: &mut [u8]) {
    let (body, sum) = bytes.split_last_chunk_mut::<4>().unwrap();
    let mut checksum = flate2::Crc::new();
    checksum.update(body);
    *sum = checksum.sum().to_le_bytes();
}

#[test]
fn version_2_has_the_documented_layout() {
    let bytes = convert(SMALL, "");
    assert_eq!(bytes[..12], *b"\x89SIPM\r\n\x1a\x02\0\0\0");
    let start = 16 + u32::from_le_bytes(bytes[12..16].try_into().unwrap()) as usize;
    let mut expected = bytes[..start].to_vec();
    expected.extend([0_u64, 3, 3, 5].into_iter().flat_map(u64::to_le_bytes));
    for (place, value) in [(0_u32, 0.5_f64), (2, -2.), (3, 5.), (1, 3.), (3, 7.)] {
        expected.extend(place.to_le_bytes().into_iter().chain(value.to_le_bytes()));
    }
    expected.extend([0; 4]);
    reseal(&mut expected);
    assert_eq!((start % 64, bytes), (0, expected));
}

#[test]
fn categories_are_stored_sparse_and_narrow_tables_dense() {
    let text = mixed(50_000);
    for (conversion, common, version) in [("", "", 2), ("target=y", "", 2), ("", "ignore=kind", 1)]
    {
        let bytes = convert(&text, &format!("{conversion} {common}"));
        assert_eq!(bytes[8], version);
        for options in ["", "target=y", "target=x number=y number=x", "ignore=w number=w"] {
            agrees(&text, &bytes, &format!("{options} {common}"));
        }
    }
    let bytes = convert(&text, "ignore=x");
    assert!(compact(&bytes, "key=y").sparse == compact(&text, "key=y ignore=x").sparse);
    for (options, cause) in [("number=x", "left out `x`"), ("number=kind", "holds categories")] {
        assert!(open(&file(&bytes), options).unwrap_err().cause.contains(cause));
    }
}

#[test]
fn libsvm_keeps_its_label_and_its_indices() {
    let long: String = (0..30_000).map(|index| format!(" {index}:{}", index + 1)).collect();
    for text in [SMALL.repeat(20_000), format!("1 1:1\n2{long}\n3\n")] {
        for conversion in ["", "target=1", "target=x2"] {
            let bytes = convert(&text, conversion);
            for options in ["", "target=label", "target=x2 ignore=x1 number=1 number=x1"] {
                agrees(&text, &bytes, options);
            }
            assert!(compact(&bytes, "key=1").keys == compact(&text, "key=1").keys);
        }
    }
    let bytes = convert(SMALL, "ignore=x2");
    assert_eq!(read(&bytes, "").schema.feature_names(), ["x1", "x3"]);
    refuses(&bytes, "target=x2", &["left out `x2`"]);
    assert!(compact_as(&bytes, &read(SMALL, "").schema).unwrap_err().cause.contains("left out"));
    let narrow = read("1 1:1\n", "").schema;
    assert_eq!(expanded(&compact_as(&bytes, &narrow).unwrap()), [0.5, 0., 0.]);
}

#[test]
fn many_categories_take_room_only_for_their_entries() {
    let text: String = (0..20_000).map(|row| format!("k{},{row}\n", row % 5000)).collect();
    let bytes = convert(&text, "categorical=1 target=2");
    assert!(bytes.len() < 20_000 * 40);
    assert!(compact(&bytes, "target=2").sparse == compact(&text, "categorical=1 target=2").sparse);
    refuses(&bytes, "", &["1000 categories"]);
}

#[test]
fn damage_is_an_error_and_never_a_panic() {
    for bytes in [convert(SMALL, ""), convert(mixed(9), "ignore=w ignore=x target=y")] {
        for length in 8..bytes.len() {
            assert!(open(&file(&bytes[..length]), "").is_err());
            assert!(try_compact(&bytes[..length], "").is_err());
        }
        for (place, bit) in (8..bytes.len()).flat_map(|at| [1, 2, 64, 128].map(|bit| (at, bit))) {
            let mut bytes = bytes.clone();
            bytes[place] ^= bit;
            assert!(open(&file(&bytes), "").is_err());
            // With a checksum that fits, it may be another table, but a sound one.
            reseal(&mut bytes);
            let file = file(&bytes);
            if let Ok(stored) = open(&file, "target=1") {
                let mut rows = Sparse::default();
                stored.read_sparse(0, stored.rows(), &mut rows);
                let values = expand(&rows, stored.width() - 1, &stored.targets().unwrap());
                assert!(values.iter().all(|value| value.is_finite()));
            }
            if let Ok(table) = try_read(&bytes, "") {
                assert!(table.values.iter().all(|value| value.is_finite()));
            }
        }
    }
}

#[test]
fn a_failed_read_gives_nan_and_a_cause() {
    let file = file(convert(SMALL, ""));
    let [beyond, shrunk] = [(); 2].map(|()| open(&file, "target=1").unwrap());
    let mut rows = Sparse { starts: Vec::new(), ..Sparse::default() };
    beyond.read_sparse(0, 1, &mut rows);
    beyond.read_sparse(2, 2, &mut rows);
    assert!(rows.starts == [0, 2, 3, 4] && rows.values[2..].iter().all(|value| value.is_nan()));
    assert!(beyond.check().unwrap_err().cause.contains("no row 4"));

    file.as_file().set_len(100).unwrap();
    let mut dense = [0.0; 4];
    shrunk.read(0, &mut dense);
    assert!(dense[0].is_nan() && shrunk.targets().is_err());
    assert!(shrunk.check().unwrap_err().cause.contains("cut short"));
}

#[test]
fn its_units_are_compared_with_the_models() {
    let with = |unit: &str| format!("mass,y\n1{unit},2\n5{unit},3\n9{unit},7\n");
    let predict = |known: &str, unit: &str| apply(with(known), "target=y", convert(with(unit), ""));
    let same = predict(" kg", " kg").unwrap();
    assert_eq!((same.values, same.notices), (vec![1., 5., 9.], vec![]));
    let message = predict(" kg", " g").unwrap_err().to_string();
    assert!(message.contains("is in `g`, but the model's was in `kg`"), "{message}");
    notices(&predict(" kg", "").unwrap(), "to be in the model's unit, `kg`");
    notices(&predict("", " kg").unwrap(), "the model knows no unit for it");
}
