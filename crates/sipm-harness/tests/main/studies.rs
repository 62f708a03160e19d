//! Multi-task and clustering instances, shortlists, rates and streams.

use serde_json::Value;
use sipm_harness::{Experiment, Outcome, Results};
use sipm_render::frame::Frame;

use crate::{Bench, read};

const TASKS: &str = "
version: 1
name: tasks
seeds: 2
instances:
  - name: three
    problem:
      multitask:
        { tasks: [energy, abalone, energy], features: 4, rows: 50, validation_rows: 30, lambda: 1e-9 }
    batch_size: 50
    epochs: 20
methods:
  - { name: SIPM-PM }
";

const SIBLINGS: &str = "
version: 1
name: siblings
seeds: 3
checkpoints: 3
tuning: { trials: 6, rungs: [{ budget: 1, survivors: 1 }] }
instances:
  - name: small
    problem:
      clustering:
        { data: spambase, points: 8, observations: 10, clusters: 2, tau: 0.01, gamma: 1, drift: 0.01 }
    batch_size: 2
    epochs: 10
  - name: large
    problem:
      clustering:
        { data: spambase, points: 12, observations: 10, clusters: 2, tau: 0.01, gamma: 1, drift: 0.01 }
    batch_size: 2
    epochs: 10
    seeds: 2
    shortlist_from: small
    tuning: { trials: 2, rungs: [{ budget: 0.5, survivors: 1 }] }
methods:
  - { name: SIPM-PM, grid: { step: [0.01, 0.03, 0.1, 0.3, 0.6, 0.9] } }
";

const STREAM: &str = "
version: 1
name: stream
stream: { observations: [1, 20], warm_start: 0.9 }
instances:
  - name: blobs
    problem:
      clustering:
        { data: spambase, points: 20, observations: 20, clusters: 2, tau: 0.01, gamma: 1, drift: 0.01 }
    batch_size: 4
    epochs: 20
methods:
  - { name: SIPM-PM, grid: { step: [0.3], step_exponent: [0.2], barrier_exponent: [2.5] } }
";

/// The rows of a study's file, once the folder is known to read back as it was written.
fn rows(outcome: &Outcome, file: &str) -> Vec<Value> {
    assert_eq!(Results::load(&outcome.folder).unwrap().summary(), outcome.results.summary());
    let json: Value = serde_json::from_str(&read(&outcome.folder, file)).unwrap();
    json["rows"].as_array().unwrap().clone()
}

#[test]
fn task_losses_add_up_to_the_objective() {
    let bench = Bench::new();
    let outcome = bench.run(TASKS).unwrap();
    let losses = rows(&outcome, "task_losses.json");
    assert_eq!(losses.len(), 2 * 3);
    assert_eq!(losses[1]["task"], "synthetic-energy 2");
    let runs = std::fs::read(outcome.folder.join("runs.parquet")).unwrap();
    let objective = Frame::from_parquet(&runs).unwrap().float("objective").unwrap()[0].unwrap();
    let total: f64 = losses[..3].iter().map(|row| row["training"].as_f64().unwrap()).sum();
    assert!((total / 3.0 - objective).abs() < 1e-6, "{total} {objective}");
    assert!(losses.iter().all(|row| row["training"] != row["validation"]));
}

#[test]
fn a_shortlist_holds_the_siblings_best_points() {
    let bench = Bench::new();
    let outcome = bench.run(SIBLINGS).unwrap();
    let seeds: Vec<_> = outcome.results.summary().iter().map(|row| row.seeds).collect();
    assert_eq!(seeds, [3, 2]);
    let trials = std::fs::read(outcome.folder.join("trials.parquet")).unwrap();
    let trials = Frame::from_parquet(&trials).unwrap();
    let (scores, steps) = (trials.float("score").unwrap(), trials.float("grid_step").unwrap());
    let mut small: Vec<usize> = (0..6).collect();
    small.sort_by(|&a, &b| scores[a].partial_cmp(&scores[b]).unwrap());
    assert_eq!(steps[6..], [steps[small[0]], steps[small[1]]]);
    Results::load(&outcome.folder).unwrap();
}

#[test]
fn rates_are_fitted_for_each_seed() {
    let bench = Bench::new();
    let section = "rates: { horizons: 3, bounds: { SIPM-PM: -0.25 } }\n";
    let outcome = bench.run(&format!("{TASKS}{section}")).unwrap();
    let rate = &rows(&outcome, "rates.json")[0];
    assert_eq!(rate["horizons"], serde_json::json!([15, 30, 60]));
    assert_eq!(rate["slopes"].as_array().unwrap().len(), 2);
    assert_eq!(rate["bound"], -0.25);
    assert!(!bench.run(TASKS).unwrap().folder.join("rates.json").exists());
}

#[test]
fn two_clusters_split_a_stream_along_its_first_principal_axis() {
    let bench = Bench::new();
    let snapshots = rows(&bench.run(STREAM).unwrap(), "stream.json");
    assert_eq!(snapshots.len(), 2);
    for snapshot in &snapshots {
        let partitions = snapshot["partitions"].as_array().unwrap();
        assert_eq!(partitions.len(), 3);
        // With k = 2, the optimum of either relaxation orders the points along that axis.
        let place = |point: usize| snapshot["points"][point][0].as_f64().unwrap();
        let mut order: Vec<usize> = (0..20).collect();
        order.sort_by(|&a, &b| place(a).total_cmp(&place(b)));
        for partition in &partitions[..2] {
            let labels = &partition["labels"];
            assert_eq!(order.chunk_by(|&a, &b| labels[a] == labels[b]).count(), 2);
            assert!((0.0..0.1).contains(&partition["gap"].as_f64().unwrap()));
        }
    }
}

#[test]
fn impossible_sections_name_their_key() {
    for (text, from, to, message) in [
        (STREAM, "[1, 20]", "[1, 21]", "at least 21"),
        (STREAM, "[1, 20]", "[]", "stream.observations"),
        (STREAM, "warm_start: 0.9", "warm_start: 1", "stream.warm_start"),
        (STREAM, "[0.3]", "[0.3, 0.4]", "one method"),
        (STREAM, "points: 20", "points: 9999", "number of points"),
        (SIBLINGS, "from: small", "from: large", "instances[1].shortlist_from"),
        (SIBLINGS, "seeds: 2", "seeds: 0", "instances[1].seeds"),
        (TASKS, "rows: 50", "rows: 760", "synthetic-energy"),
        (TASKS, "SIPM-PM", "SIPM-PM, grid: { step: [0.1, 0.2] }", "tuning"),
    ] {
        let error = Bench::new().run(&text.replacen(from, to, 1)).unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn every_table_and_figure_of_the_paper_is_a_target() {
    let figures = ["table2", "table3", "table3", "figure4", "table4"];
    let figures = (1..).zip(figures).map(|(number, name)| (format!("figure{number}"), name));
    let tables = ["table1", "table2", "table2-covertype", "table3", "table4"];
    for (target, name) in figures.chain(tables.map(|name| (name.to_owned(), name))) {
        let experiments = Experiment::built_in(&target).unwrap();
        assert_eq!(experiments.iter().map(Experiment::name).collect::<Vec<_>>(), [name]);
    }
    assert_eq!(Experiment::built_in("all").unwrap().len(), 6);
}
