//! The files that the fitting commands write.

use crate::support::{Folder, plane};

#[test]
fn outputs_are_checked_before_the_data_is_read_and_inputs_are_safe() {
    let folder = Folder::with("not a table");
    for (flags, cause) in [
        ("-o ./data.csv", "an input"),
        ("-o nowhere/model.json", "folder does not exist"),
        ("-o .", "a folder"),
        ("--plot fit.pdf", ".svg or .png"),
        ("--plot fit.svg -o ./fit.svg", "same file"),
    ] {
        folder.refuses(&format!("regress data.csv --target y {flags}"), cause);
    }
    assert_eq!(folder.read("data.csv"), "not a table");
}

#[test]
fn a_failed_fit_keeps_the_old_model() {
    let folder = Folder::with(&plane(20));
    folder.write("model.json", "old");
    folder.refuses("regress data.csv --target z -o model.json", "z");
    assert_eq!(folder.read("model.json"), "old");
}

#[test]
fn plots_are_thinned_and_keep_names_as_text() {
    let folder = Folder::with(&plane(5000).replacen('a', "<a>", 1));
    folder.json("regress data.csv --target y --plot fit.svg");
    let plot = folder.read("fit.svg");
    assert!(
        plot.contains("2000 of the 5000") && plot.contains("&lt;a&gt;") && !plot.contains("<a>")
    );
    folder.json("cluster data.csv --clusters 2 --sample 30 --plot fit.PNG");
    assert!(std::fs::read(folder.0.path().join("fit.PNG")).unwrap().starts_with(b"\x89PNG"));
}

/// With `core.symlinks=false`, git writes each link as a file that holds its target.
#[test]
fn an_experiment_runs_from_a_checkout_without_symbolic_links() {
    let folder = Folder::with("");
    std::fs::create_dir(folder.0.path().join("experiments")).unwrap();
    folder.write("experiments/tiny.yaml", "../tiny.yaml");
    let (code, table, notes) = folder.run("run experiments/tiny.yaml --data builtin");
    assert!(code == 0 && table.contains("SIPM-ME1"), "{notes}");
}
