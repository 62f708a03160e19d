//! Convergence against epochs or seconds: a column for each instance and a row for each measure.

use sipm_render::plot::{Axis, Content, Figure, Panel};

use crate::results::{Choice, CurvePoint, GAP_FLOOR, Results, Spread};

const MAX_COLUMNS: usize = 4;

#[derive(Clone, Copy)]
struct Measure {
    label: &'static str,
    of: fn(&CurvePoint) -> Option<Spread>,
    /// Lower values are drawn here. Without a floor, values that are not positive need a linear axis.
    floor: Option<f64>,
}

type Cost = (&'static str, fn(&CurvePoint) -> f64);

const OBJECTIVE: Measure =
    Measure { label: "relative objective", of: |at| at.relative_objective, floor: None };
const GAP: Measure =
    Measure { label: "gap to the reference optimum", of: |at| at.gap, floor: Some(GAP_FLOOR) };
const STATIONARITY: Measure = Measure {
    label: "average estimated stationarity",
    of: |at| at.average_estimated_stationarity,
    floor: Some(0.0),
};

/// The paper's figure, with the gap added.
pub(crate) fn against_epochs(results: &Results) -> Option<Figure> {
    let title = super::title(results, results.manifest.settings.figure_title.as_ref());
    figure(results, title, ("epochs", |at| at.epochs), &[OBJECTIVE, GAP, STATIONARITY])
}

pub(crate) fn against_seconds(results: &Results) -> Option<Figure> {
    let title = format!("{}: gap against time", super::title(results, None));
    figure(results, title, ("seconds", |at| at.seconds), &[GAP])
}

fn figure(results: &Results, title: String, cost: Cost, measures: &[Measure]) -> Option<Figure> {
    results.curves.first()?;
    let instances = &results.manifest.settings.instances;
    // Many instances get a row each instead, so that the figure grows downwards.
    let (columns, panels) = if instances.len() <= MAX_COLUMNS || measures.len() == 1 {
        let row =
            |&measure| instances.iter().map(move |on| panel(results, &on.name, cost, measure));
        (instances.len().min(MAX_COLUMNS), measures.iter().flat_map(row).collect())
    } else {
        let rows = instances
            .iter()
            .flat_map(|on| measures.iter().map(|&measure| panel(results, &on.name, cost, measure)));
        (measures.len(), rows.collect())
    };
    let mut notes =
        vec!["Lines are means over seeds; bands span the lowest and highest seed.".into()];
    if results.curves.iter().any(|at| at.gap.is_some_and(|gap| gap.lowest < GAP_FLOOR)) {
        notes.push(format!(
            "Gaps below {GAP_FLOOR:e}, zero and negative ones included, are drawn at {GAP_FLOOR:e}."
        ));
    }
    let columns = if instances.len() == 1 { measures.len() } else { columns };
    Some(Figure { title, note: super::note(results, notes), columns, panels })
}

fn panel(results: &Results, instance: &str, (cost_label, cost): Cost, measure: Measure) -> Panel {
    let floored = |value: f64| measure.floor.map_or(value, |floor| value.max(floor));
    let curve = |choice: &Choice| {
        let own = results
            .curves
            .iter()
            .filter(|at| at.instance == instance && at.method == choice.method);
        let points = own.filter_map(|at| {
            let Spread { mean, lowest, highest } = (measure.of)(at)?;
            Some(((cost(at), floored(mean)), (floored(lowest), floored(highest))))
        });
        let mut series = super::series(results, &choice.method);
        (series.points, series.band) = points.unzip();
        // A method without randomness has no band, and drawing one would treble its size.
        if series.band.iter().all(|(lowest, highest)| lowest == highest) {
            series.band.clear();
        }
        series
    };
    let curves: Vec<_> =
        results.choices_on(instance).map(curve).filter(|curve| !curve.points.is_empty()).collect();
    let is_positive = curves.iter().all(|curve| {
        curve.points.iter().all(|point| point.1 > 0.0) && curve.band.iter().all(|ends| ends.0 > 0.0)
    });
    Panel {
        title: instance.into(),
        x: Axis::log(cost_label),
        y: Axis { label: measure.label.into(), log: measure.floor.is_some() || is_positive },
        content: Content::Lines(curves),
    }
}
