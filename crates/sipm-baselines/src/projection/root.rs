/// Growing tenfold to the ceiling and then bisecting to rounding takes fewer.
const MAX_ITERATIONS: usize = 200;

/// Where a falling function crosses zero in `[0, ceiling]`, or the end that comes closest.
///
/// `function` returns its value and slope, and was last called at the point returned. Newton's
/// steps start from `guess`, and give way to bisection where they leave the bracket or crawl.
#[inline]
pub(super) fn falling_root(
    guess: f64,
    ceiling: f64,
    tolerance: f64,
    mut function: impl FnMut(f64) -> (f64, f64),
) -> f64 {
    let (mut below, mut above) = (None, None);
    let (mut point, mut previous_miss) = (guess, f64::INFINITY);
    for _ in 0..MAX_ITERATIONS {
        let (value, slope) = function(point);
        if value.abs() <= tolerance || value.is_nan() {
            return point;
        }
        *(if value > 0.0 { &mut below } else { &mut above }) = Some(point);
        let newton = point - value / slope;
        let improving = value.abs() < 0.5 * previous_miss;
        let next = match (below, above) {
            (Some(low), Some(high)) if improving && low < newton && newton < high => newton,
            (Some(low), Some(high)) if high > 4.0 * (1.0 + low) => ((1.0 + low) * high).sqrt(),
            (Some(low), Some(high)) => 0.5 * (low + high),
            (Some(_), None) if improving && newton >= point => newton.min(ceiling),
            (Some(_), None) => (1.0 + 10.0 * point).min(ceiling),
            _ if improving && newton <= point => newton.max(0.0),
            _ => 0.0,
        };
        if [below, above].contains(&Some(next)) {
            return point;
        }
        (point, previous_miss) = (next, value.abs());
    }
    function(point);
    point
}
