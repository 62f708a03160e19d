//! Dense BFGS for the reference optima, which must not rest on the methods that they judge.

use sipm_linalg::vector::{add_scaled, difference, dot, write_sum};

const MAX_ITERATIONS: usize = 3000;
const MAX_TRIALS: usize = 60;

/// Minimises a function that returns its value and writes its gradient, until rounding stops the
/// descent. Leaves the best point in `x` and returns its value.
pub(crate) fn minimise(x: &mut [f64], mut function: impl FnMut(&[f64], &mut [f64]) -> f64) -> f64 {
    let order = x.len();
    let mut inverse = vec![0.0; order * order];
    inverse.iter_mut().step_by(order + 1).for_each(|entry| *entry = 1.0);
    let apply = |matrix: &[f64], v: &[f64]| -> Vec<f64> {
        matrix.chunks(order.max(1)).map(|row| dot(row, v)).collect()
    };
    let [mut gradient, mut trial, mut trial_gradient] = [(); 3].map(|()| vec![0.0; order]);
    let mut value = function(x, &mut gradient);
    for _ in 0..MAX_ITERATIONS {
        let ascent = apply(&inverse, &gradient);
        let slope = dot(&ascent, &gradient);
        // Bisection for the weak Wolfe conditions, which also works at a kink.
        let (mut low, mut high, mut length) = (0.0, f64::INFINITY, 1.0);
        let accepted = (0..MAX_TRIALS).find_map(|_| {
            write_sum(&mut trial, x, -length, &ascent);
            let reached = function(&trial, &mut trial_gradient);
            let descends = reached < value && reached <= value - 1e-4 * length * slope;
            if descends && dot(&ascent, &trial_gradient) <= 0.9 * slope {
                return Some(reached);
            }
            *if descends { &mut low } else { &mut high } = length;
            length = if high.is_finite() { (low + high) / 2.0 } else { 2.0 * length };
            None
        });
        let Some(reached) = accepted else { break };
        let (step, change) = (difference(&trial, x), difference(&trial_gradient, &gradient));
        let (mapped, curvature) = (apply(&inverse, &change), dot(&step, &change));
        let stretch = 1.0 + dot(&change, &mapped) / curvature;
        for (index, row) in inverse.chunks_mut(order).enumerate() {
            add_scaled(row, (stretch * step[index] - mapped[index]) / curvature, &step);
            add_scaled(row, -step[index] / curvature, &mapped);
        }
        x.copy_from_slice(&trial);
        gradient.copy_from_slice(&trial_gradient);
        value = reached;
    }
    value
}
