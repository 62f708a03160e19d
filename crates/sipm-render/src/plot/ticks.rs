//! Labels for the ticks that plotters chooses. Its own stop at five decimals.

use plotters::coord::ranged1d::Ranged;
use plotters::coord::types::RangedCoordi64;

/// A coordinate and its label.
pub(super) type Tick = (f64, String);

/// Round whole numbers in the range. Plotters' ticks for floats depend on the scale of the data,
/// as it compares with an absolute epsilon.
fn round_numbers(low: f64, high: f64) -> Vec<i64> {
    let (low, high) = (low.ceil() as i64, high.floor() as i64);
    let mut numbers = RangedCoordi64::from(low..high).key_points(7);
    numbers.retain(|number| (low..=high).contains(number));
    numbers
}

/// Evenly spaced round values, with just enough digits to tell them apart.
pub(super) fn linear(low: f64, high: f64) -> Vec<Tick> {
    let exponent = (high - low).log10().floor() - 2.0;
    let unit = 10_f64.powf(exponent);
    if !unit.is_normal() {
        return Vec::new();
    }
    let numbers = round_numbers(low / unit, high / unit);
    let [first, second, ..] = numbers[..] else { return Vec::new() };
    let step_order = (second - first).ilog10();
    let is_plain = (1e-3..1e5).contains(&low.abs().max(high.abs()));
    let tick = |number: i64| {
        let value = number as f64 * unit;
        let label = match number.abs().checked_ilog10() {
            _ if is_plain => format!("{value:.*}", (-exponent - f64::from(step_order)) as usize),
            Some(order) => format!("{value:.*e}", (order - step_order) as usize),
            None => "0".to_owned(),
        };
        (value, label.replace('-', "−"))
    };
    numbers.into_iter().map(tick).collect()
}

/// Ticks between two decimal logarithms: powers of ten, with twice and five times them over
/// about two decades, or round values within one.
pub(super) fn logarithmic(low: f64, high: f64) -> Vec<Tick> {
    if high - low < 1.0 {
        let ticks = linear(10_f64.powf(low), 10_f64.powf(high));
        return ticks.into_iter().map(|(value, label)| (value.log10(), label)).collect();
    }
    let powers = round_numbers(low, high);
    let multiples: Vec<_> = if powers.len() < 3 && high - low < 2.2 {
        let exponents = low.floor() as i64..=high as i64;
        exponents.flat_map(|exponent| [1, 2, 5].map(|multiple| (multiple, exponent))).collect()
    } else {
        powers.into_iter().map(|exponent| (1, exponent)).collect()
    };
    let tick = |(multiple, exponent): (i32, i64)| {
        let factor = if multiple == 1 { String::new() } else { format!("{multiple}×") };
        let at = exponent as f64 + f64::from(multiple).log10();
        (at, format!("{factor}10{}", superscript(exponent)))
    };
    multiples.into_iter().map(tick).filter(|tick| (low..=high).contains(&tick.0)).collect()
}

fn superscript(exponent: i64) -> String {
    const DIGITS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let raise = |c: char| c.to_digit(10).map_or('⁻', |digit| DIGITS[digit as usize]);
    exponent.to_string().chars().map(raise).collect()
}
