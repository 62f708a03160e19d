//! `predict`, on stored models of the first version whose answers can be worked out by hand.

use std::fs::File;

use crate::support::{Folder, assert_near, number, plane};

const REGRESS: &str = include_str!("models/regress.json");
const PREDICT: &str = "predict model.json data.csv";

fn folder(model: &str, data: &str) -> Folder {
    let folder = Folder::with(data);
    folder.write("model.json", model);
    folder
}

#[test]
fn a_regression_matches_columns_by_name_and_keeps_every_row() {
    let data = "colour,other,SIZE\nred,1,12\nblue,2,10\ngreen,3,10\nred,4,\n";
    let folder = folder(REGRESS, data);
    let (code, out, notes) = folder.run(PREDICT);
    assert_eq!((code, &*out), (0, "prediction\n107.0\n99.0\n\"\"\n\"\"\n"), "{notes}");
    assert!(notes.contains("2 of 4 rows") && notes.contains("green"), "{notes}");
    assert!(folder.json(PREDICT)["accuracy"].is_null());
    assert_eq!(folder.run(&format!("{PREDICT} -o out.csv")).1, "");
    assert_eq!(folder.read("out.csv"), out);
    folder.write("data.csv", "colour,other\nred,1\n");
    folder.refuses(PREDICT, "size");
}

#[test]
fn the_error_is_reported_where_the_target_is_present_even_from_a_pipe() {
    let folder = folder(REGRESS, "size,colour,price\n12,red,110\n10,blue,\n10,blue,95\n");
    let mut command = crate::sipm(&folder.0, "predict model.json - --json");
    let output = command.stdin(File::open(folder.0.path().join("data.csv")).unwrap()).output();
    let found: serde_json::Value = serde_json::from_slice(&output.unwrap().stdout).unwrap();
    assert_eq!(found, folder.json(PREDICT));
    assert!(found["predictions"][1] == 99.0 && found["accuracy"]["rows"] == 2);
    assert_near(&found["accuracy"]["mae"], 3.5, 1e-12);
}

#[test]
fn a_file_without_names_or_target_reports_no_error() {
    let found =
        folder(REGRESS, "12,red\n10,blue\n11,red\n").json(&format!("{PREDICT} --no-header"));
    assert!(found["predictions"][0] == 107.0 && found["accuracy"].is_null(), "{found}");
}

#[test]
fn a_lone_unnamed_feature_is_not_taken_for_the_target() {
    let folder = Folder::with("1,2\n2,4\n3,7\n");
    folder.json("regress data.csv --target 2 -o model.json");
    assert_eq!(folder.json(PREDICT)["accuracy"]["rows"], 3);
    folder.write("data.csv", "1\n2\n3\n");
    assert!(folder.json(PREDICT)["accuracy"].is_null());
}

#[test]
fn tasks_are_matched_and_their_names_stay_text() {
    let folder = folder(include_str!("models/multitask.json"), "x,shop\n3,north\n3,=1+1\n3,east\n");
    let (_, out, notes) = folder.run(PREDICT);
    assert_eq!(out, "shop,prediction\nnorth,17.0\n'=1+1,14.0\neast,\n");
    assert!(notes.contains("no task \"east\""), "{notes}");
}

#[test]
fn the_nearest_centre_is_found_in_scaled_units() {
    let folder = folder(include_str!("models/cluster.json"), "x,y\n0.9,30\n0.1,70\n");
    assert_eq!(folder.run(PREDICT).1, "cluster\n1\n0\n");
}

#[test]
fn a_saved_model_repeats_the_fit() {
    let folder = Folder::with(&plane(50));
    let fit = folder.json("regress data.csv --target 3 -o model.json");
    assert_near(&folder.json(PREDICT)["accuracy"]["rmse"], number(&fit["training"]["rmse"]), 1e-12);
}

#[test]
fn newer_and_damaged_models_are_refused() {
    for (model, cause) in [
        (&*REGRESS.replace("\"version\": 1", "\"version\": 4"), "newer sipm"),
        (&REGRESS[..200], "damaged"),
        (&REGRESS.replace("[3.0, ", "["), "do not fit"),
        (&REGRESS.replace("\"regress\"", "\"forest\""), "damaged"),
        ("size,colour\n", "not a model"),
        ("[]", "not a model"),
    ] {
        folder(model, "size,colour\n1,red\n").refuses(PREDICT, cause);
    }
}

#[test]
fn a_model_keeps_how_its_file_was_read() {
    let rows = "850 m;1701,0\n1.100 m;2201,0\n1.250 m;2501,0\n2.010 m;4021,0\n5.210 m;10424,0\n";
    let folder = Folder::with(&format!("length;y\n{rows}"));
    assert_eq!(folder.json("regress data.csv --target y -o model.json")["rows"], 4);
    assert_eq!(folder.json("regress data.csv --target y --keep-totals")["rows"], 5);
    assert!(folder.read("model.json").contains("\"version\": 3"));
    folder.write("new.csv", "length\n1.500 m\n\n2.000 m\n");
    let found = &folder.json("predict model.json new.csv")["predictions"];
    assert!(found[1].is_null());
    crate::support::assert_near(&found[2], 4001.0, 1e-3);
}
