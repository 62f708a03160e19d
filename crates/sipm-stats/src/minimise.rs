//! A smooth function of free variables, handed to the solver.

use sipm_core::cone::Product;
use sipm_core::{
    Batch, ConicGeometry, Constraints, Error, Fidelity, Hessian, Monitor, Objective, Problem,
    Solution, SolveOptions,
};

/// The whole function is one sample: a step on part of the rows could leave the start's valley.
struct Whole<F> {
    function: F,
    dimension: usize,
    curvature: f64,
}

impl<F: FnMut(&[f64], &mut [f64]) -> f64 + Send> Objective for Whole<F> {
    fn dimension(&self) -> usize {
        self.dimension
    }

    fn sample_count(&self) -> Option<usize> {
        Some(1)
    }

    fn sampled(&mut self, x: &[f64], _: Batch<'_>, gradient: &mut [f64]) -> f64 {
        (self.function)(x, gradient)
    }

    fn sampled_hessian(
        &mut self,
        _: &[f64],
        _: Batch<'_>,
        _: &dyn Fn() -> bool,
    ) -> Option<Hessian> {
        let diagonal = vec![self.curvature; self.dimension];
        Some(Hessian::diagonal(&diagonal).with_fidelity(Fidelity::Prior))
    }
}

/// `function` returns its value and writes its gradient. Its Hessian is about `curvature·I`.
pub(crate) fn minimise(
    function: impl FnMut(&[f64], &mut [f64]) -> f64 + Send,
    start: Vec<f64>,
    curvature: f64,
    options: &SolveOptions,
    monitor: &dyn Monitor,
) -> Result<Solution, Error> {
    let dimension = start.len();
    let free =
        ConicGeometry::new(Product::new().with_free(dimension), Constraints::none(dimension));
    Problem::new(Whole { function, dimension, curvature }, free?, start)?.solve(options, monitor)
}
