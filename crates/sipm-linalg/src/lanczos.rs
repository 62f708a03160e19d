use crate::columns::{subtract_product, subtract_transposed};
use crate::vector::{add_scaled, dot, norm, scale, scattered};

/// A step length needs two or three digits, which an extreme eigenvalue has after at most this many steps.
const STEPS: usize = 30;
/// The estimate is taken once this many steps have moved it by less than that share.
const STEPS_BETWEEN_LOOKS: usize = 4;
const SETTLED: f64 = 4e-3;
const BISECTED: f64 = 1e-5;

/// The least eigenvalue of a symmetric matrix, or `ceiling`, which is negative, if that is less. It
/// is Lanczos's estimate, from above. `product` writes the matrix times its first argument.
pub fn least_eigenvalue(
    order: usize,
    ceiling: f64,
    product: &mut dyn FnMut(&[f64], &mut [f64]),
) -> f64 {
    let steps = STEPS.min(order);
    let mut next: Vec<_> = scattered(order).collect();
    let (mut basis, mut tridiagonal) = (Vec::with_capacity(steps * order), Vec::new());
    let (mut length, mut radius, mut last) = (norm(&next), 0.0_f64, f64::INFINITY);
    for step in 0..steps {
        scale(&mut next, length.recip());
        basis.extend_from_slice(&next);
        let newest = &basis[step * order..];
        product(newest, &mut next);
        let (diagonal, beside) = (dot(&next, newest), if step == 0 { 0.0 } else { length });
        tridiagonal.push((diagonal, beside));
        radius = radius.max(norm(&next));
        add_scaled(&mut next, -diagonal, newest);
        add_scaled(&mut next, -beside, &basis[step.saturating_sub(1) * order..]);
        // What rounding has left of the earlier vectors.
        let overlaps = &mut [0.0; STEPS][..=step];
        subtract_transposed(overlaps, (&basis, order), &next);
        scale(overlaps, -1.0);
        subtract_product(&mut next, (&basis, order), overlaps);
        length = norm(&next);
        if length <= 1e-8 * radius {
            break;
        }
        if step > 0 && (step + 1) % STEPS_BETWEEN_LOOKS == 0 && steps == STEPS {
            let least = bisect(&tridiagonal, -3.0 * radius, radius, -ceiling);
            if std::mem::replace(&mut last, least) - least <= SETTLED * least.min(ceiling).abs() {
                return least.min(ceiling);
            }
        }
    }
    bisect(&tridiagonal, -3.0 * radius, ceiling, -ceiling)
}

/// The least eigenvalue of a tridiagonal matrix, or `high` if that is less. No finer than `unit` needs.
fn bisect(tridiagonal: &[(f64, f64)], mut low: f64, mut high: f64, unit: f64) -> f64 {
    // A shift is below the spectrum if all pivots stay positive.
    let is_below = |shift: f64| {
        let mut pivot = 1.0;
        tridiagonal.iter().all(|(diagonal, beside)| {
            pivot = diagonal - shift - beside * beside / pivot;
            pivot > 0.0
        })
    };
    if is_below(high) {
        return high;
    }
    while high - low > BISECTED * high.abs().max(unit) && low.is_finite() {
        let shift = low.midpoint(high);
        if is_below(shift) { low = shift } else { high = shift }
    }
    low
}
