//! Line, step and scatter panels.

use plotters::style::Color;

use super::scale::{Scale, is_shown};
use super::scene::{Point, Rect, Scene, Shape};
use super::{Content, Panel, Series, axes, style};

const BAND_OPACITY: f64 = 0.16;

pub(super) fn draw(scene: &mut Scene, panel: &Panel, cell: Rect, all: &[Series]) {
    let shown = |&(x, y): &Point| is_shown(panel.x.log, x) && is_shown(panel.y.log, y);
    let points = || all.iter().flat_map(|series| &series.points).filter(|point| shown(point));
    let bands = all.iter().flat_map(|series| series.points.iter().zip(&series.band));
    let band_ends =
        bands.filter(|(point, _)| shown(point)).flat_map(|(_, &(low, high))| [low, high]);
    let x_scale = Scale::covering(panel.x.log, points().map(|point| point.0));
    let y_scale = Scale::covering(panel.y.log, points().map(|point| point.1).chain(band_ends));
    let area = axes::frame_with_scale(scene, panel, cell, y_scale);
    axes::x_ticks(scene, area, &x_scale.ticks());
    axes::spines(scene, area);

    let place = |(x, y): Point| {
        (
            area.left + x_scale.fraction(x) * area.width(),
            area.bottom - y_scale.fraction(y) * area.height(),
        )
    };
    if matches!(panel.content, Content::Scatter(_)) {
        for series in all {
            let points = series.points.iter().filter(|point| shown(point));
            scene
                .shapes
                .extend(points.map(|&point| style::marker(series.style, place(point), 2.25)));
        }
        return;
    }
    let path = |points: &mut dyn Iterator<Item = Point>| {
        let placed: Vec<Point> = points.map(place).collect();
        thin_out(&if matches!(panel.content, Content::Steps(_)) {
            staircase(&placed)
        } else {
            placed
        })
    };
    // All bands go first, so that none veils a curve.
    for series in all {
        let band: Vec<_> = series.points.iter().zip(&series.band).collect();
        let runs =
            band.split(|(point, (low, high))| !shown(point) || low.is_nan() || high.is_nan());
        for run in runs.filter(|run| run.len() > 1) {
            let mut outline = path(&mut run.iter().map(|(point, ends)| (point.0, ends.0)));
            outline
                .extend(path(&mut run.iter().map(|(point, ends)| (point.0, ends.1))).iter().rev());
            scene
                .shapes
                .push(Shape::Polygon(outline, style::colour(series.style).mix(BAND_OPACITY)));
        }
    }
    for series in all {
        for run in series.points.split(|point| !shown(point)) {
            let path = path(&mut run.iter().copied());
            match path[..] {
                [] => {}
                [point] => scene.shapes.push(style::marker(series.style, point, 2.25)),
                _ => scene.line(path, style::stroke(series.style, series.dashed)),
            }
        }
    }
}

fn staircase(points: &[Point]) -> Vec<Point> {
    let steps = points.windows(2).flat_map(|pair| [(pair[1].0, pair[0].1), pair[1]]);
    points.first().copied().into_iter().chain(steps).collect()
}

/// Keeps the ends and extremes in each pixel column, so that a long trace gives a small file.
fn thin_out(points: &[Point]) -> Vec<Point> {
    let mut kept = Vec::new();
    for column in points.chunk_by(|a, b| a.0.floor() == b.0.floor()) {
        let by_height = |&a: &usize, &b: &usize| column[a].1.total_cmp(&column[b].1);
        let top = (0..column.len()).min_by(by_height).unwrap_or(0);
        let bottom = (0..column.len()).max_by(by_height).unwrap_or(0);
        kept.extend(
            [0, top.min(bottom), top.max(bottom), column.len() - 1].map(|index| column[index]),
        );
    }
    kept.dedup();
    kept
}
