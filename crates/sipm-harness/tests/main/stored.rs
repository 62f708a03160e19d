use std::collections::BTreeSet;

use sipm_harness::Results;
use sipm_render::frame::Frame;

use crate::{Bench, SMALL, read};

#[test]
fn tables_and_plots_come_back_from_the_stored_files() {
    let bench = Bench::new();
    let outcome = bench.run(SMALL).unwrap();
    let loaded = Results::load(&outcome.folder).unwrap();
    assert_eq!(loaded, outcome.results);
    let copy = bench.harness.out.join("copy");
    loaded.save(&copy).unwrap();
    for file in ["summary.csv", "table.md", "table.tex", "convergence.svg", "manifest.json"] {
        assert_eq!(read(&copy, file), read(&outcome.folder, file), "{file}");
    }
    assert!(read(&copy, "table.md").contains("0.1234"));
    assert!(
        !read(&copy, "manifest.json")
            .contains(bench.harness.out.parent().unwrap().to_str().unwrap())
    );

    std::fs::remove_file(copy.join("traces.parquet")).unwrap();
    assert_eq!(Results::load(&copy).unwrap().summary(), loaded.summary());
    std::fs::write(copy.join("runs.parquet"), "cut").unwrap();
    assert!(Results::load(&copy).unwrap_err().to_string().contains("runs.parquet"));
}

#[test]
fn every_method_gets_the_same_samples() {
    let rows = Bench::new().run(SMALL).unwrap().results.summary();
    for (row, gradients_per_sample) in rows.iter().zip([1.0, 1.0, 2.0]) {
        assert_eq!(row.samples.unwrap().mean, 100.0 * 200.0);
        assert_eq!(row.gradient_evaluations.unwrap().mean, gradients_per_sample * 100.0 * 200.0);
        assert!(row.gap.unwrap().half_width.unwrap() > 0.0);
    }
}

#[test]
fn the_epochs_of_auto_include_the_rows_that_it_reads_for_curvature() {
    let rows =
        Bench::new().run(&crate::with_methods(&["{ name: SIPM-Auto }"])).unwrap().results.summary();
    let [epochs, gradients] =
        [rows[0].epochs, rows[0].gradient_evaluations].map(|own| own.unwrap().mean);
    // So few rows are all read for each Hessian.
    assert!(epochs >= gradients / 200.0 + 1.0, "{epochs} {gradients}");
}

#[test]
fn the_best_trials_go_on_and_the_final_seeds_are_fresh() {
    let bench = Bench::new();
    let folder = bench.run(SMALL).unwrap().folder;
    let frame = |name| Frame::from_parquet(&std::fs::read(folder.join(name)).unwrap()).unwrap();
    let (trials, runs) = (frame("trials.parquet"), frame("runs.parquet"));
    let manifest = crate::manifest(&folder);
    for (index, method) in ["SIPM-PM", "SIPM-EM"].into_iter().enumerate() {
        let ranked = |rung| {
            let belongs = |&row: &usize| {
                trials.text("method").unwrap()[row] == method
                    && trials.int("rung").unwrap()[row] == rung
            };
            let mut rows: Vec<_> = (0..trials.rows()).filter(belongs).collect();
            let score = |row: usize| trials.float("score").unwrap()[row].unwrap();
            rows.sort_by(|&a, &b| score(a).total_cmp(&score(b)));
            rows
        };
        let points = |rows: &[usize]| -> BTreeSet<_> {
            rows.iter().map(|&row| trials.int("point").unwrap()[row]).collect()
        };
        let (first, second) = (ranked(0), ranked(1));
        assert_eq!((first.len(), second.len()), (4, 2));
        assert_eq!(points(&first[..2]), points(&second));
        let chosen = manifest["choices"][index]["hyperparameters"]["step"].as_f64();
        assert_eq!(chosen, trials.float("grid_step").unwrap()[second[0]]);
    }
    let final_seeds: BTreeSet<_> = runs.int("seed").unwrap().iter().collect();
    assert_eq!(final_seeds.len(), 9);
    assert!(trials.int("seed").unwrap().iter().all(|seed| !final_seeds.contains(seed)));
}
