//! Stacks a figure's heading, panels and legend into a scene.

use std::cell::RefCell;
use std::rc::Rc;

use super::chart::Plot;
use super::scene::{Area, Drawn, Scene, units};
use super::style::{self, INK, LABEL_SIZE, QUIET, TITLE_SIZE};
use super::{Content, Figure, MAX_PANELS, Panel, PlotError, font, legend};

const MARGIN: f64 = 8.0;
/// The width of a figure without panels.
const BARE_WIDTH: f64 = 600.0;

pub(super) fn compose(figure: &Figure) -> Result<Scene, PlotError> {
    let count = figure.panels.len();
    if count > MAX_PANELS {
        return Err(PlotError(format!("it has {count} panels, and the limit is {MAX_PANELS}")));
    }
    let scene = Rc::new(RefCell::new(Scene::default()));
    let (width, height) = draw(&Area::from(&scene), figure).map_err(PlotError::from_cause)?;
    Ok(Scene { size: (units(width.ceil()), units(height.ceil())), ..scene.take() })
}

/// Returns the size of the figure in pixels.
fn draw(root: &Area, figure: &Figure) -> Drawn<(f64, f64)> {
    let count = figure.panels.len();
    let columns = match figure.columns {
        0 => count.div_ceil(count.div_ceil(4).max(1)),
        columns => columns.min(count),
    };
    let size = match columns {
        1 | 2 if figure.panels.iter().any(is_crowded) => (580.0, 170.0),
        1 => (520.0, 284.0),
        2 => (340.0, 224.0),
        _ => (244.0, 176.0),
    };
    let mut rows: Vec<Vec<Plot<'_>>> = (figure.panels.chunks(columns.max(1)))
        .map(|row| row.iter().map(|panel| Plot::new(panel, size)).collect())
        .collect();
    drop_repeated_words(&mut rows);

    // The data of a column line up: each gets the widest margins that any needs.
    let (mut edge, mut places) = (MARGIN, Vec::new());
    for column in 0..columns {
        let plots = || rows.iter().filter_map(|row| row.get(column));
        let left = largest(plots().map(Plot::left));
        places.push((edge + left, left));
        edge += left + size.0 + largest(plots().map(Plot::right));
    }
    let width = if count == 0 { BARE_WIDTH } else { edge };

    let mut y = MARGIN;
    let note = figure.note.as_deref().unwrap_or("");
    for (text, size, colour, most) in
        [(&*figure.title, TITLE_SIZE, INK, 3), (note, LABEL_SIZE, QUIET, 6)]
    {
        for line in font::wrap(text, size, width - 4.0 * MARGIN, most) {
            let middle = (units(width / 2.0), units(y + 0.75 * size));
            root.draw_text(&line, &style::centred(size, colour), middle)?;
            y += 1.5 * size;
        }
    }
    for row in &rows {
        y += largest(row.iter().map(Plot::top));
        for (plot, &(x, left)) in row.iter().zip(&places) {
            plot.draw(root, (x, y), left)?;
        }
        y += size.1 + largest(row.iter().map(Plot::bottom));
    }
    y += legend::draw(root, &figure.panels, y, width)?;
    Ok((width, y + MARGIN))
}

/// Leaves a title to the row above, a horizontal label to the row below and a vertical one to the
/// first panel of its row, if the whole row agrees.
fn drop_repeated_words(rows: &mut [Vec<Plot<'_>>]) {
    for index in (1..rows.len()).rev() {
        if rows[index].iter().zip(&rows[index - 1]).all(|(own, above)| own.title == above.title) {
            rows[index].iter_mut().for_each(|plot| plot.title = "");
        }
    }
    for index in 1..rows.len() {
        let [above, below] =
            [index - 1, index].map(|row| rows[row].iter().map(|plot| plot.x_label));
        if above.eq(below) {
            rows[index - 1].iter_mut().for_each(|plot| plot.x_label = "");
        }
    }
    for row in rows {
        let Some((first, rest)) = row.split_first_mut() else { continue };
        if rest.iter().all(|plot| plot.y_label == first.y_label) {
            rest.iter_mut().for_each(|plot| plot.y_label = "");
        }
        if rest.iter().all(|plot| plot.y_heading == first.y_heading) {
            rest.iter_mut().for_each(|plot| plot.y_heading = "");
        }
    }
}

fn largest(lengths: impl Iterator<Item = f64>) -> f64 {
    lengths.fold(0.0, f64::max)
}

/// Whether the panel has too many bars for the usual width.
fn is_crowded(panel: &Panel) -> bool {
    matches!(&panel.content, Content::Bars { categories, series } if categories.len() * series.len() > 30)
}
