//! The default `multitask`, on data whose truth is known.

use serde_json::{Value, json};

use crate::support::{Folder, assert_near, noise, number, table};

const FIT: &str = "multitask data.csv --task task --target y";

/// Spread over (−1, 1) without a pattern, with a deviation of about 0.7.
fn offset(task: usize) -> f64 {
    ((task * task) as f64).sin()
}

/// Tasks of `size` rows `[x, y]`, each made from its task's number and its own.
fn tasks(
    count: usize,
    size: usize,
    row: impl Fn(usize, usize, &mut dyn FnMut() -> f64) -> [f64; 2],
) -> Folder {
    Folder::with(&table("task,x,y", count * size, |number, draw| {
        [&[(number / size) as f64][..], &row(number / size, number % size, draw)].concat()
    }))
}

#[test]
fn a_balanced_design_matches_the_analysis_of_variance() {
    // The feature is the task's own, so the tasks' means are regressed on it. They are 1, 5, 2 and 10.
    let folder =
        Folder::with("task,x,y\na,0,0\na,0,2\nb,0,4\nb,0,6\nc,1,1\nc,1,3\nd,1,9\nd,1,11\n");
    let fit = folder.json(&format!("{FIT} --loss squared"));
    // The mean squares are 2 within tasks and 40 between them, so a task keeps 1 − 2/40 of its offset.
    assert_near(&fit["scale"], 2f64.sqrt(), 1e-5);
    assert_near(&fit["spreads"]["level"], 19f64.sqrt(), 1e-4);
    assert_near(&fit["common"]["coefficients"]["x"], 3.0, 1e-6);
    assert_near(&fit["tasks"]["a"]["intercept"], 3.0 - 2.0 * 0.95, 1e-5);
}

#[test]
fn more_tasks_than_the_paper_allows_keep_their_common_slope() {
    let folder = tasks(600, 5, |task, _, draw| {
        let x = noise(draw);
        [x, offset(task) + x + 0.5 * noise(draw)]
    });
    let fit = folder.json(FIT);
    assert!(
        fit["tasks"]
            .as_object()
            .unwrap()
            .values()
            .all(|it| (number(&it["coefficients"]["x"]) - 1.0).abs() < 0.15)
    );
    assert_near(&fit["spreads"]["level"], 0.7, 0.06);
    assert!(fit["problem"] == "mixed" && fit["correlations"] == json!([]));
    folder.refuses(&format!("{FIT} --lambda 0.01"), "limit of 500");
}

#[test]
fn tasks_that_differ_keep_their_own_slopes_among_outliers() {
    let spoilers: [fn([f64; 2]) -> [f64; 2]; 2] = [|[x, y]| [x, y + 15.0], |[_, y]| [9999.0, y]];
    for spoil in spoilers {
        let folder = tasks(12, 30, |task, row, draw| {
            let x = noise(draw);
            let clean = [x, 1e3 * offset(task + 1) + (2.0 + offset(task)) * x + 0.1 * noise(draw)];
            if row < 6 { spoil(clean) } else { clean }
        });
        let fit = folder.json(FIT);
        for task in 0..12 {
            assert_near(
                &fit["tasks"][task.to_string()]["coefficients"]["x"],
                2.0 + offset(task),
                0.1,
            );
        }
        assert_eq!(
            fit["outliers"],
            (0..360).filter(|row| row % 30 < 6).map(|row| row + 2).collect::<Value>()
        );
    }
}

#[test]
fn a_large_effect_on_few_rows_of_one_task_is_no_outlier() {
    let fit = tasks(15, 30, |task, row, draw| {
        let x = f64::from(row < 6);
        [x, 15.0 * offset(task) * x + 0.5 * noise(draw)]
    })
    .json(FIT);
    assert_near(&fit["tasks"]["2"]["coefficients"]["x"], 15.0 * offset(2), 0.7);
    assert_eq!(fit["outliers"], json!([]));
}

#[test]
fn a_slope_within_tasks_is_found_where_there_is_none_between_them() {
    let folder = tasks(20, 20, |task, _, draw| {
        let within = noise(draw);
        [100.0 * offset(task) + within, 2.0 * within + 0.3 * noise(draw)]
    });
    assert_near(&folder.json(FIT)["common"]["coefficients"]["x"], 2.0, 0.05);
}

#[test]
fn exact_lines_and_tasks_of_one_row_are_fitted() {
    let exact =
        tasks(5, 6, |task, row, _| [row as f64, offset(task + 1) + offset(task) * row as f64]);
    assert_near(&exact.json(FIT)["tasks"]["3"]["coefficients"]["x"], offset(3), 1e-6);
    let single =
        tasks(80, 1, |task, _, draw| [offset(task), 2.0 * offset(task) + 0.1 * noise(draw)]);
    let fit = single.json(&format!("{FIT} --folds 4"));
    assert_near(&fit["common"]["coefficients"]["x"], 2.0, 0.06);
    assert!(
        fit["cross_validation"]["rows"] == 80 && number(&fit["cross_validation"]["rmse"]) < 0.13
    );
    assert_eq!(single.json(&format!("{FIT} --lambda 0.01"))["objective"], 0.0);
}

#[test]
fn an_unknown_task_is_predicted_from_the_common_model_with_a_notice() {
    let folder =
        tasks(8, 10, |task, row, draw| [row as f64, offset(task) + row as f64 + 0.1 * draw()]);
    let common = folder.json(&format!("{FIT} -o model.json"))["common"].clone();
    folder.write("new.csv", "task,x\n3,0\nnew,4\n");
    let predictions = &folder.json("predict model.json new.csv")["predictions"];
    assert_near(&predictions[0], offset(3), 0.1);
    assert_near(
        &predictions[1],
        number(&common["intercept"]) + 4.0 * number(&common["coefficients"]["x"]),
        1e-12,
    );
    assert!(
        folder.run("predict model.json new.csv").2.contains("common model predicts 1 of 2 rows")
    );
}

#[test]
fn only_a_fit_of_constants_is_announced_as_one() {
    let notes = |text: &str| Folder::with(text).run(FIT).2;
    assert!(notes("task,x,y\na,1,2\na,2,2\nb,1,5\nb,3,5\n").contains("constant within each task"));
    // One repeated row among lone ones shows nothing of the sort.
    let lone = "task,x,y\na,1,2\na,1,2\nb,2,4.1\nc,3,5.9\nd,5,10.2\ne,7,13.8\n";
    assert!(!notes(lone).contains("constant within each task"));
}
