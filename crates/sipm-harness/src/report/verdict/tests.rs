//! Verdicts on made-up runs, whose truth is known.

use serde_json::json;

use super::Outcome::{self, DoesNotHold, Holds, NotTested, Undecided};
use super::{Verdict, verdicts};
use crate::report::stored::Stored;
use crate::results::{CurveMean, FinalRun, Rate};
use crate::run::{Checkpoint, RunStatus};
use crate::{Experiment, Results};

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

/// A `table2-as-written` whose methods have these relative objectives and stationarities throughout.
fn as_written(ends: &[(&str, f64, Option<f64>)]) -> Stored {
    let mut stored = table2(false, &Vec::from_iter(ends.iter().map(|end| (end.0, 1.0))));
    let results = &mut stored.results;
    results.manifest.settings.name = "table2-as-written".into();
    for (run, end) in results.runs.iter_mut().zip(ends.iter().flat_map(|end| [end; 3])) {
        for at in run.trace.iter_mut().chain(&mut run.last) {
            (at.relative_objective, at.gap) = (Some(end.1), end.1);
            (at.estimated_stationarity, at.average_estimated_stationarity) = (end.2, end.2);
        }
    }
    results.studies.curve_means = results.runs.iter().filter_map(CurveMean::of).collect();
    stored
}

fn outcome(verdict: &Verdict<'_>) -> Outcome {
    verdict.tally().outcome()
}

/// Those fully tuned.
fn outcomes(stored: &[Stored]) -> Vec<Outcome> {
    verdicts(stored).iter().map(|[_, tuned]| outcome(tuned)).collect()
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
    assert_eq!(outcomes(&[table2(false, &alike)])[..4], [Holds, Undecided, Undecided, Undecided]);
}

#[test]
fn quick_results_decide_only_in_the_absence_of_full_ones() {
    let both = [table2(true, AS_CLAIMED), table2(false, REVERSED), table2(false, REVERSED)];
    assert_eq!(outcomes(&both)[..4], [DoesNotHold; 4]);
    assert_eq!(verdicts(&both)[0][1].tally().does_not_hold, 1, "a copy counts once");
    assert_eq!(verdicts(&both[..1])[0][1].tags(), " [quick run]");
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
    for (bound, expected) in [(-0.25, Holds), (-0.3, Undecided), (-0.5, DoesNotHold)] {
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

#[test]
fn the_papers_own_figures_bear_out_its_claims_on_quality() {
    let experiments =
        ["table2", "table3", "table4"].map(|name| Experiment::built_in(name).unwrap());
    let instances = experiments.iter().flat_map(|own| &own[0].settings.instances);
    let mut checked = 0;
    for instance in instances {
        let published = instance.published.iter();
        let ends = published.map(|(name, own)| (&**name, own.objective.unwrap(), own.stationarity));
        let stored = [as_written(&Vec::from_iter(ends))];
        let found = verdicts(&stored);
        assert_eq!(outcome(&found[0][0]), Holds, "{}", instance.name);
        assert!([Holds, NotTested].contains(&outcome(&found[3][0])), "{}", instance.name);
        assert_eq!(outcome(&found[0][1]), NotTested, "the protocols do not mix");
        checked += 1;
    }
    assert_eq!(checked, 12);
}

#[test]
fn as_written_either_measure_decides_unless_they_disagree() {
    let claim2 = |objective, stationarity| {
        let stored = [as_written(&[
            ("SIPM-ME1", objective, Some(stationarity)),
            ("SIPM-RM", 0.5, Some(0.01)),
        ])];
        let [verdict, _] = &verdicts(&stored)[1];
        (outcome(verdict), verdict.by_measure().unwrap())
    };
    assert_eq!(claim2(0.500_01, 0.1), (Holds, [Undecided, Holds]));
    assert_eq!(claim2(0.4, 0.1), (Undecided, [DoesNotHold, Holds]));
    assert_eq!(claim2(0.4, 0.01), (DoesNotHold, [DoesNotHold, Undecided]));
}

#[test]
fn a_verdict_is_tried_with_other_margins() {
    let claim1 = |gap| {
        let stored = [table2(false, &[("SIPM-RM", gap), ("IPM-FG", 1e-6)])];
        let [_, verdict] = &verdicts(&stored)[0];
        [0.1, 1.0, 10.0].map(|scale| verdict.with_margins(scale).unwrap())
    };
    assert_eq!(claim1(3e-4), [DoesNotHold, Holds, Holds]);
    assert_eq!(claim1(3e-3), [DoesNotHold, DoesNotHold, Holds]);
    assert_eq!(verdicts(&[table2(false, AS_CLAIMED)])[1][1].with_margins(10.0), None);

    let stored = [as_written(&[("SALM-RM", 0.5005, None), ("SIPM-RM", 0.5, None)])];
    let [verdict, _] = &verdicts(&stored)[3];
    assert_eq!((outcome(verdict), verdict.with_margins(10.0)), (Holds, Some(Undecided)));
}

#[test]
fn a_verdict_names_its_deciding_pair_and_its_infeasible_methods() {
    let gaps = [("SIPM-ME1", 0.01), ("SIPM-PM", 1e-4), ("SIPM-ME+", 0.1), ("SALM-RM", 1e-5)];
    let mut stored = [table2(false, &gaps)];
    stored[0].results.runs.last_mut().unwrap().last.as_mut().unwrap().infeasibility = 0.05;
    let found = verdicts(&stored);
    let (pair, _) = found[1][1].deciding_pair().unwrap();
    assert_eq!(pair, "SIPM-ME1 and SIPM-ME+");
    assert_eq!((outcome(&found[1][1]), found[1][1].without_pair(pair)), (DoesNotHold, Holds));
    assert_eq!(found[3][1].infeasible_methods(), [("SALM-RM", 0.05)]);
    assert_eq!(found[1][1].infeasible_methods(), []);
}
