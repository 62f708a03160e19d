//! Axis ranges and ticks.

/// Linear values are clamped to this, so that differences stay finite.
const LARGEST: f64 = 1e300;
const MARGIN: f64 = 0.04;

/// A range that is never empty. On a log scale its ends are decimal logarithms.
#[derive(Clone, Copy)]
pub(super) struct Scale {
    log: bool,
    low: f64,
    high: f64,
    pub has_data: bool,
}

/// A fraction of the way along the axis, and a label that is empty for a minor tick.
pub(super) type Tick = (f64, String);

pub(super) fn is_shown(log: bool, value: f64) -> bool {
    value.is_finite() && (!log || value > 0.0)
}

fn transform(log: bool, value: f64) -> f64 {
    if log { value.log10() } else { value.clamp(-LARGEST, LARGEST) }
}

impl Scale {
    /// Covers the values that can be shown, with a margin.
    pub fn covering(log: bool, values: impl Iterator<Item = f64>) -> Self {
        let (mut low, mut high) = values
            .filter(|&value| is_shown(log, value))
            .map(|value| transform(log, value))
            .fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), t| (low.min(t), high.max(t)));
        let has_data = low <= high;
        if !has_data {
            (low, high) = (0.0, 1.0);
        }
        let magnitude = if log { 1.0 } else { low.abs().max(high.abs()) };
        let margin = if high - low > 1e-9 * magnitude + 1.0 / LARGEST {
            MARGIN * (high - low)
        } else if log || magnitude < 1e9 / LARGEST {
            1.0
        } else {
            0.1 * magnitude
        };
        Self { log, low: low - margin, high: high + margin, has_data }
    }

    /// How far along the axis a value lies. Values past an end, as is zero on a log scale,
    /// give that end.
    pub fn fraction(self, value: f64) -> f64 {
        if self.log && value <= 0.0 {
            0.0
        } else {
            self.locate(transform(self.log, value)).clamp(0.0, 1.0)
        }
    }

    fn locate(self, transformed: f64) -> f64 {
        (transformed - self.low) / (self.high - self.low)
    }

    pub fn ticks(self) -> Vec<Tick> {
        if !self.has_data {
            return Vec::new();
        }
        let mut ticks = if self.log && self.high - self.low >= 1.0 {
            self.decade_ticks()
        } else {
            let invert = |end: f64| if self.log { 10_f64.powf(end) } else { end };
            let place = |(value, label)| (self.locate(transform(self.log, value)), label);
            round_values(invert(self.low), invert(self.high)).into_iter().map(place).collect()
        };
        ticks.retain(|(fraction, _)| (0.0..=1.0).contains(fraction));
        ticks
    }

    fn decade_ticks(self) -> Vec<Tick> {
        let span = self.high - self.low;
        let stride = if span <= 7.0 { 1 } else { round_step(span / 7.0) as i32 };
        let few_decades = self.high.floor() - self.low.ceil() < 1.0;
        let mut ticks = Vec::new();
        for exponent in self.low.floor() as i32..=self.high.ceil() as i32 {
            if exponent % stride != 0 {
                continue;
            }
            let power = format!("10{}", superscript(exponent));
            for multiple in 1..if stride == 1 { 10 } else { 2 } {
                let label = match multiple {
                    1 => power.clone(),
                    2 | 5 if few_decades => format!("{multiple}×{power}"),
                    _ => String::new(),
                };
                ticks.push((self.locate(f64::from(exponent) + f64::from(multiple).log10()), label));
            }
        }
        ticks
    }
}

/// The least of 1, 2 or 5 times a power of ten that is at least `least`.
fn round_step(least: f64) -> f64 {
    let power = 10_f64.powf(least.log10().floor());
    power * [1.0, 2.0, 5.0].into_iter().find(|multiple| multiple * power >= least).unwrap_or(10.0)
}

/// Evenly spaced round values from `low` on, with just enough digits to tell them apart.
fn round_values(low: f64, high: f64) -> Vec<(f64, String)> {
    let step = round_step((high - low) / 7.0);
    if !step.is_normal() {
        return Vec::new();
    }
    let order = |value: f64| (value.abs().log10() + 1e-12).floor();
    let is_plain = (1e-3..1e5).contains(&low.abs().max(high.abs()));
    let label = |value: f64| {
        if is_plain {
            format!("{value:.*}", -order(step) as usize)
        } else if value == 0.0 {
            "0".to_owned()
        } else {
            format!("{value:.*e}", (order(value) - order(step)) as usize)
        }
    };
    (0..8)
        .map(|index| ((low / step).ceil() + f64::from(index)) * step)
        .filter(|&value| value <= high)
        .map(|value| (value, label(value).replace('-', "−")))
        .collect()
}

fn superscript(exponent: i32) -> String {
    const DIGITS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let raise = |c: char| c.to_digit(10).map_or('⁻', |digit| DIGITS[digit as usize]);
    exponent.to_string().chars().map(raise).collect()
}
