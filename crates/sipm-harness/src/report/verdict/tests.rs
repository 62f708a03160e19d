//! Verdicts on made-up runs, whose truth is known.

use serde_json::json;

use super::Outcome::{self, DoesNotHold, Holds, NotTested, WithinNoise};
use crate::Results;
use crate::report::Stored;
use crate::results::{FinalRun, Rate};
use crate::run::{Checkpoint, RunStatus};

/// A `table2` of one instance, on which each method's gap is `final gap × 1000 / epochs`.
fn table2(quick: bool, final_gaps: &[(&str, f64)]) -> Stored {
    let choice = |(method, _): &(&str, f64)| {
        json!({ "instance": "a", "method": method, "hyperparameters": {}, "points_tried": 1,
            "seeds": [], "warnings": [] })
    };
    let problem = json!({ "regression": { "data": "energy", "features": 2, "rows": 9,
        "lambda1": 1, "lambda2": 1, "eta": 0.1 } });
    let manifest = json!({
        "format_version": 1, "builtin_data": false, "quick": quick, "code": { "version": "" },
        "machine": { "os": "", "architecture": "", "vector_instructions": "", "jobs": 1 },
        "data": [], "instances": [], "choices": final_gaps.iter().map(choice).collect::<Vec<_>>(),
        "settings": { "version": 1, "name": "table2", "methods": [],
            "instances": [{ "name": "a", "problem": problem, "batch_size": 1, "epochs": 1000 }] },
    });
    let runs = final_gaps.iter().flat_map(|&(method, gap)| {
        [0.9, 1.0, 1.1].into_iter().enumerate().map(move |(repetition, luck)| {
            let at = |epochs: f64| Checkpoint::at(epochs, luck * gap * 1000.0 / epochs);
            FinalRun {
                instance: "a".into(),
                method: method.into(),
                repetition,
                seed: 0,
                status: RunStatus::Budget,
                last: Some(at(1000.0)),
                trace: [0.001, 1.0, 1000.0].map(at).into(),
            }
        })
    });
    let mut results = Results::new(serde_json::from_value(manifest).unwrap());
    results.runs = runs.collect();
    results.digest_traces();
    Stored { folder: String::new(), results }
}

fn outcomes(stored: &[Stored]) -> Vec<Outcome> {
    super::verdicts(stored).iter().map(|verdict| verdict.tally().outcome()).collect()
}

const AS_CLAIMED: &[(&str, f64)] =
    &[("SIPM-ME1", 0.1), ("SIPM-PM", 5e-4), ("SIPM-RM", 1e-4), ("IPM-FG", 1e-6), ("SALM-RM", 0.05)];
const REVERSED: &[(&str, f64)] =
    &[("SIPM-ME1", 1e-4), ("SIPM-PM", 1e-2), ("SIPM-RM", 0.1), ("IPM-FG", 1e-6), ("SALM-RM", -1.0)];

#[test]
fn each_claim_can_hold_fail_or_drown_in_noise() {
    assert_eq!(outcomes(&[table2(false, AS_CLAIMED)]), [Holds, Holds, Holds, Holds, NotTested]);
    assert_eq!(outcomes(&[table2(false, REVERSED)])[..4], [DoesNotHold; 4]);
    let alike: Vec<_> = AS_CLAIMED.iter().map(|&(method, _)| (method, 0.02)).collect();
    assert_eq!(
        outcomes(&[table2(false, &alike)])[..4],
        [Holds, WithinNoise, WithinNoise, WithinNoise]
    );
}

#[test]
fn quick_results_decide_only_in_the_absence_of_full_ones() {
    let both = [table2(true, AS_CLAIMED), table2(false, REVERSED), table2(false, REVERSED)];
    assert_eq!(outcomes(&both)[..4], [DoesNotHold; 4]);
    assert_eq!(super::verdicts(&both)[0].tally().does_not_hold, 1, "a copy counts once");
    assert_eq!(super::verdicts(&both[..1])[0].tags(), " [quick run]");
}

#[test]
fn failed_runs_count_against_their_method() {
    let mut stored = table2(false, AS_CLAIMED);
    for run in stored.results.runs.iter_mut().filter(|run| run.method == "SIPM-RM") {
        (run.last, run.trace) = (None, Vec::new());
    }
    stored.results.digest_traces();
    assert_eq!(outcomes(&[stored])[..4], [DoesNotHold; 4]);
}

#[test]
fn a_rate_is_met_by_a_steeper_slope() {
    for (bound, expected) in [(-0.25, Holds), (-0.3, WithinNoise), (-0.5, DoesNotHold)] {
        let mut stored = table2(false, &[]);
        stored.results.manifest.settings.name = "table1".into();
        stored.results.studies.rates.push(Rate {
            instance: "a".into(),
            method: "SIPM-PM".into(),
            bound: Some(bound),
            horizons: Vec::new(),
            stationarity: Vec::new(),
            slopes: vec![-0.29, -0.3, -0.31],
        });
        assert_eq!(outcomes(&[stored])[4], expected);
    }
}
