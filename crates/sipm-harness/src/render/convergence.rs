//! Convergence against epochs: a column for each instance and a row for each measure.

use sipm_render::plot::{Axis, Content, Figure, Panel, STYLE_COUNT, Series};

use crate::methods::BUILT_IN;
use crate::results::{Choice, Results};
use crate::run::Checkpoint;
use crate::{Estimate, seed};

const MAX_COLUMNS: usize = 4;

type Measure = fn(&Checkpoint) -> Option<f64>;

const MEASURES: [(&str, Measure); 3] = [
    ("relative objective", |at| at.relative_objective),
    ("gap to the reference optimum", |at| Some(at.gap)),
    ("average estimated stationarity", |at| at.average_estimated_stationarity),
];

/// The figure, unless there is no trace to draw.
pub(super) fn figure(results: &Results) -> Option<Figure> {
    results.runs.iter().find(|run| !run.trace.is_empty())?;
    let instances = &results.manifest.settings.instances;
    let panel = |instance: &String, (label, measure): (&str, Measure)| {
        let choices = results.manifest.choices.iter().filter(|choice| choice.instance == *instance);
        let curves = choices.map(|choice| curve(results, choice, measure));
        Panel {
            title: instance.clone(),
            x: Axis::log("epochs"),
            y: Axis::log(label),
            content: Content::Lines(curves.filter(|curve| !curve.points.is_empty()).collect()),
        }
    };
    // Many instances get a row each instead, so that the figure grows downwards.
    let (columns, panels) = if instances.len() <= MAX_COLUMNS {
        let row = |measure| instances.iter().map(move |instance| panel(&instance.name, measure));
        (instances.len(), MEASURES.into_iter().flat_map(row).collect())
    } else {
        let rows = instances
            .iter()
            .flat_map(|instance| MEASURES.map(|measure| panel(&instance.name, measure)));
        (MEASURES.len(), rows.collect())
    };
    let mut notes = super::caveats(results);
    notes.push("Lines are means over seeds; bands span the lowest and highest seed.".into());
    Some(Figure {
        title: super::title(results, results.manifest.settings.figure_title.as_ref()),
        note: Some(notes.join(" ")),
        columns,
        panels,
    })
}

fn curve(results: &Results, choice: &Choice, measure: Measure) -> Series {
    let traces: Vec<_> = results.runs_of(choice).map(|run| &run.trace).collect();
    let mut series = Series::new(&choice.method, style(&choice.method), Vec::new());
    for index in 0..traces.iter().map(|trace| trace.len()).max().unwrap_or(0) {
        let epochs = Estimate::of(traces.iter().filter_map(|trace| Some(trace.get(index)?.epochs)));
        // A run that converged early keeps its last value.
        let values = traces.iter().filter_map(|trace| measure(trace.get(index).or(trace.last())?));
        if let (Some(epochs), Some(value)) = (epochs, Estimate::of(values.clone())) {
            series.points.push((epochs.mean, value.mean));
            series.band.push((
                values.clone().fold(value.mean, f64::min),
                values.fold(value.mean, f64::max),
            ));
        }
    }
    series
}

/// A method's style, which depends on its name alone.
fn style(method: &str) -> usize {
    let built_in = BUILT_IN.iter().position(|factory| factory.name() == method);
    built_in.unwrap_or_else(|| {
        STYLE_COUNT + (seed::derive(0, &[method]) % (3 * STYLE_COUNT as u64)) as usize
    })
}
