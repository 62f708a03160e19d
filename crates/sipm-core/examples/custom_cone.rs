//! A cone of your own: the epigraph of the maximum norm, checked and then used in a problem.
//!
//! Run it with `cargo run --release -p sipm-core --example custom_cone`.

use sipm_core::cone::{self, Cone, Product};
use sipm_core::{ConicProgram, ConicSettings, Constraints, Status};

/// The `(t, u)` with `|uᵢ| ≤ t` for each of `length ≥ 1` coordinates, with the barrier
/// `(length − 1) ln t − Σ ln(t² − uᵢ²)`.
#[derive(Debug, Clone)]
struct MaximumNorm {
    length: usize,
}

impl Cone for MaximumNorm {
    /// The slacks `t² − uᵢ²`.
    type Factors = Vec<f64>;

    fn dimension(&self) -> usize {
        self.length + 1
    }

    fn barrier_parameter(&self) -> f64 {
        self.length as f64 + 1.0
    }

    fn interior_point(&self, x: &mut [f64]) {
        x.fill(0.0);
        x[0] = self.barrier_parameter().sqrt();
    }

    fn factor(&self, x: &[f64], slacks: &mut Vec<f64>) -> Option<f64> {
        let (t, u) = (x[0], &x[1..]);
        slacks.clear();
        slacks.extend(u.iter().map(|u| (t - u) * (t + u)));
        let logarithms: f64 = slacks.iter().map(|slack| slack.ln()).sum();
        u.iter().all(|u| u.abs() < t).then(|| (self.length as f64 - 1.0) * t.ln() - logarithms)
    }

    fn add_gradient(&self, x: &[f64], slacks: &mut Vec<f64>, weight: f64, sum: &mut [f64]) {
        sum[0] += weight * (self.length as f64 - 1.0) / x[0];
        for (i, slack) in (1..).zip(&*slacks) {
            sum[0] -= weight * 2.0 * x[0] / slack;
            sum[i] += weight * 2.0 * x[i] / slack;
        }
    }

    fn hessian_product(&self, x: &[f64], _: &mut Vec<f64>, v: &[f64], out: &mut [f64]) {
        let t = x[0];
        out[0] = (1.0 - self.length as f64) * v[0] / (t * t);
        for i in 1..=self.length {
            let above = (v[0] - v[i]) / (t - x[i]).powi(2);
            let below = (v[0] + v[i]) / (t + x[i]).powi(2);
            out[0] += above + below;
            out[i] = below - above;
        }
    }

    /// The Hessian is an arrow: eliminate `u`, solve for `t`, and substitute back. No formula
    /// subtracts large terms, which keeps it accurate next to the boundary.
    fn inverse_hessian_product(
        &self,
        x: &[f64],
        slacks: &mut Vec<f64>,
        v: &[f64],
        out: &mut [f64],
    ) {
        let t = x[0];
        let square = |i: usize| t * t + x[i] * x[i];
        let coupling = |i: usize| 2.0 * t * x[i] / square(i);
        let (mut force, mut pivot) = (v[0], 1.0);
        for (i, slack) in (1..).zip(&*slacks) {
            force += coupling(i) * v[i];
            pivot += slack / square(i);
        }
        out[0] = t * t * force / pivot;
        for (i, slack) in (1..).zip(&*slacks) {
            out[i] = slack * slack / (2.0 * square(i)) * v[i] + coupling(i) * out[0];
        }
    }
}

/// Fits a line to `s²` on `[0, 1]` with the least largest error. By Chebyshev's theorem the line is
/// `s − 1/8`, and the error `1/8`.
pub fn main() -> Result<(), Box<dyn std::error::Error>> {
    let places: Vec<_> = (0..=10).map(|step| f64::from(step) / 10.0).collect();
    let errors = MaximumNorm { length: places.len() };
    (0..10).try_for_each(|seed| cone::check(&errors, seed))?;

    // The variables are the intercept, the slope, t and u, with intercept + slope·sᵢ + uᵢ = sᵢ².
    let cones = Product::new().with_free(2).with(errors);
    let entries =
        places.iter().enumerate().flat_map(|(i, &s)| [(i, 0, 1.0), (i, 1, s), (i, 3 + i, 1.0)]);
    let squares: Vec<_> = places.iter().map(|s| s * s).collect();
    let constraints = Constraints::sparse(cones.dimension(), entries, &squares)?;
    let mut cost = vec![0.0; cones.dimension()];
    cost[2] = 1.0;

    let solution = ConicProgram::new(cost, cones, constraints)?.solve(&ConicSettings::default())?;
    let x = &solution.x;
    println!(
        "{}: intercept {:.6}, slope {:.6}, largest error {:.6}",
        solution.status, x[0], x[1], x[2]
    );
    assert_eq!(solution.status, Status::Converged);
    assert!(x.iter().zip([-0.125, 1.0, 0.125]).all(|(found, exact)| (found - exact).abs() < 1e-6));
    Ok(())
}
