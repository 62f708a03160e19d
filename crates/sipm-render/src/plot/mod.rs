//! Figures as SVG and PNG.

mod figure;

pub use figure::{Axis, BarSeries, Content, Figure, HeatMap, Panel, Series};

/// The number of distinct colours; higher style indices reuse them with other dash patterns.
pub const STYLE_COUNT: usize = 10;

/// Why a figure could not be drawn.
#[derive(Debug, thiserror::Error)]
#[error("cannot draw the figure: {0}")]
pub struct PlotError(String);

impl Figure {
    /// An `<svg>` element with a `viewBox`.
    pub fn to_svg(&self) -> Result<String, PlotError> {
        Err(PlotError("no SVG backend".into()))
    }

    /// An anti-aliased PNG file.
    pub fn to_png(&self) -> Result<Vec<u8>, PlotError> {
        Err(PlotError("no PNG backend".into()))
    }
}
