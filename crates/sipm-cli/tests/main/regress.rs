//! `regress` on the paper's problem, against closed forms, and on awkward tables.

use crate::support::{Folder, assert_near, number, plane, table};

const FIT: &str = "regress data.csv --target y --eta 0.1";

#[test]
fn one_feature_with_squared_loss_matches_its_closed_form() {
    let fit = Folder::with("x,y\n1,1\n2,3\n3,2\n4,6\n").json(&format!("{FIT} --loss squared"));
    // The target has median 2.5 and MAD 1; the problem is var(b) − 2cw + w² + price·w.
    let (scale, deviation, price) = (1.4826f64, 1.25f64.sqrt(), 0.01 + 0.01 / 0.1f64.sqrt());
    let weight = 1.75 / (scale * deviation) - price / 2.0;
    assert_near(&fit["objective"], 3.5 / scale.powi(2) - weight.powi(2), 1e-7);
    let slope = weight * scale / deviation;
    assert_near(&fit["coefficients"]["x"], slope, 1e-6);
    assert_near(&fit["intercept"], 3.0 - 2.5 * slope, 1e-6);
    assert_near(&fit["training"]["constant"]["mae"], 1.5, 1e-12);
    assert!(fit["status"] == "converged" && fit["rows"] == 4);
    assert!(number(&fit["stationarity"]) < 1e-7);
}

#[test]
fn collinear_columns_share_their_effect() {
    let data = table("a,twice,y", 100, |_, draw| {
        let a = draw();
        vec![a, 2.0 * a, 4.0 * a + 0.01 * draw()]
    });
    let fit = Folder::with(&data).json(FIT);
    assert_near(&fit["coefficients"]["a"], 2.0, 0.08);
    assert_near(&fit["coefficients"]["twice"], number(&fit["coefficients"]["a"]) / 2.0, 1e-6);
}

#[test]
fn more_columns_than_rows_are_fitted_with_a_notice() {
    let header = (0..30).map(|column| format!("x{column},")).collect::<String>() + "y";
    let folder = Folder::with(&table(&header, 8, |_, draw| (0..31).map(|_| draw()).collect()));
    let errors = &folder.json(FIT)["training"];
    assert!(number(&errors["rmse"]) < 0.05 * number(&errors["constant"]["rmse"]), "{errors}");
    // As the penalties vanish, the fit passes through every row.
    let fit = folder.json(&format!("{FIT} --loss huber --lambda1 1e-6 --lambda2 1e-6"));
    assert_near(&fit["training"]["rmse"], 0.0, 1e-5);
    assert!(folder.run(FIT).2.contains("8 rows cannot determine 30"));
}

#[test]
fn a_constant_target_is_predicted_exactly() {
    let fit = Folder::with("x,y\n1,7\n2,7\n4,7\n").json(FIT);
    assert!(fit["intercept"] == 7.0 && fit["coefficients"]["x"] == 0.0 && fit["objective"] == 0.0);
}

#[test]
fn tables_with_nothing_to_learn_from_are_refused() {
    Folder::with("x,y\n1,2\n").refuses(FIT, "one row");
    Folder::with("x,y\n1,2\n1,3\n1,5\n").refuses(FIT, "no features");
    Folder::with(&plane(9)).refuses(&format!("{FIT} --ignore a,b"), "no features");
    Folder::with(&plane(9)).refuses(&format!("{FIT} --validate 0.01"), "0 to validate on");
}

#[test]
fn the_units_of_columns_change_only_the_units_of_the_answer() {
    let fit = |[first, second, target]: [f64; 3]| {
        let data = table("a,b,y", 100, |_, draw| {
            let (a, b) = (draw(), draw());
            vec![a * first, b * second, (a - b + 0.3 * draw()) * target]
        });
        let fit = Folder::with(&data).json(FIT);
        let slope = |name: &str, unit: f64| number(&fit["coefficients"][name]) * unit / target;
        [number(&fit["objective"]), slope("a", first), slope("b", second)]
    };
    let plain = fit([1.0; 3]);
    for units in [[1e9, 1e-9, 1.0], [1e-9, 1e9, 1e9], [1e9, 1.0, 1e-9]] {
        assert!(fit(units).iter().zip(plain).all(|(a, b)| (a - b).abs() < 1e-6), "{units:?}");
    }
}

#[test]
fn thirty_percent_of_gross_outliers_do_not_sway_the_fit() {
    let data = table("a,b,y", 1000, |row, draw| {
        let (a, b) = (draw(), draw());
        let noise = if row % 10 < 3 { 1e4 * (2.0 + draw()) } else { 0.05 * draw() };
        vec![a, b, 5.0 + 2.0 * a - 3.0 * b + noise]
    });
    let fit = Folder::with(&data).json(&format!("{FIT} --lambda1 1e-4 --lambda2 1e-4"));
    assert_near(&fit["coefficients"]["a"], 2.0, 0.02);
    assert_near(&fit["coefficients"]["b"], -3.0, 0.02);
    // The default penalties shrink it.
    let fit = Folder::with(&data).json(FIT);
    assert_near(&fit["coefficients"]["b"], -2.8, 0.2);
    assert_near(&fit["intercept"], 5.0, 0.05);
}

#[test]
fn a_large_penalty_gives_the_mean() {
    let folder = Folder::with("x,y\n1,1\n2,3\n3,2\n4,6\n");
    for penalty in ["--lambda1 10", "--lambda2 1000", "--lambda1 1e6 --lambda2 1e6"] {
        let fit = folder.json(&format!("{FIT} --loss squared {penalty}"));
        assert_near(&fit["coefficients"]["x"], 0.0, 1e-7);
        assert_near(&fit["intercept"], 3.0, 1e-6);
        assert_near(&fit["objective"], 3.5 / 1.4826f64.powi(2), 1e-6);
    }
}

#[test]
fn held_out_rows_take_no_part_in_the_scaling() {
    // Each row has a bit of its own, so the sum of a set of rows tells its members.
    let folder = Folder::with(&table("x,y", 20, |row, draw| vec![(row as f64).exp2(), draw()]));
    let mean = |seed: u64| {
        let fit = folder.json(&format!("{FIT} --validate 0.25 --seed {seed} -o model.json"));
        assert!(fit["rows"] == 15 && fit["validation"]["rows"] == 5);
        let model: serde_json::Value = serde_json::from_str(&folder.read("model.json")).unwrap();
        number(&model["scaling"][0]["centre"])
    };
    assert_eq!(((15.0 * mean(1)).round() as u64).count_ones(), 15);
    assert!(mean(1) == mean(1) && mean(1) != mean(2));
}
