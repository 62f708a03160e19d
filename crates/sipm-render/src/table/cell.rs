//! Cells and the formatting of numbers.

/// How a number is written.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Format {
    /// With this many decimals, as `0.125`. From 1e9 up it turns scientific.
    Fixed(u8),
    /// With this many decimals in the mantissa, as `1.25e-1`.
    Scientific(u8),
}

impl Format {
    fn apply(self, value: f64) -> String {
        // Adding zero turns -0 into 0.
        let value = value + 0.0;
        match self {
            Self::Fixed(decimals) if value.abs() < 1e9 => {
                format!("{value:.*}", usize::from(decimals))
            }
            _ if value == 0.0 => "0".to_owned(),
            Self::Fixed(decimals) | Self::Scientific(decimals) => {
                format!("{value:.*e}", usize::from(decimals))
            }
        }
    }
}

/// One entry of a table.
#[derive(Debug, Clone, PartialEq)]
pub struct Cell {
    value: Value,
    pub(super) bold: bool,
}

#[derive(Debug, Clone, PartialEq)]
enum Value {
    Text(String),
    Number { value: f64, half_width: Option<f64>, format: Format },
    Missing,
}

impl Cell {
    /// Literal text.
    pub fn text(text: impl Into<String>) -> Self {
        Self { value: Value::Text(text.into()), bold: false }
    }

    /// A number. Non-finite ones are spelt out as `NaN` or `inf`.
    pub fn number(value: f64, format: Format) -> Self {
        Self::interval(value, None, format)
    }

    /// `value ± half_width`, or the value alone if there is no half-width.
    pub fn interval(value: f64, half_width: impl Into<Option<f64>>, format: Format) -> Self {
        Self { value: Value::Number { value, half_width: half_width.into(), format }, bold: false }
    }

    /// No value, shown as a dash.
    pub fn missing() -> Self {
        Self { value: Value::Missing, bold: false }
    }

    /// Sets whether the cell is emphasised.
    #[must_use]
    pub fn bold(self, bold: bool) -> Self {
        Self { bold, ..self }
    }

    pub(super) fn is_text(&self) -> bool {
        matches!(self.value, Value::Text(_))
    }

    /// The content, with text passed through `escape` and each formatted number through `number`.
    pub(super) fn render(&self, escape: fn(&str) -> String, number: fn(&str) -> String) -> String {
        match &self.value {
            Value::Text(text) => escape(text),
            Value::Missing => escape("–"),
            Value::Number { value, half_width, format } => {
                let mut text = number(&format.apply(*value));
                if let Some(half_width) = half_width {
                    text += &escape(" ± ");
                    text += &number(&format.apply(*half_width));
                }
                text
            }
        }
    }
}
