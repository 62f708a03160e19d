use crate::{Bench, SMALL, edited, read, with_methods};

/// The lines of `summary.csv` without the `seconds` column.
fn summary(text: &str, jobs: usize) -> Vec<String> {
    let mut bench = Bench::new();
    bench.harness.jobs = jobs.try_into().unwrap();
    let csv = read(&bench.run(text).unwrap().folder, "summary.csv");
    let seconds = csv.split(',').position(|name| name == "seconds").unwrap();
    let timeless = |line: &str| {
        let mut fields: Vec<_> = line.split(',').collect();
        fields.remove(seconds);
        fields.join(",")
    };
    csv.lines().map(timeless).collect()
}

#[test]
fn the_seed_decides_the_summary_and_the_jobs_do_not() {
    let alone = summary(SMALL, 1);
    assert_eq!(alone.len(), 4);
    assert_eq!(alone, summary(SMALL, 2));
    assert_eq!(alone, summary(SMALL, 7));
    assert_ne!(alone, summary(&edited("seed: 3", "seed: 4"), 2));
}

#[test]
fn adding_and_reordering_methods_changes_no_other_row() {
    let polyak = "{ name: SIPM-PM, grid: { step: [0.1, 0.2, 0.3, 0.5, 0.9] } }";
    let growing = "{ name: SIPM-ME+, grid: { step: [0.1, 0.9], barrier_exponent: [1, 2, 3] } }";
    let before = summary(&with_methods(&[polyak, growing]), 2);
    let after = summary(&with_methods(&[growing, "{ name: SALM-RM }", polyak]), 2);
    assert_eq!((&before[1], &before[2]), (&after[3], &after[1]));
}

#[test]
fn steps_past_the_edges_do_not_depend_on_the_jobs_either() {
    let closed =
        edited("trials: 4", "trials: 4\n  outward: 8").replace("[0.1, 0.3, 0.9]", "[0.001, 0.002]");
    let alone = summary(&closed, 1);
    assert_eq!(alone, summary(&closed, 5));
    assert_ne!(alone, summary(&closed.replace("outward: 8", "outward: 0"), 1));
}

#[test]
fn the_one_run_of_a_method_without_randomness_is_what_each_seed_gives() {
    let bench = Bench::new();
    let outcome = bench.run(&with_methods(&["{ name: IPM-FG }"])).unwrap();
    assert_eq!(outcome.results.summary()[0].seeds, 3);
    // A sample of one is solved with its own seed.
    for seed in 0..6 {
        let verified = bench.harness.verify(&outcome.folder, 1, seed, &|_| {}).unwrap();
        assert_eq!(verified.differences, [""; 0]);
    }
}
