//! Fits on real data. The optima on the UCI files are from SciPy's BFGS with v and θ eliminated.

use std::fs::File;
use std::path::PathBuf;

use crate::support::{Folder, assert_near};

fn check(archive: &str, arguments: &str, rows: u64, optima: [f64; 2]) {
    let data = PathBuf::from(std::env::var_os("SIPM_TEST_DATA").expect("set SIPM_TEST_DATA"));
    let (folder, file) = (Folder::with(""), File::open(data.join("uci").join(archive)).unwrap());
    zip::ZipArchive::new(file).unwrap().extract(folder.0.path()).unwrap();
    for (loss, optimum) in ["", "--loss huber"].into_iter().zip(optima) {
        let fit = folder.json(&format!("regress {arguments} --eta 0.1 {loss}"));
        assert!(fit["status"] == "converged" && fit["rows"] == rows, "{fit}");
        assert_near(&fit["objective"], optimum, 1e-6);
    }
}

#[test]
#[ignore = "needs SIPM_TEST_DATA"]
fn real_data_wine_optima() {
    let check = |arguments, rows, optima| check("wine+quality.zip", arguments, rows, optima);
    check("winequality-red.csv --target quality", 1599, [0.1361913757, 0.1999007979]);
    check("winequality-white.csv --target quality", 4898, [0.1641381182, 0.2616030516]);
}

#[test]
#[ignore = "needs SIPM_TEST_DATA"]
fn real_data_energy_optima() {
    let arguments = "ENB2012_data.xlsx --target Y1 --ignore Y2";
    check("energy+efficiency.zip", arguments, 768, [0.0891218409, 0.1050938929]);
}

#[test]
#[ignore = "needs SIPM_TEST_DATA"]
fn real_data_air_quality_optima() {
    let arguments = "AirQualityUCI.csv --target CO(GT) --ignore NMHC(GT) --missing -200";
    check("air+quality.zip", arguments, 6941, [0.0990299049, 0.1364440665]);
}

fn learning(name: &str) -> Folder {
    let data = PathBuf::from(std::env::var_os("SIPM_TEST_DATA").expect("set SIPM_TEST_DATA"));
    Folder::with(&std::fs::read_to_string(data.join("learning").join(name)).unwrap())
}

#[test]
#[ignore = "needs SIPM_TEST_DATA"]
fn real_data_known_outliers_are_found() {
    // Rousseeuw and Leroy 1987 name them. The header is row 1.
    for (name, target, rows) in
        [("hbk.csv", "Y", (2..=11).collect()), ("starsCYG.csv", "log.light", vec![12, 21, 31, 35])]
    {
        let fit =
            learning(name).json(&format!("regress data.csv --target {target} --ignore rownames"));
        assert_eq!(fit["outliers"], serde_json::json!(rows), "{name}");
    }
}

#[test]
#[ignore = "needs SIPM_TEST_DATA"]
fn real_data_sleep_study_agrees_with_lmer() {
    let command =
        "multitask data.csv --task Subject --target Reaction --ignore rownames --loss squared";
    let fit = learning("sleepstudy.csv").json(command);
    assert_near(&fit["common"]["intercept"], 251.405, 1e-3);
    assert_near(&fit["common"]["coefficients"]["Days"], 10.467, 1e-3);
    // The penalty on correlations moves the variances a little.
    assert_near(&fit["scale"], 25.592, 0.1);
    assert_near(&fit["spreads"]["coefficients"]["Days"], 5.922, 0.3);
}
