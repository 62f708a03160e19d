//! Measured rates of convergence beside the theorems' bounds.

use sipm_render::plot::{Axis, Content, Figure, Panel, Series};
use sipm_render::table::{Cell, ColumnGroup, Format, Table};

use super::{interval, number};
use crate::results::{Rate, Results, Spread};

const SLOPE: Format = Format::Fixed(3);

pub(super) fn table(results: &Results) -> Table {
    let row = |rate: &Rate| {
        let range = rate.horizons.first().zip(rate.horizons.last());
        let complexity = rate.bound.filter(|&bound| bound < 0.0).map(|bound| -1.0 / bound);
        vec![
            Cell::text(&rate.instance),
            Cell::text(super::label(results, &rate.method)),
            range.map_or_else(Cell::missing, |(first, last)| {
                Cell::text(format!("{first} to {last}"))
            }),
            Cell::number(rate.slopes.len() as f64, Format::Fixed(0)),
            interval(rate.slope(), SLOPE),
            number(rate.bound, SLOPE),
            number(complexity, Format::Fixed(1)),
        ]
    };
    let mut notes = super::caveats(results);
    notes.extend([
        "The slope is that of log stationarity (from the full gradient, averaged over the second half of a run of K iterations) against log K: the mean over seeds ± a 95% interval.".into(),
        "The paper proves that about (1/tolerance)^p iterations suffice, up to logarithmic factors. That is a slope of -1/p, which a lower slope also meets.".into(),
    ]);
    Table {
        caption: String::new(),
        notes,
        groups: vec![
            super::columns(["instance", "method", "iterations K", "seeds"]),
            ColumnGroup::new("ours", ["slope"]),
            ColumnGroup::new("published", ["bound", "p"]),
        ],
        rows: results.studies.rates.iter().map(row).collect(),
    }
}

pub(super) fn figure(results: &Results) -> Figure {
    let settings = &results.manifest.settings;
    let panel = |instance: &str| {
        let rates = results.studies.rates.iter().filter(|rate| rate.instance == instance);
        Panel {
            title: instance.into(),
            x: Axis::log("iterations K"),
            y: Axis::log("stationarity over the second half"),
            content: Content::Lines(rates.flat_map(|rate| lines(results, rate)).collect()),
        }
    };
    let note = "Solid: the mean over seeds, in a band from the lowest to the highest. Dashed: the theorem's slope, from the first measured point.";
    Figure {
        title: super::title(results, settings.figure_title.as_ref()),
        note: super::note(results, [note.into()]),
        columns: 0,
        panels: settings.instances.iter().map(|instance| panel(&instance.name)).collect(),
    }
}

/// The measured curve, and the bound's line if there is one.
fn lines(results: &Results, rate: &Rate) -> impl Iterator<Item = Series> {
    let point = |(index, &horizon): (usize, &u64)| {
        let over_seeds = rate.stationarity.iter().filter_map(|seed| seed.get(index).copied());
        let Spread { mean, lowest, highest } = Spread::of(over_seeds)?;
        Some(((horizon as f64, mean), (lowest, highest)))
    };
    let mut measured = super::series(results, &rate.method);
    (measured.points, measured.band) = rate.horizons.iter().enumerate().filter_map(point).unzip();
    let ends = measured.points.first().zip(measured.points.last());
    let bound = rate.bound.zip(ends).map(|(bound, (&first, &(last, _)))| {
        let points = vec![first, (last, first.1 * (last / first.0).powf(bound))];
        let label = format!("bound {bound:.3}").replace('-', "−");
        Series { dashed: true, ..Series::new(label, measured.style, points) }
    });
    [measured].into_iter().chain(bound)
}
