//! Convergence against epochs or seconds: a column for each instance and a row for each measure.
//!
//! The relative objective is zoomed in on its best values. The estimated stationarity is averaged
//! over the iterations since the previous checkpoint. Bands span the seeds.

use sipm_render::plot::{Axis, Content, Figure, Panel, Series};

use crate::results::{Choice, CurvePoint, GAP_FLOOR, Results, Spread};

const MAX_COLUMNS: usize = 4;
/// The zoom is set by the curves at this share of the logarithmic horizontal axis.
const ZOOM_FROM: f64 = 0.6;
/// The zoomed axis reaches this many times as far above the lowest value as the median curve is.
const HEADROOM: f64 = 3.5;
/// A curve that ends within this share of the way from the lowest value to 1 stays in the zoom.
const ARRIVED: f64 = 0.05;
/// A curve plunges if it gets this many times lower than the median curve does.
const PLUNGE: f64 = 1e3;

#[derive(Clone, Copy)]
struct Measure {
    label: &'static str,
    of: fn(&CurvePoint) -> Option<Spread>,
    /// Lower values are drawn here.
    floor: f64,
    /// The vertical axis, without its words, for these curves and whether their start is negative.
    axis: fn(&[Series], bool) -> Axis,
}

type Cost = (&'static str, fn(&CurvePoint) -> f64);

const OBJECTIVE: Measure = Measure {
    label: "relative objective",
    of: |at| at.relative_objective,
    floor: f64::NEG_INFINITY,
    axis: |curves, starts_negative| match starts_negative {
        false => Axis { ceiling: zoom_ceiling(curves), ..Axis::default() },
        true => Axis { floor: zoom_floor(curves), ..Axis::default() },
    },
};
const GAP: Measure = Measure {
    label: "gap to the reference optimum",
    of: |at| at.gap,
    floor: GAP_FLOOR,
    axis: |_, _| Axis::log(""),
};
const STATIONARITY: Measure = Measure {
    label: "average estimated stationarity",
    of: |at| at.average_estimated_stationarity,
    floor: 0.0,
    axis: |curves, _| Axis { floor: plunge_floor(curves), ..Axis::log("") },
};

/// The paper's figure, with the gap added.
pub(crate) fn against_epochs(results: &Results) -> Option<Figure> {
    let title = super::title(results, results.manifest.settings.figure_title.as_ref());
    figure(results, title, ("epochs", |at| at.epochs), &[OBJECTIVE, GAP, STATIONARITY])
}

pub(crate) fn against_seconds(results: &Results) -> Option<Figure> {
    let title = "The gap against time".into();
    figure(results, title, ("seconds", |at| at.seconds), &[GAP])
}

fn figure(results: &Results, title: String, cost: Cost, measures: &[Measure]) -> Option<Figure> {
    results.curves.first()?;
    let instances = &results.manifest.settings.instances;
    // One instance, or many, get a row each instead, so that the figure grows downwards.
    let is_column_each = (2..=MAX_COLUMNS).contains(&instances.len()) || measures.len() == 1;
    let (columns, panels): (_, Vec<Panel>) = if is_column_each {
        let row =
            |&measure| instances.iter().map(move |on| panel(results, &on.name, cost, measure));
        (instances.len().min(MAX_COLUMNS), measures.iter().flat_map(row).collect())
    } else {
        let rows = instances
            .iter()
            .flat_map(|on| measures.iter().map(|&measure| panel(results, &on.name, cost, measure)));
        (measures.len(), rows.map(with_words_swapped).collect())
    };
    let mut notes =
        vec!["Lines are means over seeds; bands span the lowest and highest seed.".into()];
    if measures.iter().any(|measure| measure.label == OBJECTIVE.label) {
        notes.extend(super::negative_starts(results));
    }
    let ends = super::distinct(panels.iter().filter_map(|panel| zoomed_end(&panel.y))).join(" or ");
    if !ends.is_empty() {
        notes.push(format!(
            "The relative objective f(x)/f(x₀) is zoomed in on its {ends} values, without bands."
        ));
    }
    if panels.iter().any(|panel| panel.y.log && panel.y.floor.is_some()) {
        notes.push("A stationarity far below the rest is cut off.".into());
    }
    if results.curves.iter().any(|at| at.gap.is_some_and(|gap| gap.lowest < GAP_FLOOR)) {
        notes.push(format!(
            "Gaps below {GAP_FLOOR:e}, zero and negative ones included, are drawn at {GAP_FLOOR:e}."
        ));
    }
    Some(Figure { title, note: super::note(results, notes), columns, panels })
}

fn panel(results: &Results, instance: &str, (cost_label, cost): Cost, measure: Measure) -> Panel {
    let floored = |value: f64| if value < measure.floor { measure.floor } else { value };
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
    let mut curves: Vec<_> =
        results.choices_on(instance).map(curve).filter(|curve| !curve.points.is_empty()).collect();
    let axis = (measure.axis)(&curves, results.starts_negative(instance));
    let y = Axis { label: measure.label.into(), ..axis };
    // Magnified, the bands would bury the curves. The gap's panel shows the same spread.
    if zoomed_end(&y).is_some() {
        curves.iter_mut().for_each(|curve| curve.band.clear());
    }
    Panel { title: instance.into(), x: Axis::log(cost_label), y, content: Content::Lines(curves) }
}

/// Which values of the relative objective an axis magnifies.
fn zoomed_end(axis: &Axis) -> Option<&'static str> {
    axis.ceiling.map(|_| "lowest").or(axis.floor.filter(|_| !axis.log).map(|_| "highest"))
}

/// The panel with its measure as the title, and its instance as the heading of the row.
fn with_words_swapped(mut panel: Panel) -> Panel {
    panel.y.heading = panel.title;
    panel.title = std::mem::take(&mut panel.y.label);
    panel
}

/// The points of a curve that a logarithmic horizontal axis shows.
fn drawn(curve: &Series) -> impl Iterator<Item = (f64, f64)> + Clone {
    curve.points.iter().copied().filter(|&(x, y)| x > 0.0 && x.is_finite() && y.is_finite())
}

fn lower_median(mut values: Vec<f64>) -> Option<f64> {
    values.sort_by(f64::total_cmp);
    values.get(values.len().checked_sub(1)? / 2).copied()
}

/// The top of a band above the lowest relative objective that holds the median curve late in the
/// run, and the end of every curve that nearly arrives. `None` if that would cut nothing.
fn zoom_ceiling(curves: &[Series]) -> Option<f64> {
    let points = curves.iter().flat_map(drawn);
    let first = points.clone().map(|point| point.0).reduce(f64::min)?;
    let last = points.clone().map(|point| point.0).reduce(f64::max)?;
    let lowest = points.clone().map(|point| point.1).reduce(f64::min)?;
    let late = first * (last / first).powf(ZOOM_FROM);
    let excess = |point: (f64, f64)| point.1 - lowest;
    let late_points = curves.iter().filter_map(|curve| drawn(curve).find(|point| point.0 >= late));
    let typical = lower_median(late_points.map(excess).filter(|&own| own > 0.0).collect())?;
    let ends = curves.iter().filter_map(|curve| drawn(curve).last()).map(excess);
    let highest_end = ends.filter(|&end| end <= ARRIVED * (1.0 - lowest).abs()).fold(0.0, f64::max);
    // That end lies in the lower half, so that some of its curve shows.
    let ceiling = lowest + (HEADROOM * typical).max(2.0 * highest_end);
    points.map(|point| point.1).any(|value| value > ceiling).then_some(ceiling)
}

/// [`zoom_ceiling`] mirrored about 1, for curves that rise as they improve.
fn zoom_floor(curves: &[Series]) -> Option<f64> {
    let mirrored =
        |curve: &Series| Series::new("", 0, drawn(curve).map(|(x, y)| (x, 2.0 - y)).collect());
    zoom_ceiling(&curves.iter().map(mirrored).collect::<Vec<_>>()).map(|ceiling| 2.0 - ceiling)
}

/// A value somewhat below every curve that does not plunge, or `None` if none plunges.
fn plunge_floor(curves: &[Series]) -> Option<f64> {
    let least = |curve| drawn(curve).map(|point| point.1).filter(|&y| y > 0.0).reduce(f64::min);
    let minima: Vec<f64> = curves.iter().filter_map(least).collect();
    let limit = lower_median(minima.clone())? / PLUNGE;
    let (plunging, rest): (Vec<f64>, Vec<f64>) = minima.iter().partition(|&&own| own < limit);
    let floor = rest.into_iter().reduce(f64::min)? / 4.0;
    plunging.into_iter().any(|own| own < floor).then_some(floor)
}

#[cfg(test)]
mod tests {
    use super::{Series, plunge_floor, zoom_ceiling, zoom_floor};

    /// Curves over 1 to 100,000 epochs, one for each parameter.
    fn curves(parameters: &[f64], value: fn(f64, f64) -> f64) -> Vec<Series> {
        let epochs = || (0..=10).map(|step| 10_f64.powf(f64::from(step) / 2.0));
        let points = |parameter| epochs().map(|x| (x, value(parameter, x))).collect();
        parameters.iter().map(|&parameter| Series::new("", 0, points(parameter))).collect()
    }

    #[test]
    fn the_zoom_keeps_a_slow_method_and_drops_a_stalled_one() {
        let ceiling = |rates| zoom_ceiling(&curves(rates, |rate, x| 0.5 + 0.5 * x.powf(-rate)));
        assert!((0.5001..0.503).contains(&ceiling(&[1.0, 1.0, 1.1, 0.0]).unwrap()));
        let slow_end = 0.5 + 0.5 * 1e5_f64.powf(-0.3);
        assert!((slow_end..0.55).contains(&ceiling(&[1.0, 1.0, 1.1, 0.3]).unwrap()));
        assert_eq!([ceiling(&[]), ceiling(&[0.0]), ceiling(&[f64::NAN])], [None; 3]);
    }

    #[test]
    fn rising_curves_are_zoomed_in_on_their_ends_too() {
        let rising = curves(&[1.0, 1.0, 1.1, 0.0], |rate, x| 1.5 - 0.5 * x.powf(-rate));
        assert!((1.497..1.4999).contains(&zoom_floor(&rising).unwrap()));
    }

    #[test]
    fn only_a_plunging_minority_is_cut() {
        let floor = |rates| plunge_floor(&curves(rates, |rate, x| x.powf(-rate)));
        assert!((1e-4..1e-3).contains(&floor(&[0.2, 0.4, 0.6, 0.4, 2.4, 2.0]).unwrap()));
        assert_eq!([floor(&[0.2, 0.4, 0.6]), floor(&[0.2, 2.4]), floor(&[])], [None; 3]);
    }
}
