//! The default `regress`, on data whose truth is known.

use serde_json::{Value, json};

use crate::support::{Folder, assert_near, noise, number, table};

const FIT: &str = "regress data.csv --target y";

/// The fit of rows `[x, y]`.
fn line(rows: usize, row: impl Fn(usize, &mut dyn FnMut() -> f64) -> [f64; 2]) -> Value {
    Folder::with(&table("x,y", rows, |number, draw| row(number, draw).into())).json(FIT)
}

#[test]
fn an_exact_line_is_exact_for_any_loss_skew_or_number_of_rows() {
    for rows in [3, 5, 300] {
        let folder = Folder::with(&table("x,y", rows, |_, draw| {
            let x = (2.0 * noise(draw)).exp();
            vec![x, 2.0 * x + 1.0]
        }));
        for flags in ["", "--loss huber", "--loss geman-mcclure", "--loss squared"] {
            let fit = folder.json(&format!("{FIT} {flags}"));
            assert_near(&fit["coefficients"]["x"], 2.0, 1e-9);
            assert!(fit["outliers"] == json!([]) && fit["problem"] == "regression", "{fit}");
        }
    }
}

#[test]
fn a_fit_converges_however_small_its_noise() {
    for exponent in 2..14 {
        let size = 0.1f64.powi(exponent);
        let fit = line(100, |_, draw| {
            let x = noise(draw).exp();
            [x, 2.0 * x + size * noise(draw)]
        });
        assert_near(&fit["coefficients"]["x"], 2.0, size);
    }
}

#[test]
fn effects_are_kept_however_small_or_large() {
    for (rows, every, effect, within) in
        [(20_000, 2, 0.1, 0.04), (1000, 5, 40.0, 0.3), (9000, 900, 40.0, 1.0)]
    {
        let fit = line(rows, |row, draw| {
            let x = f64::from(row % every == 0);
            [x, effect * x + noise(draw)]
        });
        assert_near(&fit["coefficients"]["x"], effect, within);
        assert_near(&fit["scale"], 1.0, 0.06);
        assert_eq!(fit["penalties"]["ridge"], 0.0);
    }
}

#[test]
fn outliers_in_the_features_or_the_target_are_named_and_change_little() {
    let spoilers: [fn([f64; 2]) -> [f64; 2]; 4] =
        [|[x, y]| [x, y + 30.0], |[x, y]| [x + 20.0, y], |[_, y]| [9999.0, y], |[_, y]| [1e60, y]];
    for (spoil, spoilt) in spoilers.into_iter().flat_map(|it| [(it, 1), (it, 120)]) {
        let fit = line(400, |row, draw| {
            let x = noise(draw);
            let clean = [x, 1.0 + 2.0 * x + 0.3 * noise(draw)];
            if row < spoilt { spoil(clean) } else { clean }
        });
        assert_near(&fit["coefficients"]["x"], 2.0, 0.06);
        assert_near(&fit["intercept"], 1.0, 0.06);
        assert_eq!(fit["outliers"], (2..spoilt + 2).collect::<Value>());
    }
}

#[test]
fn a_code_for_missing_does_not_set_the_scale_of_tied_targets() {
    let ratings = |code: bool| {
        Folder::with(&table("x,y", 1000, |row, draw| {
            let x = noise(draw);
            let y = (3.0 + 0.5 * x + 0.3 * noise(draw)).round();
            vec![x, if code && row < 10 { 9999.0 } else { y }]
        }))
    };
    for flags in ["", "--eta 0.1"] {
        let [clean, coded] =
            [false, true].map(|code| ratings(code).json(&format!("{FIT} {flags}")));
        assert_near(&coded["scale"], number(&clean["scale"]), 0.02);
        assert_near(&coded["coefficients"]["x"], 0.5, 0.07);
    }
}

#[test]
fn few_clean_rows_for_many_features_get_a_ridge_and_no_outliers() {
    let header = (0..20).map(|column| format!("x{column},")).collect::<String>() + "y";
    for skipped in 0..8 {
        let data = table(&header, 50, |_, draw| {
            let x: Vec<_> = (0..20 + skipped).map(|_| noise(draw)).skip(skipped).collect();
            [&x[..], &[0.2 * x.iter().sum::<f64>() + noise(draw)]].concat()
        });
        let fit = Folder::with(&data).json(FIT);
        assert!(number(&fit["penalties"]["ridge"]) > 1.0 && fit["inference"].is_null(), "{fit}");
        assert!(number(&fit["scale"]) > 0.6 && fit["outliers"] == json!([]), "{fit}");
    }
}

#[test]
fn more_features_than_rows_make_no_outliers() {
    let header = (0..300).map(|column| format!("x{column},")).collect::<String>() + "y";
    for skipped in 0..6 {
        let data = table(&header, 100, |_, draw| {
            let x: Vec<_> = (0..300 + skipped).map(|_| draw()).skip(skipped).collect();
            [&x[..], &[x[..20].iter().sum::<f64>() + noise(draw)]].concat()
        });
        let folder = Folder::with(&data);
        for flags in ["", "--ridge 100"] {
            assert_eq!(folder.json(&format!("{FIT} {flags}"))["outliers"], json!([]), "{flags}");
        }
    }
}

#[test]
fn the_squared_loss_gives_the_closed_form_of_a_ridge() {
    // x has the variance 1.25, and its products with y about the means add up to 7.
    let folder = Folder::with("x,y\n1,1\n2,3\n3,2\n4,6\n");
    for ridge in [0.0, 3.0, 1e6] {
        let fit = folder.json(&format!("{FIT} --loss squared --ridge {ridge}"));
        let slope = 7.0 / (5.0 + 1.25 * ridge);
        assert_near(&fit["coefficients"]["x"], slope, 1e-9);
        assert_near(&fit["intercept"], 3.0 - 2.5 * slope, 1e-9);
    }
    let fit = folder.json(&format!("{FIT} --loss squared --lambda1 0 --lambda2 0"));
    assert_near(&fit["coefficients"]["x"], 1.4, 1e-6);
    assert_eq!(fit["problem"], "paper");
    folder.refuses(&format!("{FIT} --ridge 1 --method rm"), "no --ridge");
}

#[test]
fn standard_errors_match_those_of_two_groups_with_unequal_noise() {
    let folder = Folder::with(&table("x,y", 4000, |row, draw| {
        let x = f64::from(row < 1000);
        vec![x + 10.0, 3.0 * x + (1.0 + x) * noise(draw)]
    }));
    // Welch's error of a difference of means.
    let expected = (4.0 / 1000.0 + 1.0 / 3000.0_f64).sqrt();
    for flags in ["--loss squared", "--loss squared --lambda1 0 --lambda2 0"] {
        let fit = folder.json(&format!("{FIT} {flags}"));
        let (found, slope) =
            (&fit["inference"]["coefficients"]["x"], number(&fit["coefficients"]["x"]));
        assert_near(&found["standard_error"], expected, 0.05 * expected);
        assert_near(&found["high"], slope + 1.9606 * number(&found["standard_error"]), 1e-4);
        let at_zero = (100.0 * 4.0 / 1000.0 + 121.0 / 3000.0_f64).sqrt();
        assert_near(&fit["inference"]["intercept"]["standard_error"], at_zero, 0.05 * at_zero);
    }
    assert!(folder.json(&format!("{FIT} --eta 0.1"))["inference"].is_null());
    assert!(folder.run(FIT).1.contains("standard error"));
}

#[test]
fn units_and_origins_change_only_those_of_the_answer() {
    let fit = |unit: f64, origin: f64| {
        let fit = line(60, |_, draw| {
            let x = draw();
            [x / unit + origin, (x + 0.3 * draw()) * unit - origin]
        });
        [number(&fit["coefficients"]["x"]) / unit / unit, number(&fit["scale"]) / unit]
    };
    for found in [fit(1e100, 0.0), fit(1e-100, 0.0), fit(1.0, 1e8)] {
        assert!(found.iter().zip(fit(1.0, 0.0)).all(|(a, b)| (a - b).abs() < 1e-6), "{found:?}");
    }
}
