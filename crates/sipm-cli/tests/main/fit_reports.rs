//! What the fitting commands share: weights, folds and notices.

use crate::support::{Folder, assert_near, noise, number, table};

const REGRESS: &str = "regress data.csv --target y";
const MULTITASK: &str = "multitask data.csv --task task --target y";

/// Four tasks, with some outliers, and a weight `w` of 0, 1 or 2.
fn weighted() -> String {
    table("task,x,y,w", 120, |row, draw| {
        let (task, x) = ((row % 4) as f64, noise(draw));
        let y = task + 2.0 * x + 0.5 * noise(draw) + 40.0 * f64::from(row % 20 == 0);
        vec![task, x, y, (row % 3) as f64]
    })
}

#[test]
fn a_whole_weight_counts_its_row_that_often() {
    let text = weighted();
    let times = |line: &str| line.rsplit(',').next().unwrap().parse().unwrap_or(1.0) as usize;
    let repeated: String =
        text.lines().map(|line| format!("{line}\n").repeat(times(line))).collect();
    let (folder, repeated) = (Folder::with(&text), Folder::with(&repeated));
    for (command, fields) in [
        (
            REGRESS,
            &[
                "/coefficients/x",
                "/inference/coefficients/x/low",
                "/training/rmse",
                "/training/median_error",
            ][..],
        ),
        (&format!("{REGRESS} --eta 0.1"), &["/coefficients/x", "/objective"]),
        (MULTITASK, &["/common/coefficients/x", "/scale"]),
        (&format!("{MULTITASK} --lambda 0.01"), &["/objective"]),
        ("cluster data.csv --clusters 3", &["/cost", "/lower_bound"]),
    ] {
        let found = folder.json(&format!("{command} --weights w -o model.json"));
        let expected = repeated.json(&format!("{command} --ignore w"));
        for field in fields {
            assert_near(
                found.pointer(field).unwrap(),
                number(expected.pointer(field).unwrap()),
                1e-3,
            );
        }
        folder.write("new.csv", "task,x,y\n1,0,0\n");
        assert_eq!(folder.json("predict model.json new.csv")["rows"], 1);
    }
}

#[test]
fn bad_weights_and_folds_are_refused() {
    let command = format!("{REGRESS} --weights w");
    Folder::with("x,y,w\n1,2,1\n2,3,-1\n4,4,1\n")
        .refuses(&command, "data.csv, row 3: the weight in column \"w\"");
    Folder::with("x,y,w\n1,2,0\n2,3,0\n4,4,0\n").refuses(&command, "every weight");
    let folder = Folder::with(&weighted());
    folder.refuses(
        "cluster data.csv --clusters 2 --weights w --relaxation paper",
        "takes no weights",
    );
    for flags in ["--folds 1", "--folds 121", "--folds 99999", "--folds 2 --validate 0.5"] {
        folder.refuses(&format!("{REGRESS} {flags}"), "--folds");
        folder.refuses(&format!("{MULTITASK} {flags}"), "--folds");
    }
}

#[test]
fn leaving_out_each_row_gives_the_closed_form_of_least_squares() {
    let folder = Folder::with("x,y\n1,1\n2,3\n3,2\n4,6\n");
    let fit = folder.json(&format!("{REGRESS} --loss squared --ridge 0 --folds 4"));
    // Each residual over one less its leverage.
    let errors = [0.1 / 0.3, 0.7 / 0.7, 1.7 / 0.7, 0.9 / 0.3];
    assert_near(&fit["cross_validation"]["mae"], errors.iter().sum::<f64>() / 4.0, 1e-8);
    assert_near(&fit["coefficients"]["x"], 1.4, 1e-9);
}

#[test]
fn a_converted_file_gives_the_same_weighted_and_cross_validated_fit() {
    let folder = Folder::with(&weighted());
    assert_eq!(folder.run("convert data.csv -o data.sipm").0, 0);
    for flags in ["--folds 3", "--validate 0.3"] {
        let [text, stored] = ["csv", "sipm"].map(|kind| {
            folder.json(&format!("regress data.{kind} --target y --weights w {flags}"))
        });
        for field in ["coefficients", "inference", "validation", "cross_validation"] {
            assert_eq!(text[field], stored[field]);
        }
        // The text has a header.
        let lines =
            stored["outliers"].as_array().unwrap().iter().map(|row| row.as_u64().unwrap() + 1);
        assert!(
            text["outliers"] == lines.collect::<serde_json::Value>()
                && text["outliers"][0].is_u64()
        );
    }
}

#[test]
fn a_useless_model_and_useless_columns_get_a_notice() {
    let notes = |command: &str, header: &str, first: fn(usize) -> f64, slope: f64| {
        let data = table(&format!("{header},task,x,y"), 300, |row, draw| {
            let x = noise(draw);
            vec![first(row), (row % 3) as f64, x, slope * x + noise(draw)]
        });
        Folder::with(&data).run(command).2
    };
    let varied: fn(usize) -> f64 = |row| (row * row % 97) as f64;
    for command in [REGRESS, MULTITASK] {
        assert!(notes(command, "a", varied, 0.0).contains("no better than a constant"));
        assert_eq!(notes(command, "a", varied, 0.5), "");
    }
    assert!(notes(&format!("{REGRESS} --lambda2 9"), "a", varied, 0.5).contains("no better"));
    assert!(notes(REGRESS, "a", |row| (row % 3) as f64, 0.5).contains("combinations of others"));
    for command in [REGRESS, MULTITASK, "cluster data.csv --clusters 2"] {
        let numbers =
            |header, first| notes(command, header, first, 0.5).contains("only numbers the rows");
        assert!(numbers("a", |row| row as f64 + 1.0) && numbers("a", |row| (row * 7 % 300) as f64));
        assert!(
            numbers("rownames", |row| 9.0 * row as f64)
                && !numbers("year", |row| 1700.0 + row as f64)
        );
    }
}
