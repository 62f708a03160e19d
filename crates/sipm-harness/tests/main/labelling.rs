use sipm_harness::{DataChoice, Error};

use crate::{Bench, SMALL, edited, read};

#[test]
fn unreachable_data_gives_labelled_results_from_the_built_in_data() {
    let mut bench = Bench::new();
    bench.harness.data = DataChoice::Auto;
    let outcome = bench.run(SMALL).unwrap();
    assert!(bench.warned("cannot fetch `wine-white`") && bench.warned("BUILT-IN DATA"));
    assert_eq!(outcome.results.to_text().matches("BUILT-IN DATA").count(), 2);
    for file in ["table.md", "table.tex", "convergence.svg"] {
        assert!(read(&outcome.folder, file).contains("BUILT-IN DATA"), "{file}");
    }
    assert!(outcome.results.summary().iter().all(|row| row.instance == "builtin-wine"));
}

#[test]
fn real_data_has_no_fallback() {
    let mut bench = Bench::new();
    bench.harness.data = DataChoice::Real;
    assert!(matches!(bench.run(SMALL), Err(Error::Data(_))));
}

#[test]
fn built_in_data_never_overwrites_real_results() {
    let bench = Bench::new();
    let usual = bench.run(SMALL).unwrap().folder;
    assert_eq!(bench.run(SMALL).unwrap().folder, usual);
    let real =
        read(&usual, "manifest.json").replace("\"builtin_data\": true", "\"builtin_data\": false");
    for manifest in [real.as_str(), "damaged"] {
        std::fs::write(usual.join("manifest.json"), manifest).unwrap();
        assert!(bench.run(SMALL).unwrap().folder.ends_with("small-builtin"));
        assert_eq!(read(&usual, "manifest.json"), manifest);
    }
    assert!(bench.warned("holds results from the real data"));
}

#[test]
fn a_quick_run_never_overwrites_a_full_one() {
    let mut bench = Bench::new();
    let full = bench.run(SMALL).unwrap().folder;
    let before = read(&full, "summary.csv");
    bench.harness.quick = true;
    let quick = bench.run(SMALL).unwrap();
    assert!(bench.warned("holds full results"));
    assert_eq!(read(&full, "summary.csv"), before);
    assert!(read(&quick.folder, "table.md").contains("quick run"));
    let row = &quick.results.summary()[0];
    assert_eq!((row.seeds, row.epochs.unwrap().mean), (2, 50.0));
}

#[test]
fn a_name_stays_text() {
    let bench = Bench::new();
    let folder = bench.run(&edited("name: wine", "name: '<script>%_&,'")).unwrap().folder;
    assert!(!read(&folder, "convergence.svg").contains("<script>"));
    assert!(read(&folder, "table.tex").contains(r"\%\_\&"));
    assert!(read(&folder, "summary.csv").contains("\"builtin-<script>%_&,\""));
}
