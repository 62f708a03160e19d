//! Converted tables against the same tables in memory.

use serde_json::Value;

use crate::support::{Folder, assert_near, number, plane};

/// `x,colour,y` with the rows `1,red,3`, `2,blue,5`, `3,red,7`, `4,blue,9` and `5,red,`.
const VERSION_1: &[u8] = include_bytes!("../fixtures/version1.sipm");

/// Many blocks of rows, with an identifier, a constant, gaps, and a category that only they have.
fn converted(flags: &str) -> Folder {
    let line = |(row, line): (usize, &str)| match row {
        0 => format!("id,{line},colour,one\n"),
        _ if row % 997 == 0 => format!("r{row},1,,2,green,1\n"),
        _ => format!("r{row},{line},{},1\n", ["red", "blue"][row % 2]),
    };
    let folder = Folder::with(&plane(20_000).lines().enumerate().map(line).collect::<String>());
    let (code, _, notes) = folder.run(&format!("convert data.csv -o table.bin {flags}"));
    assert!(code == 0 && notes.contains("saved 19980 rows"), "{notes}");
    folder
}

fn assert_same(found: &Value, expected: &Value) {
    match expected {
        Value::Object(fields) => {
            let is_answer =
                |name: &str| !["seconds", "stationarity", "epochs", "iterations"].contains(&name);
            let answers = fields.iter().filter(|(name, _)| is_answer(name));
            answers.for_each(|(name, value)| assert_same(&found[name], value));
        }
        Value::Number(_) => assert_near(found, number(expected), 1e-5),
        _ => assert_eq!(found, expected),
    }
}

#[test]
fn regressions_agree_with_memory() {
    for conversion in ["", "--target y"] {
        let folder = converted(conversion);
        for flags in [
            "--target y",
            "--target 4 --validate 0.3 --seed 5 --plot fit.svg",
            "--target a --ignore colour,id --loss huber",
            "--target y --method fg --epochs 5",
        ] {
            let fit = |file: &str| folder.json(&format!("regress {file} {flags}"));
            assert_same(&fit("table.bin"), &fit("data.csv"));
        }
    }
}

#[test]
fn models_agree_with_memory() {
    let folder = converted("--target y");
    let models = [
        "variables: {w: vector(features), c: scalar}\nminimise: huber(w, c, 2) + 0.1 * norm(w)",
        "variables: {w: vector(features)}\nconstraints: [norm(w) <= 1]\n\
         minimise: sum_squares(covariance_root * w) - dot(mean, w)",
    ];
    for model in models {
        folder.write(
            "model.yaml",
            &format!("version: 1\ndata: {{file: data.csv, target: y}}\n{model}\n"),
        );
        let solve = |file: &str| folder.json(&format!("solve model.yaml --data {file}"));
        assert_same(&solve("table.bin")["variables"], &solve("data.csv")["variables"]);
    }
}

#[test]
fn other_commands_read_it_whole() {
    let folder = converted("--target y");
    let fit = |file: &str| folder.json(&format!("multitask {file} --task colour --target y"));
    assert_same(&fit("table.bin")["objective"], &fit("data.csv")["objective"]);
    let fit = folder.json("regress table.bin --target y -o model.json");
    for file in ["table.bin", "data.csv"] {
        let predicted = folder.json(&format!("predict model.json {file}"));
        assert_same(&predicted["accuracy"]["rmse"], &fit["training"]["rmse"]);
    }
}

#[test]
fn version_1_is_read_and_its_faults_are_named() {
    let folder = Folder::with("");
    let put = |bytes: &[u8]| std::fs::write(folder.0.path().join("old"), bytes).unwrap();
    let fit = "regress old --target y --loss squared --lambda1 1e-7 --lambda2 1e-7";
    put(VERSION_1);
    let found = folder.json(fit);
    assert_near(&found["coefficients"]["x"], 2.0, 1e-4);
    assert!(found["rows"] == 4 && found["dropped"] == 1);
    folder.refuses(&format!("{fit} --missing 2"), "converted without --missing");
    folder.refuses(&format!("{fit} --categorical x"), "converted without --categorical");
    folder.refuses("regress old --target colour", "holds categories");
    for length in [8, 40, VERSION_1.len() - 1] {
        put(&VERSION_1[..length]);
        folder.refuses(fit, "cut short");
    }
    for (place, cause) in [(9, "version 257"), (16, "header"), (VERSION_1.len() - 9, "checksum")] {
        let mut bytes = VERSION_1.to_vec();
        bytes[place] ^= 1;
        put(&bytes);
        folder.refuses(fit, cause);
    }
}

#[test]
fn a_failed_conversion_leaves_the_old_file() {
    let folder = Folder::with("x,y\n1,2\n2,3\n3,5\n4,inf\n");
    folder.write("table.bin", "old");
    folder.refuses("convert data.csv -o table.bin", "row 5");
    assert_eq!(folder.read("table.bin"), "old");
}

#[test]
fn a_file_that_shrinks_midway_is_reported() {
    let folder = converted("--target y");
    let (path, mut selection) =
        (folder.0.path().join("table.bin"), sipm_data::table::Selection::default());
    selection.target = Some("y".into());
    let file = sipm_data::table::Stored::open(&path, &Default::default(), &selection).unwrap();
    std::fs::File::options().write(true).open(&path).unwrap().set_len(400_000).unwrap();
    let fit = sipm_learn::regress_stored(file, &Default::default(), &Default::default(), &());
    assert!(fit.unwrap_err().to_string().contains("cut short"));
}
