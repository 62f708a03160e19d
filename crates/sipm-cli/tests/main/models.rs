//! `sipm solve model.yaml`. The examples' optima come from CVXPY with Clarabel.

use serde_json::Value;

use crate::support::{Folder, assert_near, plane};

const HEAD: &str = "version: 1
data: { file: data.csv, target: y }
variables:
  w: vector(features)
  c: scalar
";

/// Solves an example from another folder than its own.
fn example(name: &str, table: &str) -> Value {
    let folder = Folder::with("");
    std::fs::create_dir(folder.0.path().join("models")).unwrap();
    for file in [name, table] {
        let source = format!("{}/../../examples/models/{file}", env!("CARGO_MANIFEST_DIR"));
        folder.write(&format!("models/{file}"), &std::fs::read_to_string(source).unwrap());
    }
    let result = folder.json(&format!("solve models/{name}"));
    assert_eq!(result["status"], "converged");
    result
}

#[test]
fn the_logistic_example_matches_cvxpy() {
    let result = example("logistic.yaml", "loans.csv");
    assert_near(&result["objective"], 0.484_931_383, 1e-7);
    assert_near(&result["variables"]["w"]["income"], -2.365_631e-6, 1e-9);
    assert_near(&result["variables"]["w"]["fee_rate"], 735.774, 0.3);
    assert_near(&result["multipliers"]["size"], 0.054_785_5, 1e-4);
    assert_near(&result["multipliers"]["w[age] <= 0"], 0.875_792, 1e-3);
}

#[test]
fn the_portfolio_example_matches_cvxpy() {
    let result = example("portfolio.yaml", "returns.csv");
    assert_near(&result["objective"], 0.011_615_109, 1e-6);
    assert_near(&result["variables"]["w"]["energy"], 0.250_851, 2e-3);
    assert_near(&result["multipliers"]["risk"], 0.332_382, 1e-3);
    assert_near(&result["multipliers"]["budget"], 0.003_074_04, 1e-5);
}

#[test]
fn the_metric_example_matches_cvxpy() {
    let result = example("metric.yaml", "parts.csv");
    assert_near(&result["objective"], 0.440_116_339, 1e-7);
    assert_near(&result["variables"]["M"]["length"]["wall"], -6.770_62, 1e-2);
    assert_near(&result["variables"]["threshold"], 1.245_033, 1e-3);
}

#[test]
fn the_tutorials_show_their_examples_which_match_cvxpy() {
    let read = |path: String| {
        std::fs::read_to_string(format!("{}/../../{path}", env!("CARGO_MANIFEST_DIR"))).unwrap()
    };
    for (page, name, table, optimum, (place, value)) in [
        ("tariff", "tariff", "policies", -7.551_997_714, ("w/age=70+", -0.048_684_9)),
        ("quantile-band", "band", "trees", 0.588_825_341, ("high/age=30", 24.55)),
        ("cvar-portfolio", "cvar", "scenarios", 0.015_924_525, ("w/credit", 0.266_725)),
        ("graphical-lasso", "graphical-lasso", "sensors", 8.726_701_571, ("P/s1/s2", -0.613_96)),
    ] {
        let result = example(&format!("{name}.yaml"), &format!("{table}.csv"));
        assert_near(&result["objective"], optimum, 1e-7 * f64::abs(optimum));
        assert_near(result["variables"].pointer(&format!("/{place}")).unwrap(), value, 1e-4);
        let (page, model) = (
            read(format!("docs/tutorials/{page}.md")),
            read(format!("examples/models/{name}.yaml")),
        );
        assert!(page.contains(&model[model.find("version:").unwrap()..]), "{name}");
    }
}

#[test]
fn formulas_follow_arithmetic_and_the_result_is_saved() {
    let folder = Folder::with("");
    let model = "version: 1
constants: { A: [[1, 2], [3, 4]], k: -2^2 + 12 / 2 / 3 }
variables: { x: vector(2), t: scalar }
minimize: (t - k)^2 + norm(x - A[2])^2
constraints:
  - cap: 0 <= x <= transpose(A)[2]
";
    folder.write("m.yml", model);
    assert_near(&folder.json("solve m.yml -o out.json")["objective"], 1.0, 1e-6);
    let saved: Value = serde_json::from_str(&folder.read("out.json")).unwrap();
    assert_eq!(saved["version"], 1);
    assert_near(&saved["variables"]["t"], -2.0, 1e-3);
    assert_near(&saved["multipliers"]["cap (upper)"][0], 2.0, 1e-3);
}

#[test]
fn losses_use_the_table_and_its_flags() {
    let folder = Folder::with(&plane(300));
    for loss in ["squared(w, c)", "huber(w, c, 0.1)", "geman_mcclure(w, c)"] {
        folder.write("m.yaml", &format!("{HEAD}minimise: {loss}"));
        assert_near(&folder.json("solve m.yaml")["variables"]["w"]["b"], -3.0, 0.02);
    }
    assert_eq!(folder.json("solve m.yaml --ignore a")["variables"]["w"].get("a"), None);
    folder.refuses("solve m.yaml -o data.csv", "it is an input");
    folder.refuses("solve m.cbf --ignore a", "need a .yaml model");
}

#[test]
fn a_contradiction_is_a_status_that_names_the_constraint() {
    let folder = Folder::with(&plane(20));
    folder.write("m.yaml", &format!("{HEAD}constraints:\n- w == 1\n- total: sum(w) == 3"));
    let (code, out, notes) = folder.run("solve m.yaml");
    assert_eq!((code, out.trim()), (1, "infeasible"));
    assert!(notes.contains("`total` contradicts"), "{notes}");
}

#[test]
fn mistakes_get_a_place_a_cause_and_a_way_out() {
    let folder = Folder::with(&plane(20));
    let deep = |open: &str| format!("minimise: {}", open.repeat(100_000));
    for (tail, cause) in [
        (
            "constraints:\n- w >= 0\n- w[z] <= 0",
            "line 8: constraints: `w[z] <= 0`: there is no feat",
        ),
        ("constraints: [max(w, c) <= 1]", "in quotes if it has a comma"),
        ("constraints:\n- sum(w) = 1", "write `==`"),
        ("constraints:\n- norm(w) >= 1", "not convex"),
        ("constraints:\n- w[3] >= 1", "position 3 is outside a vector of 2"),
        ("constraints:\n- w >= [1, 2, 3]", "a vector of 3 and a vector of 2"),
        ("minimise: hubber(w, c)", "did you mean `huber`"),
        ("minimise: logistic(w, c)", "write `label`"),
        ("minimise: w * w", "line 6: minimise"),
        ("constraint: []", "unknown field `constraint`"),
        ("  w: scalar", "duplicate"),
        ("  X: symmetric(1e12)", "line 6: variables: `X`: it needs more than the limit"),
        ("constants: { a: &a [1, *a] }", "aliases"),
        (&deep("["), "nest over"),
        (&deep("("), "nests over"),
    ] {
        folder.write("m.yaml", &format!("{HEAD}{tail}"));
        folder.refuses("solve m.yaml", cause);
    }
    folder.write("m.yaml", "version: 2\nnews: 1");
    folder.refuses("solve m.yaml", "reads version 1, not 2");
}

#[test]
#[cfg(target_os = "linux")]
fn a_model_too_large_for_the_memory_is_refused() {
    let folder = Folder::with("");
    for (order, objective) in [(1500, "trace(X)"), (1200, "norm(X - 1)")] {
        let variables = format!("version: 1\nvariables: {{ X: symmetric({order}) }}\n");
        folder.write(
            "big.yaml",
            &format!("{variables}minimise: {objective}\nconstraints: [psd(X)]\n"),
        );
        let output = std::process::Command::new("sh")
            .args([
                "-c",
                "ulimit -v 1000000; exec \"$0\" solve big.yaml",
                env!("CARGO_BIN_EXE_sipm"),
            ])
            .current_dir(&folder.0)
            .output()
            .unwrap();
        let notes = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(2) && notes.contains("memory needed"), "{notes}");
    }
}

#[test]
fn a_time_limit_ends_a_long_solve() {
    let folder = Folder::with("");
    let model = "version: 1
variables: { X: symmetric(900) }
minimise: sum_squares(X - 2)
constraints: ['psd(X)', 'diag(X) == 1']
";
    folder.write("long.yaml", model);
    let (_, out, notes) = folder.run("solve long.yaml --time-limit 2");
    assert!((out + &notes).contains("budget"), "{notes}");
}

#[test]
fn an_empty_objective_gets_a_notice() {
    let folder = Folder::with("");
    folder.write(
        "any.yaml",
        "version: 1\nvariables: { x: scalar }\nminimise:\nconstraints: [x >= 1]\n",
    );
    let (code, _, notes) = folder.run("solve any.yaml");
    assert!(code == 0 && notes.contains("there is no objective"), "{notes}");
}

#[test]
fn a_model_is_known_by_its_content() {
    let folder = Folder::with("");
    folder.write(
        "model.txt",
        "# R&D\nversion: 1\nvariables: {a: scalar}\nminimise: a\nconstraints: [a >= 1]\n",
    );
    assert_eq!(folder.json("solve model.txt")["status"], "converged");
}
