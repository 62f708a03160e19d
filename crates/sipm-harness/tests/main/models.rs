//! Model files as problems.

use std::path::PathBuf;

use sipm_harness::{Error, Experiment, Outcome};

use crate::{Bench, manifest, read};

/// The medians of y are 3 and 7 in the two groups, and its means 4 and 8.
const TABLE: &str = "g,y\na,1\na,3\na,8\nb,6\nb,7\nb,11\n";
const ON_TABLE: &str = "data: { file: rows.csv, target: y }\nvariables: { w: vector(features) }\n";
const RACE: &str = "version: 1
name: race
seeds: 2
checkpoints: 8
instances:
  - { name: own, problem: { model: { file: model.yaml } }, batch_size: 6, epochs: 2000 }
methods:
  - { name: SIPM-RM, grid: &grid { step: [0.5], barrier_exponent: [1.5] } }
  - { name: IPM-FG, grid: *grid }
";

impl Bench {
    fn path(&self, name: &str) -> PathBuf {
        self.harness.out.with_file_name(name)
    }

    fn race(&self, model: &str, experiment: &str) -> Result<Outcome, Error> {
        let model = format!("version: 1\n{model}");
        for (name, text) in [("model.yaml", &*model), ("race.yaml", experiment)] {
            std::fs::write(self.path(name), text).unwrap();
        }
        if !self.path("rows.csv").exists() {
            std::fs::write(self.path("rows.csv"), TABLE).unwrap();
        }
        self.harness.run(&Experiment::from_file(&self.path("race.yaml"))?, &|_| {})
    }
}

#[test]
fn methods_reach_the_known_optimum_of_every_kind_of_model() {
    let on_table = |rest: &str| format!("{ON_TABLE}{rest}");
    for (model, optimum) in [
        // No table, a constant, and a maximum, whose sign is turned.
        ("variables: { x: vector(2) }\nmaximise: 3 * x[1] + 4 * x[2] + 10\nconstraints: [norm(x) <= 1]".into(), -15.0),
        // The order binds, so both groups get the mean 6.
        (on_table("minimise: mean((X * w - y)^2) - 7\nconstraints: ['w[1] >= w[2]']"), 64.0 / 6.0 - 7.0),
        // Kinks in the objective, with the second median held at 6.
        (on_table("minimise: mean(abs(X * w - y))\nconstraints: [w <= 6]"), 13.0 / 6.0),
        (on_table("minimise: 2 * cvar(y - X * w, 0.5)\nconstraints: [w <= 0]"), 52.0 / 3.0),
        // Rows in a constraint, which the least w meets at the groups' largest targets.
        (on_table("minimise: sum(w)\nconstraints: [X * w >= y]"), 19.0),
    ] {
        let bench = Bench::new();
        let outcome = bench.race(&model, RACE).unwrap();
        let found = manifest(&outcome.folder)["instances"][0]["reference_optimum"].as_f64().unwrap();
        assert!((found - optimum).abs() < 1e-6, "{model}: {found}");
        for row in outcome.results.summary() {
            let gap = row.gap.unwrap().mean;
            assert!((-1e-7..0.03).contains(&gap), "{model}: {} ends at {gap}", row.method);
        }
        let verified = bench.harness.verify(&outcome.folder, 2, 0, &|_| {}).unwrap();
        assert_eq!(verified.differences, [""; 0]);
    }
}

#[test]
fn a_negative_start_is_pointed_out_where_the_relative_objective_is_shown() {
    for (constant, is_negative) in [("- 1000", true), ("+ 1000", false)] {
        let bench = Bench::new();
        let model = format!("{ON_TABLE}minimise: squared(w, 0) {constant}\nconstraints: [w >= 5]");
        let outcome = bench.race(&model, RACE).unwrap();
        let ratio = outcome.results.summary()[0].relative_objective.unwrap().mean;
        assert_eq!(ratio > 1.0, is_negative);
        for file in ["table.md", "convergence.svg"] {
            let is_told = read(&outcome.folder, file).contains("The start is negative on own");
            assert_eq!(is_told, is_negative, "{file}");
        }
    }
}

#[test]
fn a_changed_model_or_table_is_solved_again() {
    let (bench, race) = (Bench::new(), RACE.replace("2000", "5"));
    let model = format!("{ON_TABLE}minimise: squared(w, 0)\nconstraints: [w >= 5]");
    let solved = |model: &str, race: &str| bench.race(model, race).unwrap().solved;
    assert_eq!([solved(&model, &race), solved(&model, &race)], [4, 0]);
    assert_eq!(solved(&model.replace('5', "6"), &race), 4);
    std::fs::write(bench.path("rows.csv"), TABLE.replace("11", "12")).unwrap();
    assert_eq!(solved(&model, &race), 4);

    std::fs::write(bench.path("other.csv"), "g,y\na,9\na,9\nb,8\nb,8\n").unwrap();
    let other = bench.race(&model, &race.replace("model.yaml", "model.yaml, data: other.csv"));
    let found = manifest(&other.unwrap().folder);
    assert_eq!(found["data"][1]["file"], "other.csv");
    assert!(found["instances"][0]["reference_optimum"].as_f64().unwrap().abs() < 1e-8);
}

#[test]
fn a_model_that_cannot_be_raced_is_refused_with_the_cause() {
    let with_auto = format!("{RACE}  - name: SIPM-Auto\n");
    for (rest, race, expected) in [
        ("minimise: sum(v)", RACE, "model.yaml, line 4: minimise"),
        ("minimise: sum(w)\nconstraints: [w >= 1, sum(w) <= 0]", RACE, "ends as infeasible"),
        ("minimise: sum(w)\nconstraints: [w <= 1]", RACE, "ends as unbounded"),
        ("minimise: sum(w)\nconstraints: [w == 1]", RACE, "fix every variable"),
        ("constraints: [w >= 1]", RACE, "no gap can be measured"),
        ("minimise: sum(w)\nconstraints: ['huber(w, 0) <= 9']", RACE, "a named loss stands in"),
        (
            "minimise: quantile(w, 0, 0.5)",
            &with_auto,
            "SIPM-Auto is valid on own: it needs a smooth",
        ),
        (
            "minimise: squared(w, 0)",
            &RACE.replace("model.yaml", "model.yaml, data: no.csv"),
            "line 6: instances[0].problem.model.data",
        ),
    ] {
        let bench = Bench::new();
        let error = bench.race(&format!("{ON_TABLE}{rest}"), race).map(drop).expect_err(expected);
        assert!(
            matches!(error, Error::Experiment { .. }) && error.to_string().contains(expected),
            "{error}"
        );
    }
}
