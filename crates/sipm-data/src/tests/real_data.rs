//! The real files, from the folder `uci` in `SIPM_TEST_DATA`.

use std::path::PathBuf;

use super::fixtures::Cache;
use crate::table::{self, Format, Selection};
use crate::{Dataset, Limits, Mirror, Origin, builtin};

fn mirrored() -> Cache {
    let folder = PathBuf::from(std::env::var_os("SIPM_TEST_DATA").expect("set SIPM_TEST_DATA"));
    Cache::new(Some(Mirror::new(folder.join("uci")).unwrap()), Limits::default())
}

fn load(name: &str) -> Dataset {
    mirrored().store.load(name, |_| {}).unwrap()
}

#[test]
#[ignore = "needs SIPM_TEST_DATA"]
fn real_data_matches_an_independent_reading() {
    // From Python's standard library: the sum of each feature times its column's number, and the
    // sum of the target.
    for (name, feature_sum, target_sum) in [
        ("wine-white", 6718995.5937, 28790.0000),
        ("wine-red", 959900.6985, 9012.0000),
        ("energy", 2363510.8800, 17131.9260),
        ("air-quality", 197246873.4000, 15148.5000),
        ("abalone", 51616.5265, 41493.0000),
        ("spambase", 90109031.0540, 1813.0000),
        ("covertype", 919478156.0000, 70166.0000),
    ] {
        let data = load(name);
        let weighted = |row: &[f64]| {
            row.iter().zip(1..).map(|(value, number)| value * f64::from(number)).sum::<f64>()
        };
        let found: f64 = data.feature_rows().map(weighted).sum();
        assert!((found - feature_sum).abs() < 1e-3, "{name}: {found}");
        assert!((data.target.iter().sum::<f64>() - target_sum).abs() < 1e-3, "{name}");
        assert_eq!(data.origin, Origin::Real);
    }
}

#[test]
#[ignore = "needs SIPM_TEST_DATA"]
fn real_data_red_wine_is_the_built_in_set() {
    let (real, shipped) = (load("wine-red"), builtin("wine-red").unwrap());
    assert!(real.features == shipped.features && real.target == shipped.target);
}

#[test]
#[ignore = "needs SIPM_TEST_DATA"]
fn real_data_files_are_read_as_users_tables_without_a_layout() {
    for (name, target, ignore) in [
        ("wine-white", "quality", None),
        ("wine-red", "quality", None),
        ("energy", "Y1", Some("Y2")),
        ("air-quality", "CO(GT)", Some("NMHC(GT)")),
        ("abalone", "9", None),
        ("spambase", "58", None),
        ("covertype", "55", None),
    ] {
        let cache = mirrored();
        let (file, _) = cache.store.obtain(crate::entry(name).unwrap(), &mut |_| {}).unwrap();
        let format = Format { missing: vec!["-200".into()], ..Format::default() };
        let format = if name == "air-quality" { format } else { Format::default() };
        let ignore = ignore.map(String::from).into_iter().collect();
        let selection = Selection { target: Some(target.into()), ignore, ..Selection::default() };
        let table = table::read(&file.path, &format, &selection).unwrap();
        let rows = || table.values.chunks(table.schema.feature_count() + 1);
        let expected = load(name);
        assert!(rows().map(|row| &row[row.len() - 1]).eq(&expected.target), "{name}");
        // Abalone's second column comes after three categories.
        let (ours, theirs) = if name == "abalone" { (3, 1) } else { (0, 0) };
        let count = (expected.feature_count() - theirs).min(11);
        let expected = expected.feature_rows().map(|row| &row[theirs..][..count]);
        assert!(rows().map(|row| &row[ours..][..count]).eq(expected), "{name}");
    }
}
