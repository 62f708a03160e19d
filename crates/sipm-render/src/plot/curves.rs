//! Line, step and scatter panels.

use plotters::prelude::{Color, EmptyElement, Polygon};

use super::chart::Chart;
use super::path::{self, Point};
use super::range::Range;
use super::scene::{Drawn, Shape, UNITS_PER_PIXEL};
use super::{Axis, Content, Panel, Series, style};

const BAND_OPACITY: f64 = 0.16;
const MARKER_RADIUS: f64 = 2.25;

fn is_shown(panel: &Panel, &(x, y): &Point) -> bool {
    panel.x.shows(x) && panel.y.shows(y)
}

pub(super) fn ranges(panel: &Panel, all: &[Series]) -> (Range, Range) {
    let points = all.iter().flat_map(|series| &series.points).filter(|at| is_shown(panel, at));
    let bands = all.iter().flat_map(|series| series.points.iter().zip(&series.band));
    let band_ends =
        bands.filter(|(at, _)| is_shown(panel, at)).flat_map(|(_, ends)| [ends.0, ends.1]);
    let whole = Axis { floor: None, ceiling: None, ..panel.x.clone() };
    let x = Range::covering(&whole, points.clone().map(|point| point.0));
    (x, Range::covering(&panel.y, points.map(|point| point.1).chain(band_ends)))
}

pub(super) fn draw(chart: &mut Chart<'_>, panel: &Panel, all: &[Series]) -> Drawn {
    let (x, y) = (chart.as_coord_spec().x_spec().clone(), chart.as_coord_spec().y_spec().clone());
    let pixel =
        (x.high - x.low) / f64::from(chart.plotting_area().dim_in_pixel().0) * UNITS_PER_PIXEL;
    let place = |point: Point| (x.place(point.0), y.place(point.1));
    let is_inside = |at: &Point| (y.low..=y.high).contains(&at.1);
    let trace = |points: &mut dyn Iterator<Item = Point>| {
        let mut points: Vec<Point> = points.map(place).collect();
        if matches!(panel.content, Content::Steps(_)) {
            points = path::staircase(&points);
        }
        path::with_crossings(&path::thin_out(&points, pixel), y.low, y.high)
    };
    let marker = |style: usize, at: Point| {
        let corners = style::marker(style, (0, 0), MARKER_RADIUS);
        EmptyElement::at(at) + Polygon::new(corners, style::colour(style))
    };
    if matches!(panel.content, Content::Scatter(_)) {
        for series in all {
            let points = series.points.iter().filter(|at| is_shown(panel, at)).copied().map(place);
            chart.draw_series(points.filter(is_inside).map(|at| marker(series.style, at)))?;
        }
        return Ok(());
    }
    // All bands go first, so that none veils a curve.
    for series in all {
        let band: Vec<_> = series.points.iter().zip(&series.band).collect();
        let runs =
            band.split(|(at, ends)| !is_shown(panel, at) || ends.0.is_nan() || ends.1.is_nan());
        // A stretch that lies wholly outside would leave a hairline along the frame.
        let is_seen =
            |a: &Point, b: &Point| y.place(a.0.min(b.0)) < y.high && y.place(a.1.max(b.1)) > y.low;
        let runs = runs.flat_map(|run| run.chunk_by(|a, b| is_seen(a.1, b.1)));
        chart.draw_series(runs.filter(|run| run.len() > 1).map(|run| {
            let mut outline = trace(&mut run.iter().map(|(at, ends)| (at.0, ends.0)));
            outline.extend(trace(&mut run.iter().map(|(at, ends)| (at.0, ends.1))).iter().rev());
            Polygon::new(outline, style::colour(series.style).mix(BAND_OPACITY))
        }))?;
    }
    for series in all {
        let paint = style::stroke(series.style, series.dashed);
        for run in series.points.split(|at| !is_shown(panel, at)) {
            for piece in trace(&mut run.iter().copied()).split(|at| !is_inside(at)) {
                match *piece {
                    [] => continue,
                    [at] => chart.draw_series([marker(series.style, at)])?,
                    _ => chart.draw_series([Shape { points: piece.to_vec(), paint }])?,
                };
            }
        }
    }
    Ok(())
}
