//! Tuning past the edges of a grid, and tuning as the paper describes it.

use std::path::Path;

use sipm_harness::{Experiment, Report, Results};

use crate::{Bench, SMALL, edited, manifest, read, with_methods};

/// Its steps are far too short.
const TIMID: &str = "{ name: SIPM-RM, grid: { step: [0.0001, 0.0003, 0.001] } }";
const AS_WRITTEN: &str = "as_written:
  methods:
    - { name: SIPM-PM, grid: { step: [0.99], step_exponent: [0.5, 0.7], barrier_exponent: [1, 2] } }
";

fn timid(outward: usize) -> String {
    with_methods(&[TIMID]).replace("trials: 4", &format!("trials: 3\n  outward: {outward}"))
}

#[test]
fn a_winner_on_an_edge_moves_outward_until_it_is_inside() {
    let [(open, stuck), (closed, moved)] = [0, 20].map(|outward| {
        let bench = Bench::new();
        let outcome = bench.run(&timid(outward)).unwrap();
        assert_eq!(Results::load(&outcome.folder).unwrap(), outcome.results);
        assert_eq!(bench.warned("1 of 1 tuning winners are on a grid's edge"), outward == 0);
        (manifest(&outcome.folder)["choices"][0].clone(), outcome.results.summary()[0].gap.unwrap())
    });
    assert_eq!(open["hyperparameters"]["step"], 0.001);
    let step = &closed["hyperparameters"]["step"];
    let grid = closed["outward"]["grid"]["step"].as_array().unwrap();
    assert!(grid[3..grid.len() - 1].contains(step), "{closed}");
    assert!(moved.mean < 0.5 * stuck.mean, "{moved:?} {stuck:?}");
}

#[test]
fn a_spent_allowance_leaves_the_warning() {
    let bench = Bench::new();
    let choice = &manifest(&bench.run(&timid(1)).unwrap().folder)["choices"][0];
    assert!(choice["outward"]["points"] == 1 && choice["outward"]["steps"] == 1);
    assert!(bench.warned("on a grid's edge"));
}

#[test]
fn a_shortlist_brings_its_wider_grid() {
    let second = "  - name: again
    problem: { regression: { data: wine-white, features: 4, rows: 200 } }
    shortlist_from: wine
    tuning: { trials: 1, rungs: [{ budget: 1, survivors: 1 }], outward: 20 }
methods:";
    let bench = Bench::new();
    let found = manifest(&bench.run(&timid(20).replace("methods:", second)).unwrap().folder);
    let [first, second] = [0, 1].map(|index| &found["choices"][index]);
    assert_eq!(first["hyperparameters"], second["hyperparameters"]);
    assert!(second["outward"]["points"] == 0 && !bench.warned("edge"));
}

#[test]
fn as_written_runs_on_the_same_instances_and_searches_only_exponents() {
    let bench = Bench::new();
    let both = Experiment::parse(&format!("{SMALL}{AS_WRITTEN}"), "small.yaml").unwrap();
    let second = both.as_written().unwrap();
    assert!(second.as_written().is_none());
    let [tuned, written] = [&both, &second].map(|own| bench.harness.run(own, &|_| {}).unwrap());
    assert!(written.folder.ends_with("small-as-written"));
    assert_eq!(Results::load(&written.folder).unwrap(), written.results);
    assert!(read(&written.folder, "curve_means.json").contains("SIPM-PM"));
    let [tuned, written] = [tuned, written].map(|own| manifest(&own.folder));
    assert_eq!(tuned["instances"], written["instances"]);
    for (constant, value) in [("step", 0.99), ("momentum", 1.0), ("barrier", 1.0)] {
        assert_eq!(written["choices"][0]["hyperparameters"][constant], value);
    }
}

#[test]
fn faults_of_the_second_protocol_show_before_anything_runs() {
    for (from, to, expected) in [
        ("step: [0.99]", "step: [0.5, 0.99]", "as_written.methods[0].grid.step: as written, only"),
        ("SIPM-PM", "SIPM-XM", "as_written.methods[0].name: unknown method"),
    ] {
        let bench = Bench::new();
        let error = bench.run(&format!("{SMALL}{}", AS_WRITTEN.replace(from, to))).unwrap_err();
        let error = error.to_string();
        assert!(error.contains(expected) && error.contains("line 33"), "{error}");
        assert!(!bench.harness.out.exists());
    }
    let error = Bench::new().run(&edited("trials: 4", "trials: 4\n  outward: 5000")).unwrap_err();
    assert!(error.to_string().contains("tuning.outward: must be at most 1000"));
}

#[test]
fn the_stored_winners_are_inside_their_grids_and_as_written_have_constants_of_one() {
    let all = Experiment::built_in("all").unwrap();
    assert_eq!(all.iter().filter_map(Experiment::as_written).count(), 4);
    let results = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../results");
    let (mut winners, mut on_edge) = (0, 0);
    for folder in Results::folders(&results).unwrap() {
        let found = manifest(&folder);
        for choice in
            found["choices"].as_array().unwrap().iter().filter(|own| own["points_tried"] != 1)
        {
            winners += 1;
            on_edge += usize::from(choice["warnings"].to_string().contains("edge"));
            let point = choice["hyperparameters"].as_object().unwrap();
            let is_plain = |name| point.get(name).is_none_or(|it| *it == 1.0 || *it == 0.99);
            let constants = ["step", "momentum", "barrier", "penalty", "smoothing", "free_scale"];
            assert!(
                found["settings"]["protocol"] != "as-written"
                    || constants.into_iter().all(is_plain)
            );
        }
    }
    assert!(winners > 200 && 10 * on_edge <= winners, "{on_edge} of {winners}");
}

#[test]
fn the_readme_gives_the_verdicts_that_the_stored_runs_give() {
    let (root, copy) =
        (Path::new(env!("CARGO_MANIFEST_DIR")).join("../.."), tempfile::tempdir().unwrap());
    for folder in Results::folders(&root.join("results")).unwrap() {
        let target = copy.path().join(folder.file_name().unwrap());
        std::fs::create_dir(&target).unwrap();
        for file in folder.read_dir().unwrap().map(Result::unwrap) {
            std::fs::copy(file.path(), target.join(file.file_name())).unwrap();
        }
    }
    Report::write(copy.path()).unwrap();
    let computed = read(copy.path(), "verdicts.md");
    assert!(computed.lines().eq(read(&root, "results/verdicts.md").lines()));
    let table = computed.lines().skip(2).take_while(|line| line.starts_with('|'));
    let readme = read(&root, "README.md");
    assert_eq!(table.filter(|row| readme.lines().any(|line| line == *row)).count(), 7);
}
