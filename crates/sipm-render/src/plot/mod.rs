//! Figures as SVG and PNG.
//!
//! Plotters draws a figure's charts and legend once, into a scene of plain shapes, which is then
//! written in either format. The font is compiled in, and text that does not fit is wrapped or cut.

mod bars;
mod bitmap;
mod chart;
mod curves;
mod figure;
mod font;
mod heat_map;
mod layout;
mod legend;
mod palette;
mod path;
mod range;
mod scene;
mod style;
mod svg;
mod ticks;

pub use figure::{Axis, BarSeries, Content, Figure, HeatMap, Panel, Series};

/// The number of distinct colours; higher style indices reuse them with other dash patterns.
pub const STYLE_COUNT: usize = 10;

/// The most panels in one figure, which bounds the size of the bitmap.
pub const MAX_PANELS: usize = 64;

/// Why a figure could not be drawn.
#[derive(Debug, thiserror::Error)]
#[error("cannot draw the figure: {0}")]
pub struct PlotError(String);

impl PlotError {
    fn from_cause(cause: impl std::fmt::Display) -> Self {
        Self(cause.to_string())
    }
}

impl Figure {
    /// An `<svg>` element that shrinks to its container. It has no ids or style sheets, so any
    /// number can be inlined in one page. The title, if any, is its accessible name. Fails past
    /// [`MAX_PANELS`].
    pub fn to_svg(&self) -> Result<String, PlotError> {
        Ok(svg::render(&layout::compose(self)?, &self.title))
    }

    /// An anti-aliased PNG file. Fails past [`MAX_PANELS`].
    pub fn to_png(&self) -> Result<Vec<u8>, PlotError> {
        bitmap::render(&layout::compose(self)?)
    }
}
