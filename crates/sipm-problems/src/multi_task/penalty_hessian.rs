use sipm_core::Curvature;
use sipm_linalg::{Cholesky, Dense, packed, vector, view, view_mut};

use super::MultiTask;

/// The Hessian of `λ·tr(WᵀPW)`, given `P⁻¹` factored and `solved = (PW)ᵀ`.
///
/// With `Z = PW`, a step `(U, V)` in `(W, Σ)` changes `Z` by `R = P(U − VZ)`, and so the gradient
/// by `(2λR, −λ(RZᵀ + ZRᵀ))`.
pub(super) fn penalty_hessian(
    problem: &MultiTask,
    cholesky: Cholesky,
    solved: Vec<f64>,
) -> Curvature {
    let (count, features, lambda) =
        (problem.tasks.len(), problem.features(), problem.settings.lambda);
    let covariance = problem.covariance_coordinates();
    let (mut square, mut change) = (vec![0.0; count * count], solved.clone());
    Curvature::Exact(Box::new(move |step, sum| {
        let (dense, solved) = (Dense::default(), view(&solved, features, count));
        packed::unpack(&step[covariance.clone()], count, &mut square);
        dense.product(view_mut(&mut change, features, count), solved, view(&square, count, count));
        change.iter_mut().zip(step).for_each(|(change, step)| *change = step - *change);
        cholesky.solve(view_mut(&mut change, features, count).transpose_mut());
        vector::add_scaled(sum, 2.0 * lambda, &change);
        let change = view(&change, features, count);
        dense.lower_product(&mut square, change.transpose(), solved);
        dense.add_lower_product(&mut square, 1.0, solved.transpose(), change);
        packed::add_packed(&square, count, -lambda, &mut sum[covariance.clone()]);
    }))
}
