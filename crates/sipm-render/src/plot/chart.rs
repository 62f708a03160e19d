//! One panel as a plotters chart.

use plotters::chart::MeshStyle;
use plotters::prelude::{Cartesian2d, ChartBuilder, ChartContext, Color, FontTransform};

use super::range::Range;
use super::scene::{Area, Drawn, Scene, units};
use super::style::{self, GRID, HEADING_SIZE, INK, LABEL_SIZE, THIN, TICK_LENGTH, TICK_SIZE};
use super::{Content, Panel, bars, curves, font, heat_map};

pub(super) type Chart<'a> = ChartContext<'a, Scene, Cartesian2d<Range, Range>>;

/// The room for one line of words beside the data.
const LINE: f64 = 20.0;
/// How far a title or a label may reach past the data.
const OVERHANG: f64 = 14.0;

/// A panel with its ranges, and those of its words that its neighbours do not already give.
pub(super) struct Plot<'a> {
    panel: &'a Panel,
    /// The width and height of the data, in pixels.
    size: (f64, f64),
    x: Range,
    y: Range,
    pub title: &'a str,
    pub x_label: &'a str,
    pub y_label: &'a str,
    pub y_heading: &'a str,
}

impl<'a> Plot<'a> {
    pub fn new(panel: &'a Panel, size: (f64, f64)) -> Self {
        let (x, y) = match &panel.content {
            Content::Lines(all) | Content::Steps(all) | Content::Scatter(all) => {
                let (x, y) = curves::ranges(panel, all);
                (x.spaced(size.0, OVERHANG), y)
            }
            Content::Bars { categories, series } => {
                bars::ranges(&panel.y, categories, series, size.0)
            }
            Content::HeatMap(map) => heat_map::ranges(map, size),
        };
        let (title, x_label) = (&panel.title, &panel.x.label);
        let (y_label, y_heading) = (&panel.y.label, &panel.y.heading);
        Self { panel, size, x, y, title, x_label, y_label, y_heading }
    }

    /// The pixels that it needs above the data.
    pub fn top(&self) -> f64 {
        if self.title.is_empty() { 12.0 } else { 32.0 }
    }

    /// The pixels that it needs below the data.
    pub fn bottom(&self) -> f64 {
        let lines = self.x.ticks.iter().map(|tick| tick.1.lines().count()).fold(1, usize::max);
        8.0 + lines as f64 * font::LINE_PITCH * TICK_SIZE + line_for(self.x_label)
    }

    /// The pixels that it needs left of the data.
    pub fn left(&self) -> f64 {
        let ticks = font::widest(self.y.ticks.iter().map(|tick| &tick.1), TICK_SIZE).ceil();
        line_for(self.y_heading) + line_for(self.y_label) + ticks + 2.0 * TICK_LENGTH
    }

    /// The pixels that it needs right of the data.
    pub fn right(&self) -> f64 {
        match &self.panel.content {
            Content::HeatMap(map) => heat_map::key_width(map) + OVERHANG,
            _ => OVERHANG,
        }
    }

    /// Draws it with the data's top left corner at `(x, y)` and `left` pixels to the left of that.
    pub fn draw(&self, root: &Area, (x, y): (f64, f64), left: f64) -> Drawn {
        let (width, height) = self.size;
        let across = |text, size| font::fit(text, size, width + 2.0 * OVERHANG);
        let up = |text, size| font::fit(text, size, height + 2.0 * OVERHANG);
        let (middle, heading) = (x + width / 2.0, style::centred(HEADING_SIZE, INK));
        let title = across(self.title, HEADING_SIZE);
        root.draw_text(&title, &heading, (units(middle), units(y - 14.0)))?;
        let upright = heading.transform(FontTransform::Rotate270);
        let beside = (units(x - left + HEADING_SIZE / 2.0), units(y + height / 2.0));
        root.draw_text(&up(self.y_heading, HEADING_SIZE), &upright, beside)?;

        let (left, bottom) = (left - line_for(self.y_heading), self.bottom());
        let mut chart =
            ChartBuilder::on(&region(root, (x - left, y), (left + width, height + bottom)))
                .y_label_area_size(units(left))
                .x_label_area_size(units(bottom))
                .build_cartesian_2d(self.x.clone(), self.y.clone())?;
        let mut mesh = chart.configure_mesh();
        match self.panel.content {
            Content::Bars { .. } => mesh.disable_x_mesh(),
            Content::HeatMap(_) => mesh.disable_mesh(),
            _ => &mut mesh,
        };
        mesh.x_desc(across(self.x_label, LABEL_SIZE)).y_desc(up(self.y_label, LABEL_SIZE));
        draw_mesh(&mut mesh)?;
        if self.y.ticks.is_empty() {
            let centre = (units(middle), units(y + height / 2.0));
            root.draw_text("no data", &style::centred(LABEL_SIZE, INK), centre)?;
        }
        match &self.panel.content {
            Content::Lines(all) | Content::Steps(all) | Content::Scatter(all) => {
                curves::draw(&mut chart, self.panel, all)
            }
            Content::Bars { series, .. } => bars::draw(&mut chart, &self.panel.y, series),
            Content::HeatMap(map) => {
                heat_map::draw(&mut chart, map, self.size)?;
                let key = region(root, (x + width, y), (heat_map::key_width(map), height));
                heat_map::draw_key(&key, map, up(&map.value_label, LABEL_SIZE))
            }
        }
    }
}

fn line_for(text: &str) -> f64 {
    if text.is_empty() { 0.0 } else { LINE }
}

/// A part of `root`, given in pixels.
pub(super) fn region(root: &Area, (x, y): (f64, f64), (width, height): (f64, f64)) -> Area {
    root.clone().shrink((units(x), units(y)), (units(width), units(height)))
}

/// Draws axes and grid in the figures' common style.
pub(super) fn draw_mesh(mesh: &mut MeshStyle<'_, '_, Range, Range, Scene>) -> Drawn {
    mesh.bold_line_style(GRID.stroke_width(THIN))
        .axis_style(INK.stroke_width(THIN))
        .set_all_tick_mark_size(units(TICK_LENGTH))
        .label_style(style::text(TICK_SIZE, INK))
        .axis_desc_style(style::text(LABEL_SIZE, INK))
        .draw()
}
