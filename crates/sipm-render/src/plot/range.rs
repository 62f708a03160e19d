//! The range of an axis, as a plotters coordinate that is safe on any data.

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};
use plotters::coord::types::RangedCoordf64;

use super::style::TICK_SIZE;
use super::ticks::{self, Tick};
use super::{Axis, font};

/// Linear values are clamped to this, so that differences stay finite.
const LARGEST: f64 = 1e300;
const MARGIN: f64 = 0.04;

/// A range that is never empty. A log axis runs over decimal logarithms, because plotters'
/// `LogCoord` has no ticks within a decade or below 2e-16, and hangs past 308 decades.
#[derive(Clone)]
pub(super) struct Range {
    log: bool,
    pub low: f64,
    pub high: f64,
    pub ticks: Vec<Tick>,
}

impl Axis {
    pub(super) fn shows(&self, value: f64) -> bool {
        value.is_finite() && (!self.log || value > 0.0)
    }
}

impl Range {
    /// Covers the values that the axis shows, with a margin. Without any, it has no ticks.
    pub fn covering(axis: &Axis, values: impl Iterator<Item = f64>) -> Self {
        let log = axis.log;
        let unit = Self { log, low: 0.0, high: 1.0, ticks: Vec::new() };
        let place = |value: f64| axis.shows(value).then(|| unit.place(value));
        let ends = values.filter_map(place).map(|value| (value, value));
        let Some(all) = ends.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))) else { return unit };
        let magnitude = |(low, high): (f64, f64)| if log { 1.0 } else { low.abs().max(high.abs()) };
        let is_wide = |ends: (f64, f64)| ends.1 - ends.0 > 1e-9 * magnitude(ends) + 1.0 / LARGEST;

        let floor = axis.floor.and_then(place).unwrap_or(f64::NEG_INFINITY);
        let ceiling = axis.ceiling.and_then(place).unwrap_or(f64::INFINITY);
        let cut = (all.0.max(floor), all.1.min(ceiling));
        let (low, high) = if is_wide(cut) {
            let margin = MARGIN * (cut.1 - cut.0);
            ((cut.0 - margin).max(floor), (cut.1 + margin).min(ceiling))
        } else {
            let margin = match magnitude(all) {
                _ if is_wide(all) => MARGIN * (all.1 - all.0),
                size if log || size < 1e9 / LARGEST => 1.0,
                size => 0.1 * size,
            };
            (all.0 - margin, all.1 + margin)
        };
        let ticks = if log { ticks::logarithmic(low, high) } else { ticks::linear(low, high) };
        Self { log, low, high, ticks }
    }

    /// A slot of length one for each label, with a tick in the middle of every `stride`th.
    pub fn slots(labels: impl ExactSizeIterator<Item = String>, stride: usize) -> Self {
        let high = labels.len().max(1) as f64;
        let ticks = labels.enumerate().step_by(stride.max(1));
        let ticks = ticks.map(|(index, label)| (index as f64 + 0.5, label)).collect();
        Self { log: false, low: 0.0, high, ticks }
    }

    /// Slots along `width` pixels, with labels on up to two lines; only some if they are narrow.
    pub fn categories(labels: &[String], width: f64) -> Self {
        let slot = width / labels.len() as f64;
        let least_room = font::widest(labels, TICK_SIZE).min(24.0) + 3.0;
        let stride = (least_room / slot).ceil();
        let wrap = |label: &String| font::wrap(label, TICK_SIZE, slot * stride - 4.0, 2).join("\n");
        Self::slots(labels.iter().map(wrap), stride as usize)
    }

    /// Blanks the labels that would collide along `width` pixels, or pass the end by more than
    /// `overhang`. Plotters draws them all.
    pub fn spaced(mut self, width: f64, overhang: f64) -> Self {
        let mut free_from = f64::NEG_INFINITY;
        for (at, label) in &mut self.ticks {
            let x = width * ((*at - self.low) / (self.high - self.low));
            let half = font::width(label, TICK_SIZE) / 2.0;
            if x - half >= free_from && x + half <= width + overhang {
                free_from = x + half + 5.0;
            } else {
                label.clear();
            }
        }
        self
    }

    /// The coordinate of a value, which may lie outside the range.
    pub fn place(&self, value: f64) -> f64 {
        if self.log { value.max(0.0).log10() } else { value }.clamp(-LARGEST, LARGEST)
    }
}

impl Ranged for Range {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, at: &f64, limits: (i32, i32)) -> i32 {
        RangedCoordf64::from(self.range()).map(&at.clamp(self.low, self.high), limits)
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        let is_bold = !hint.weight().allow_light_points();
        self.ticks.iter().filter(|_| is_bold).map(|tick| tick.0).collect()
    }

    fn range(&self) -> std::ops::Range<f64> {
        self.low..self.high
    }
}

impl ValueFormatter<f64> for Range {
    fn format_ext(&self, at: &f64) -> String {
        self.ticks.iter().find(|tick| tick.0 == *at).map_or_else(String::new, |tick| tick.1.clone())
    }
}
