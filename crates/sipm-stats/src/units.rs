//! A column's centre and scale, which its outliers leave alone.

use sipm_rows::Moments;

use crate::median;
use crate::scale::{MAD_FACTOR, reach_beside_tie};

/// The rows from which a fit takes the units of its features.
pub const SAMPLE_ROWS: usize = 2000;
/// Squares of scaled numbers must not overflow.
pub const LARGEST_SCALED: f64 = 1e100;
/// A spread below this share of a column's magnitude is rounding error.
const ROUNDING: f64 = 4.0 * f64::EPSILON;
/// A column's unit is its deviation, but at most this many times the spread of its bulk.
const WIDEST_UNIT: f64 = 3.0;

/// Of the `count` weighted numbers that `each` shows, the median, and 1.4826 times the median
/// absolute deviation. Where that is 0, the deviation of all but the gross ones stands in.
pub fn of_target(
    count: usize,
    is_weighted: bool,
    each: impl Fn(&mut dyn FnMut(f64, f64)),
) -> (f64, f64) {
    let centre = median::of_weighted(count, is_weighted, &each);
    let distances = |visit: &mut dyn FnMut(f64, f64)| {
        each(&mut |value, weight| visit((value - centre).abs(), weight));
    };
    let spread = MAD_FACTOR * median::of_weighted(count, is_weighted, distances);
    let rounding = ROUNDING * centre.abs();
    if spread > rounding || count == 0 {
        return (centre, spread);
    }
    let others = |visit: &mut dyn FnMut(f64)| {
        distances(&mut |distance, weight| {
            if distance > rounding && weight > 0.0 {
                visit(distance);
            }
        });
    };
    let mut untied = 0;
    others(&mut |_| untied += 1);
    let reach = reach_beside_tie(untied, others).max(rounding);
    let near = |visit: &mut dyn FnMut(&[f64], f64)| {
        each(&mut |value, weight| {
            if (value - centre).abs() <= reach {
                visit(&[value], weight);
            }
        });
    };
    (centre, Moments::of(1, near).deviations[0])
}

/// From a sample of a column that has this deviation.
pub fn of_feature(sample: &[f64], deviation: f64) -> (f64, f64) {
    let centre = median::of_list(sample);
    let distances = sample.iter().map(|value| (value - centre).abs());
    let distances: Vec<_> = distances.filter(|&it| it > ROUNDING * centre.abs()).collect();
    let widest = WIDEST_UNIT * MAD_FACTOR * median::of_list(&distances);
    (centre, if widest > 0.0 { deviation.min(widest) } else { deviation })
}

/// The rounding error of targets with this centre, in units of this scale.
pub fn resolution(centre: f64, scale: f64) -> f64 {
    if scale == 0.0 { 0.0 } else { 2.0 * ROUNDING * (centre.abs() / scale) }
}
