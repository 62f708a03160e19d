//! Methods, budgets, exit codes and Ctrl-C.

use crate::support::{Folder, assert_near, number, plane, table};

const FIT: &str = "regress data.csv --target y --eta 0.1";

#[test]
fn each_method_of_the_paper_nears_the_optimum_of_each_problem() {
    let folder = Folder::with(&plane(2000));
    let tasks = table("task,x,y", 600, |row, draw| {
        let (task, x) = ((row % 3) as f64, draw());
        vec![task, x, (1.0 + task) * x + 0.3 * draw()]
    });
    folder.write("tasks.csv", &tasks);
    for command in [
        FIT,
        "multitask tasks.csv --task task --target y --lambda 0.01",
        "cluster data.csv --clusters 3 --sample 15",
    ] {
        let optimum = number(&folder.json(command)["objective"]);
        for method in ["me1", "me+", "pm", "em", "rm", "fg"] {
            let fit = folder.json(&format!("{command} --method {method} --epochs 3000"));
            assert!(number(&fit["epochs"]) <= 3000.0, "{command} {method}");
            assert!((number(&fit["objective"]) - optimum).abs() < 2e-3, "{command} {method}");
        }
    }
}

#[test]
fn a_method_of_the_paper_converges_only_on_its_certificate() {
    let folder = Folder::with(&plane(500));
    let fit = folder.json(&format!("{FIT} --method rm --tol 0.01 --epochs 20000"));
    assert!(fit["status"] == "converged" && number(&fit["stationarity"]) <= 0.01, "{fit}");
    assert_near(&fit["objective"], number(&folder.json(FIT)["objective"]), 0.02);
}

#[test]
fn only_a_budget_that_the_user_gave_counts_as_success() {
    let folder = Folder::with(&plane(100));
    let (code, out, notes) = folder.run(&format!("{FIT} --method pm -o model.json"));
    assert!(code == 1 && out.contains("budget:") && notes.contains("--epochs"), "{notes}");
    assert!(folder.read("model.json").contains("coefficients"));
    for budget in ["--epochs 0.001", "--time-limit 1e-9 --threads 1"] {
        assert_eq!(folder.json(&format!("{FIT} {budget}"))["status"], "budget");
    }
    for flag in ["--tol 0", "--epochs -1", "--time-limit nan", "--threads 0", "--method sgd"] {
        folder.refuses(&format!("{FIT} {flag}"), flag.split(' ').next().unwrap());
    }
}

#[cfg(unix)]
#[test]
fn ctrl_c_saves_the_best_point() {
    use std::io::{BufRead, BufReader};
    use std::process::{Command, Stdio};

    let folder = Folder::with(&plane(500));
    let endless = format!("{FIT} --method me1 --time-limit 60 --json -o model.json");
    let mut command = crate::sipm(&folder.0, &endless);
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stderr.take().unwrap()).lines();
    assert!(lines.any(|line| line.unwrap().starts_with("solving")));
    let kill = format!("kill -INT {}", child.id());
    assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    let output = child.wait_with_output().unwrap();
    let fit: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    assert!(output.status.code() == Some(1) && fit["status"] == "interrupted");
    assert_near(&fit["objective"], number(&folder.json(FIT)["objective"]), 1e-3);
    assert!(number(&folder.json("predict model.json data.csv")["accuracy"]["rmse"]) < 0.1);
}
