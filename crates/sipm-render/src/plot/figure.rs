//! What a figure shows.

/// A grid of panels with one shared legend below them.
///
/// Words that repeat stand once: titles above their columns, horizontal labels below them, and
/// vertical labels and headings before their rows.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Figure {
    /// Heading above the panels. An empty one takes no room.
    pub title: String,
    /// A caption in grey under the title.
    pub note: Option<String>,
    /// Panels in a row; 0 chooses up to four.
    pub columns: usize,
    /// The panels, row by row. The legend lists each distinct label and style in them once.
    pub panels: Vec<Panel>,
}

/// One chart of a figure.
#[derive(Debug, Clone, PartialEq)]
pub struct Panel {
    /// Heading above the chart.
    pub title: String,
    /// The horizontal axis. Bars and heat maps use only its label.
    pub x: Axis,
    /// The vertical axis. Heat maps use only its label.
    pub y: Axis,
    /// The data.
    pub content: Content,
}

/// An axis, whose range follows the data. Values that it cannot show (non-finite, or not
/// positive on a logarithmic axis) are left out.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Axis {
    /// The quantity on the axis.
    pub label: String,
    /// Whether the scale is logarithmic.
    pub log: bool,
    /// On a vertical axis, a name for the panel's row, which stands before the label.
    pub heading: String,
    /// On a vertical axis, the lowest value to show. Curves are cut where they pass it. Limits
    /// that would leave no range are ignored.
    pub floor: Option<f64>,
    /// The highest value to show, like [`floor`](Self::floor).
    pub ceiling: Option<f64>,
}

impl Axis {
    /// A linear axis.
    pub fn linear(label: impl Into<String>) -> Self {
        Self { label: label.into(), ..Self::default() }
    }

    /// A logarithmic axis.
    pub fn log(label: impl Into<String>) -> Self {
        Self { log: true, ..Self::linear(label) }
    }

    /// The same axis with a [`heading`](Self::heading).
    pub fn headed(self, heading: impl Into<String>) -> Self {
        Self { heading: heading.into(), ..self }
    }
}

/// The kinds of chart.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Content {
    /// Curves, broken where a point cannot be shown.
    Lines(Vec<Series>),
    /// Curves that hold each value until the next point, as in a performance profile.
    Steps(Vec<Series>),
    /// A marker at each point, with one series for each group.
    Scatter(Vec<Series>),
    /// One group of bars for each category.
    Bars {
        /// Labels along the horizontal axis.
        categories: Vec<String>,
        /// One bar of each series stands in each group.
        series: Vec<BarSeries>,
    },
    /// Cells coloured on a logarithmic scale.
    HeatMap(HeatMap),
}

/// Points that share a legend entry.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Series {
    /// Legend text; empty keeps the series out of the legend.
    pub label: String,
    /// Picks the colour, dash pattern and marker; see [`STYLE_COUNT`](super::STYLE_COUNT).
    pub style: usize,
    /// The `(x, y)` pairs.
    pub points: Vec<(f64, f64)>,
    /// `(lower, upper)` at each point, shaded behind a curve; empty for no band.
    pub band: Vec<(f64, f64)>,
    /// Draws long dashes whatever the style, as for a bound or a validation curve.
    pub dashed: bool,
}

impl Series {
    /// A series with no band, in the style's own dash pattern.
    pub fn new(label: impl Into<String>, style: usize, points: Vec<(f64, f64)>) -> Self {
        Self { label: label.into(), style, points, ..Self::default() }
    }
}

/// Bars that share a legend entry.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct BarSeries {
    /// Legend text; empty keeps the series out of the legend.
    pub label: String,
    /// Picks the colour, as in [`Series::style`].
    pub style: usize,
    /// The height in each category; NaN for no bar.
    pub values: Vec<f64>,
    /// `(lower, upper)` in each category; empty for no whiskers.
    pub whiskers: Vec<(f64, f64)>,
}

/// A labelled matrix.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct HeatMap {
    /// Column labels, from the left.
    pub columns: Vec<String>,
    /// Row labels, from the top.
    pub rows: Vec<String>,
    /// `values[row][column]`. Absent and non-finite cells are drawn as missing; cells that are
    /// not positive take the lowest colour.
    pub values: Vec<Vec<Option<f64>>>,
    /// The quantity on the colour scale.
    pub value_label: String,
}
