//! A Cholesky factor that is built by rotations, without forming its matrix.
//!
//! Tasks can differ by thousands of times the noise in one direction and not at all in another. A sum of
//! products would then lose twice the digits, and leave the criterion too rough to minimise.

/// Turns the lower triangle `C`, stored column after column, into that of `CCᵀ + vvᵀ`. It uses up `v`.
pub(super) fn add_outer_product(root: &mut [f64], v: &mut [f64]) {
    let order = v.len();
    for at in 0..order {
        let (column, v) = (&mut root[at * order..][at..order], &mut v[at..]);
        if v[0] == 0.0 {
            continue;
        }
        let length = (column[0] * column[0] + v[0] * v[0]).sqrt();
        if length == 0.0 {
            continue;
        }
        let (cosine, sine) = (column[0] / length, v[0] / length);
        for (own, new) in column.iter_mut().zip(v) {
            (*own, *new) = (cosine * *own + sine * *new, cosine * *new - sine * *own);
        }
    }
}

/// A multiple of the identity.
pub(super) fn diagonal(order: usize, entry: f64) -> Vec<f64> {
    let mut root = vec![0.0; order * order];
    root.iter_mut().step_by(order + 1).for_each(|it| *it = entry);
    root
}

/// `ln|CCᵀ|`.
pub(super) fn log_determinant(root: &[f64], order: usize) -> f64 {
    2.0 * root.iter().step_by(order + 1).map(|it| it.ln()).sum::<f64>()
}
