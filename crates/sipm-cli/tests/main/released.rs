//! What released versions stored must open whole. The files are in `fixtures/released/`.

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;
use sipm_harness::Results;
use sipm_render::frame::Frame;
use tempfile::TempDir;

use crate::support::{Folder, number};

const ROUNDING: f64 = 1e-12;
const EXPERIMENTS: [&str; 3] = ["methods", "rates", "stream"];

/// A copy of the files of version 1, as commands write beside them.
fn version_1() -> Folder {
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures");
    let folder = Folder(TempDir::new().unwrap());
    copy(&fixtures.join("released/v1"), folder.0.path());
    copy(&fixtures.join("version1.sipm"), &folder.0.path().join("converted.sipm"));
    folder
}

fn entries(folder: &Path) -> impl Iterator<Item = (String, PathBuf)> {
    let entries = fs::read_dir(folder).unwrap().map(Result::unwrap);
    entries.map(|entry| (entry.file_name().into_string().unwrap(), entry.path()))
}

fn copy(from: &Path, to: &Path) {
    if from.is_dir() {
        fs::create_dir_all(to).unwrap();
        entries(from).for_each(|(name, path)| copy(&path, &to.join(name)));
    } else {
        fs::copy(from, to).unwrap();
    }
}

/// A JSON file, or a CSV file as a list of rows by column name.
fn load(folder: &Folder, name: &str) -> Value {
    let text = folder.read(name);
    if name.ends_with(".json") {
        return serde_json::from_str(&text).unwrap();
    }
    let mut reader = csv::Reader::from_reader(text.as_bytes());
    let header = reader.headers().unwrap().clone();
    let cell = |text: &str| text.parse::<f64>().map_or_else(|_| text.into(), Value::from);
    let row = |row: csv::StringRecord| Value::from_iter(header.iter().zip(row.iter().map(cell)));
    reader.records().map(Result::unwrap).map(row).collect()
}

/// Every stored field must be found, but fields may be added. `tolerance` is given a number's
/// place, such as `file/primal/x/0`, and is relative above 1.
fn assert_holds(found: &Value, stored: &Value, place: &str, tolerance: fn(&str) -> f64) {
    match (found, stored) {
        (Value::Object(found), Value::Object(stored)) => {
            for (name, stored) in stored {
                let found = found.get(name).unwrap_or_else(|| panic!("{place} lost {name}"));
                assert_holds(found, stored, &format!("{place}/{name}"), tolerance);
            }
        }
        (Value::Array(found), Value::Array(stored)) if found.len() == stored.len() => {
            for (index, (found, stored)) in found.iter().zip(stored).enumerate() {
                assert_holds(found, stored, &format!("{place}/{index}"), tolerance);
            }
        }
        (Value::Number(_), Value::Number(_)) if stored.is_f64() => {
            let (found, stored) = (number(found), number(stored));
            let allowed = tolerance(place) * stored.abs().max(1.0);
            assert!((found - stored).abs() <= allowed, "{place}: {found} was {stored}");
        }
        _ => assert_eq!(found, stored, "{place}"),
    }
}

/// Runs a command that saves a file, and compares that with the stored one to a solver's accuracy.
fn assert_solves_again(folder: &Folder, command: &str, stored: &str) {
    folder.json(&format!("{command} -o again.json"));
    let accuracy = |place: &str| if place.ends_with("objective") { 1e-6 } else { 1e-3 };
    assert_holds(&load(folder, "again.json"), &load(folder, stored), stored, accuracy);
}

#[test]
fn fitted_models_predict_what_they_did() {
    let folder = version_1();
    for kind in ["regress", "multitask", "cluster"] {
        let found = folder.json(&format!("predict fits/{kind}.json fits/new.csv"));
        let stored = load(&folder, &format!("fits/{kind}.predicted.json"));
        assert_holds(&found, &stored, kind, |_| ROUNDING);
    }
}

#[test]
fn plain_and_converted_tables_give_the_stored_fits() {
    let folder = version_1();
    let huber = "--loss huber --lambda1 0.01 --lambda2 0.01 --eta 0.1";
    for (name, command) in [
        ("converted", &*format!("regress converted.sipm --target y {huber}")),
        ("regress", &format!("regress shops.csv --target price --ignore shop {huber}")),
        ("multitask", "multitask shops.csv --target price --task shop --loss huber --lambda 0.01"),
        ("cluster", "cluster shops.csv --clusters 3 --ignore shop,price --relaxation spectral"),
    ] {
        assert_solves_again(&folder, command, &format!("fits/{name}.json"));
    }
}

#[test]
fn model_and_conic_files_give_the_stored_solutions() {
    let folder = version_1();
    for file in ["linear.yaml", "squares.yaml", "loss.yaml", "cones.cbf", "blocks.dat-s"] {
        let (stem, _) = file.split_once('.').unwrap();
        assert_solves_again(&folder, &format!("solve solve/{file}"), &format!("solve/{stem}.json"));
    }
}

/// Whether a cell of `page` has these numbers, to at least as many digits.
fn is_shown(cell: &str, page: &str) -> bool {
    let rounds_to = |(stored, found): (&str, &str)| {
        let (mantissa, exponent) = stored.split_once('e').unwrap_or((stored, "0"));
        let decimals = mantissa.split_once('.').map_or(0, |(_, decimals)| decimals.len());
        let numbers = stored.parse::<f64>().ok().zip(found.parse::<f64>().ok());
        let half_unit = || 0.55 * 10_f64.powi(exponent.parse::<i32>().unwrap() - decimals as i32);
        let is_close = numbers.is_some_and(|(stored, found)| (stored - found).abs() <= half_unit());
        stored == found || (is_close && found.len() >= stored.len())
    };
    let parts = cell.split(' ').count();
    let mut texts = page.split(['<', '>']).filter(|text| text.split(' ').count() == parts);
    texts.any(|text| cell.split(' ').zip(text.split(' ')).all(rounds_to))
}

#[test]
fn the_report_shows_the_stored_numbers_and_plots() {
    let folder = version_1();
    let (code, _, notes) = folder.run("report results");
    assert!(code == 0 && !notes.contains("warning"), "{notes}");
    let page = folder.read("results/index.html");
    for name in EXPERIMENTS {
        let tables = folder.read(&format!("results/{name}/table.md"));
        let cells =
            tables.lines().filter(|line| line.starts_with('|')).flat_map(|row| row.split('|'));
        let is_number = |cell: &&str| cell.starts_with(|first: char| first.is_ascii_digit());
        let numbers: Vec<&str> = cells.map(str::trim).filter(is_number).collect();
        assert!(!numbers.is_empty(), "{name}");
        for cell in numbers {
            assert!(is_shown(cell, &page), "{name}: {cell} is not shown");
        }
    }
    let released_plots = 10;
    assert!(page.matches("<figure>").count() >= released_plots);
}

#[test]
fn result_folders_lose_nothing_when_loaded_and_saved() {
    let folder = version_1();
    let frame = |path: &Path| Frame::from_parquet(&fs::read(path).unwrap()).unwrap();
    for experiment in EXPERIMENTS {
        let [stored, saved] = ["results", "saved"].map(|parent| format!("{parent}/{experiment}"));
        let [from, to] = [&stored, &saved].map(|name| folder.0.path().join(name));
        Results::load(&from).unwrap().save(&to).unwrap();
        for (name, path) in entries(&from) {
            let place = format!("{stored}/{name}");
            if name.ends_with(".parquet") {
                assert!(frame(&to.join(&name)) == frame(&path), "{place}");
            } else if name.ends_with(".json") || name.ends_with(".csv") {
                let found = load(&folder, &format!("{saved}/{name}"));
                assert_holds(&found, &load(&folder, &place), &place, |_| ROUNDING);
            }
        }
    }
}

#[test]
fn experiment_files_give_the_stored_numbers() {
    let folder = version_1();
    // The steps of SIPM-Auto, and the start that is found for a conic file, are free to change.
    let fixed_rows = |summary: Value| -> Value {
        let is_fixed = |row: &&Value| row["method"] != "SIPM-Auto" && row["instance"] != "conic";
        summary.as_array().unwrap().iter().filter(is_fixed).cloned().collect()
    };
    let tolerance = |place: &str| match place {
        _ if place.ends_with("/seconds") => f64::INFINITY,
        // A stream's points lie on principal axes, whose signs are arbitrary.
        _ if place.contains("/points/") => f64::INFINITY,
        // A gap is measured from a reference optimum, which has only its solver's accuracy.
        _ if place.contains("gap") => 1e-5,
        _ => 1e-8,
    };
    for (name, file) in EXPERIMENTS.into_iter().zip(["summary.csv", "rates.json", "stream.json"]) {
        let (code, _, notes) = folder.run(&format!("run experiments/{name}.yaml --out again"));
        assert_eq!(code, 0, "{notes}");
        let [found, stored] = ["again", "results"]
            .map(|parent| load(&folder, &format!("{parent}/{name}/{file}")))
            .map(|value| if file == "summary.csv" { fixed_rows(value) } else { value });
        assert_holds(&found, &stored, name, tolerance);
    }
}
