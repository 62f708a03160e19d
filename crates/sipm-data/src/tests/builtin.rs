//! The stand-ins.

use crate::{Origin, builtin, entries, entry};

fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    values.sum::<f64>() / count
}

#[test]
fn every_set_has_a_repeatable_stand_in_under_another_name() {
    for real in entries() {
        let data = builtin(&real.name).unwrap();
        assert!(entry(&data.name).is_err());
        assert_eq!(data.origin, Origin::StandIn);
        assert_eq!(data.feature_count(), real.feature_count());
        assert_eq!(data.rows(), if real.name == "wine-white" { 1599 } else { real.rows() });
        assert_eq!(data.features.len(), data.rows() * data.feature_count());
        assert!(data.features.iter().chain(&data.target).all(|value| value.is_finite()));
        assert!(data == builtin(&real.name).unwrap());
    }
}

#[test]
fn regression_features_are_correlated() {
    let data = builtin("air-quality").unwrap();
    let moment = |i: usize, j: usize| mean(data.feature_rows().map(|row| row[i] * row[j]));
    for (i, j, expected) in [(0, 0, 1.0), (7, 7, 1.0), (3, 4, 0.6), (1, 3, 0.36)] {
        assert!((moment(i, j) - expected).abs() < 0.06, "{i}, {j}");
    }
}

#[test]
fn blobs_have_the_real_classes_and_signs() {
    for (name, expected) in [("spambase", 0..=1), ("covertype", 1..=7)] {
        let mut labels = builtin(name).unwrap().target;
        labels.sort_by(f64::total_cmp);
        labels.dedup();
        assert_eq!(labels, expected.map(f64::from).collect::<Vec<_>>());
    }
    assert!(builtin("spambase").unwrap().features.iter().all(|&value| value >= 0.0));
}
