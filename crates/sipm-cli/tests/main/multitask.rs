//! `multitask` on the paper's problem.

use crate::support::{Folder, assert_near, number, table};

const FIT: &str = "multitask data.csv --task task --target y";

/// Tasks of 200, 60 and 40 rows. The first two have like slopes, and the third their opposite.
fn tasks() -> String {
    let rows = table("a,b,y", 300, |row, draw| {
        let (a, b) = (draw(), draw());
        let (level, sign) = match row {
            ..200 => (0.0, 1.0),
            200..260 => (1000.0, 1.0),
            _ => (-50.0, -1.0),
        };
        vec![a, b, level + sign * (2.0 * a - b) + 0.05 * draw()]
    });
    let name = |line| match line {
        0 => "task",
        1..=200 => "east",
        201..=260 => "north",
        _ => "west",
    };
    rows.lines().enumerate().map(|(line, text)| format!("{},{text}\n", name(line))).collect()
}

#[test]
fn unequal_tasks_get_their_slopes_levels_and_correlations() {
    let folder = Folder::with(&tasks());
    let fit = folder.json(&format!("{FIT} --lambda 1e-4 --validate 0.2 -o model.json"));
    for (name, rows, level, slope) in
        [("east", 160, 0.0, 2.0), ("north", 48, 1000.0, 2.0), ("west", 32, -50.0, -2.0)]
    {
        let task = &fit["tasks"][name];
        assert!(task["rows"] == rows && task["validation"]["rows"] == rows / 4, "{task}");
        assert_near(&task["intercept"], level, 0.03);
        assert_near(&task["coefficients"]["a"], slope, 0.03);
    }
    assert!(
        number(&fit["correlations"][0][1]) > 0.95 && number(&fit["correlations"][0][2]) < -0.95
    );
    assert!(number(&fit["validation"]["rmse"]) < 0.05);
    assert!(number(&fit["validation"]["constant"]["rmse"]) > 1.0);
    assert!(number(&folder.json("predict model.json data.csv")["accuracy"]["rmse"]) < 0.05);
    // Two features cannot give three tasks correlations that mean anything.
    let summary = |flags: &str| folder.run(&format!("{FIT} --lambda 0.01 {flags}")).1;
    assert!(summary("").contains("the paper's problem 1") && !summary("").contains("correlations"));
    folder.write("data.csv", &tasks().replace("north", "east"));
    assert!(summary("").contains("correlations"));
}

#[test]
fn a_task_with_one_row_gets_that_row_as_its_level() {
    let folder = Folder::with(&(tasks() + "solo,0.5,0.25,17\n"));
    for flags in ["", "--validate 0.5"] {
        let fit = folder.json(&format!("{FIT} --lambda 0.01 {flags}"));
        assert_near(&fit["tasks"]["solo"]["intercept"], 17.0, 1e-3);
        assert_near(&fit["tasks"]["solo"]["coefficients"]["a"], 0.0, 1e-3);
    }
    assert!(folder.run(&format!("{FIT} --lambda 0.01")).2.contains("\"solo\" has one row"));
}

#[test]
fn a_large_penalty_leaves_only_the_levels() {
    let fit = Folder::with(&tasks()).json(&format!("{FIT} --lambda 1e6 --loss squared"));
    assert_near(&fit["tasks"]["east"]["coefficients"]["a"], 0.0, 1e-5);
    assert_near(&fit["tasks"]["north"]["intercept"], 1000.0, 0.5);
}

#[test]
fn constant_targets_and_single_tasks_are_answered() {
    for flags in ["", "--lambda 0.01"] {
        let fit =
            Folder::with("task,x,y\na,1,2\na,2,2\nb,1,5\nb,3,5\n").json(&format!("{FIT} {flags}"));
        assert!(fit["tasks"]["a"]["intercept"] == 2.0 && fit["tasks"]["b"]["intercept"] == 5.0);
    }
    Folder::with("task,x,y\na,1,2\na,2,3\n").refuses(FIT, "only one task");
}
