use sipm_harness::{Error, Experiment};

use crate::{Bench, edited, with_methods};

#[track_caller]
fn assert_refused(text: &str, expected: &str) {
    let bench = Bench::new();
    let error = bench.run(text).map(drop).expect_err(expected);
    assert!(matches!(error, Error::Experiment { .. }), "{error}");
    let message = error.to_string();
    assert!(message.starts_with("small.yaml: ") && message.contains(expected), "{message}");
    assert!(!bench.harness.out.exists());
}

#[test]
fn a_bad_value_is_named() {
    for (from, to, expected) in [
        ("version: 1", "version: 2\nnew_key: 1", "reads version 1, not 2"),
        ("seeds: 3", "seds: 3", "unknown field `seds`"),
        ("seeds: 3", "seds: 3", "line 4"),
        ("seeds: 3", "seeds: 0", "seeds: must be from 1"),
        ("name: small", "name: ../small", "names a file"),
        ("epochs: 100", "epochs: .nan", "instances[0].epochs"),
        ("batch_size: 20", "batch_size: 0", "instances[0].batch_size"),
        ("survivors: 2", "survivors: 5", "tuning.rungs[0].survivors"),
        ("survivors: 1", "survivors: 2", "the last rung"),
        ("trials: 4", "trials: 900000", "limit of 1000000 runs"),
        ("seeds: 2", "seeds: 0", "with `quick` applied, seeds"),
        ("wine-white", "wine-blue", "unknown data set `wine-blue`"),
        ("regression:", "regresion:", "unknown variant `regresion`"),
        ("features: 4", "features: 400", "instances[0].problem"),
        ("rows: 200", "rows: 0", "instances[0].problem"),
        ("rows: 200", "rows: 1000000000000", "limit"),
        ("eta: 0.1", "eta: -1", "instances[0].problem"),
        ("rows: 0.5", "rows: 1.5", "instances[0].problem"),
        ("name: SIPM-RM", "name: SIPM-PM", "`SIPM-PM` is listed twice"),
        ("name: SIPM-RM", "name: SIPM-XM", "methods[2].name: unknown method"),
        ("step: [0.3]", "stepp: [0.3]", "no hyperparameter `stepp`"),
        ("step: [0.3]", "step: []", "methods[2].grid.step"),
        ("step: [0.3]", "step: [3]", "3 is outside the range"),
        ("step: [0.3]", "step: [0.3, 0.3]", "0.3 is listed twice"),
        ("step: [0.3]", "step: [0.3], step: [0.2]", "`step` is listed twice"),
    ] {
        assert_refused(&edited(from, to), expected);
    }
}

#[test]
fn what_is_no_experiment_is_refused() {
    assert_refused("", "version");
    assert_refused("a,b\n1,2\n", "expected an experiment");
    assert_refused(&"#".repeat(2 << 20), "limit of 1 MiB");
}

#[test]
fn a_grid_must_be_of_bounded_size_and_hold_a_valid_point() {
    let axis: Vec<usize> = (0..101).collect();
    let huge = format!("{{ name: SIPM-PM, grid: {{ a: {axis:?}, b: {axis:?}, c: {axis:?} }} }}");
    assert_refused(&with_methods(&[&huge]), "limit of 1000000 points");
    let unsafe_only = "{ name: SIPM-EM, grid: { step: [0.9], momentum: [0.1, 0.5] } }";
    assert_refused(&with_methods(&[unsafe_only]), "Lemma 6");
}

#[test]
fn built_in_experiments_go_by_table_or_figure() {
    for target in ["table2", "figure1", "all"] {
        let experiments = Experiment::built_in(target).unwrap();
        assert!(experiments.iter().any(|experiment| experiment.name() == "table2"));
    }
    assert!(Experiment::built_in("table9").unwrap_err().to_string().contains("table2"));
}
