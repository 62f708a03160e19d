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
    mut function: impl FnMut(&[f64], &mut [f64]) -> f64 + Send,
    start: Vec<f64>,
    curvature: f64,
    options: &SolveOptions,
    monitor: &dyn Monitor,
) -> Result<Solution, Error> {
    // The solver takes the objective's scale from the size of its start, so that is given the length 1.
    let (dimension, entry) = (start.len(), (start.len() as f64).sqrt().recip());
    let point = |moved: &[f64]| {
        Vec::from_iter(moved.iter().zip(&start).map(|(it, start)| start + (it - entry)))
    };
    let function = |moved: &[f64], gradient: &mut [f64]| function(&point(moved), gradient);
    let free =
        ConicGeometry::new(Product::new().with_free(dimension), Constraints::none(dimension));
    let mut problem =
        Problem::new(Whole { function, dimension, curvature }, free?, vec![entry; dimension])?;
    let mut solution = problem.solve(options, monitor)?;
    solution.x = point(&solution.x);
    Ok(solution)
}
