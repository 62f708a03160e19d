//! The form to which every problem on a product of cones is brought, and the one way to solve it.

mod augmented;
mod domain;
mod interior;
mod multipliers;
mod reduced;
mod restore;
mod road;
mod row_constraints;
mod second_order;
mod start;

use crate::cone::Product;
use crate::program::Program;
pub use crate::program::piecewise::{AffineRows, Kink};
use crate::solve::Watch;
use crate::{
    Batch, Constraints, Error, Event, Hessian, Monitor, Objective, Problem, Solution, SolveOptions,
    Status,
};
use road::Road;
pub use row_constraints::RowConstraints;
use start::Guess;

/// A problem with no need of a starting point:
///
/// ```text
/// minimise ½xᵀPx + cᵀx + offset + f(x)   subject to   Ax = b,  x ∈ K
/// ```
///
/// The smooth term `f` is an [`Objective`] of type `F`, which may borrow its data. The form can move
/// to another thread if `F` can.
///
/// ```
/// use sipm_core::cone::{Nonnegative, Product};
/// use sipm_core::standard::StandardForm;
/// use sipm_core::{Constraints, Hessian, SolveOptions, Status};
///
/// // The point of the simplex that is nearest to (0.9, 0.5, −1).
/// let simplex = Constraints::sparse(3, (0..3).map(|column| (0, column, 1.0)), &[1.0])?;
/// let mut form = StandardForm::new(Product::new().with(Nonnegative::new(3)), simplex)?
///     .with_quadratic(Hessian::diagonal(&[1.0; 3]))?
///     .with_cost(vec![-0.9, -0.5, 1.0])?;
/// let solution = form.solve(&SolveOptions::default(), &())?;
/// assert_eq!(solution.status, Status::Converged);
/// assert!((solution.x[0] - 0.7).abs() < 1e-12 && solution.x[2] == 0.0);
/// # Ok::<(), sipm_core::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct StandardForm<F = NoTerm> {
    pub(crate) program: Program,
    smooth: Option<F>,
    guess: Option<Guess>,
}

/// The smooth term of a [`StandardForm`] that has none.
#[derive(Debug, Clone, Copy)]
pub enum NoTerm {}

impl Objective for NoTerm {
    fn dimension(&self) -> usize {
        match *self {}
    }

    fn sample_count(&self) -> Option<usize> {
        match *self {}
    }

    fn sampled(&mut self, _: &[f64], _: Batch<'_>, _: &mut [f64]) -> f64 {
        match *self {}
    }
}

/// Where a caller's own run on a presolved [`Problem`] ended. A [`Solution`] converts to it.
#[derive(Debug, Clone, PartialEq)]
pub struct Run {
    /// How it ended.
    pub status: Status,
    /// The last point.
    pub x: Vec<f64>,
    /// The multipliers of `Ax = b`, if the method has them.
    pub multipliers: Option<Vec<f64>>,
    /// Steps taken.
    pub iterations: u64,
}

impl From<Solution> for Run {
    fn from(Solution { status, x, multipliers, progress, .. }: Solution) -> Self {
        Self { status, x, multipliers, iterations: progress.iterations }
    }
}

impl StandardForm {
    /// The constraints, with the objective 0.
    pub fn new(cones: Product, constraints: Constraints) -> Result<Self, Error> {
        Error::require_size("a row of A", cones.dimension(), constraints.matrix.columns())?;
        Ok(Self { program: Program::of_constraints(cones, constraints), smooth: None, guess: None })
    }

    /// Adds the smooth term, if there is one.
    pub fn with_smooth<F: Objective>(self, smooth: Option<F>) -> Result<StandardForm<F>, Error> {
        if let Some(smooth) = &smooth {
            Error::require_size("the objective's point", self.dimension(), smooth.dimension())?;
            Error::require(smooth.sample_count() != Some(0), "sample_count", 0.0, "at least 1")?;
        }
        Ok(StandardForm { program: self.program, smooth, guess: self.guess })
    }
}

impl<F: Objective> StandardForm<F> {
    /// Sets `c`.
    pub fn with_cost(mut self, cost: Vec<f64>) -> Result<Self, Error> {
        Error::require_size("c", self.dimension(), cost.len())?;
        Error::require_finite("c", &cost)?;
        self.program.cost = cost;
        Ok(self)
    }

    /// Sets `P`, which must be positive semidefinite and not implicit.
    pub fn with_quadratic(mut self, quadratic: Hessian) -> Result<Self, Error> {
        quadratic.check(self.dimension())?;
        quadratic.require_semidefinite()?;
        self.program.quadratic = quadratic.with_fidelity(crate::Fidelity::Constant);
        Ok(self)
    }

    /// Sets the constant.
    pub fn with_offset(mut self, offset: f64) -> Result<Self, Error> {
        Error::require(true, "offset", offset, "finite")?;
        self.program.offset = offset;
        Ok(self)
    }

    /// Sets a point, feasible or not, near which a solve with smooth terms starts. Give one if they are
    /// steep far from their optimum, as an exponential is.
    pub fn with_guess(mut self, guess: Vec<f64>) -> Result<Self, Error> {
        Error::require_size("the guess", self.dimension(), guess.len())?;
        Error::require_finite("the guess", &guess)?;
        self.guess = Some(Guess { x: guess.into_iter().map(Some).collect(), is_start: false });
        Ok(self)
    }

    /// The same for a point that the solve should start at, or as near to as the constraints allow. Where
    /// the objective is not convex, that chooses the valley. `None` leaves a variable open.
    pub fn with_start(self, start: Vec<Option<f64>>) -> Result<Self, Error> {
        let form = self.with_guess(start.iter().map(|x| x.unwrap_or(0.0)).collect())?;
        Ok(Self { guess: Some(Guess { x: start, is_start: true }), ..form })
    }

    /// The number of variables.
    pub fn dimension(&self) -> usize {
        self.program.cost.len()
    }

    /// The number of rows of `A`.
    pub fn equality_count(&self) -> usize {
        self.program.constraints.right_side.len()
    }

    /// Whether the objective is `cᵀx + offset` alone.
    pub fn is_linear(&self) -> bool {
        self.smooth.is_none() && self.program.quadratic.is_zero()
    }

    /// Presolves, solves and restores the answer.
    ///
    /// | Objective, with [`MethodName::Auto`](crate::MethodName::Auto) | Method |
    /// |---|---|
    /// | linear or quadratic | primal–dual |
    /// | a smooth term that offers its [`Hessian`] | Newton's, with each step a primal–dual solve |
    /// | any other | [`Auto`](crate::Auto), from a strictly feasible point that is found first |
    ///
    /// The paper's methods start from such a point too. A solve ends as `Infeasible` or `Unbounded`
    /// only with a proof that holds for the data as given.
    pub fn solve(
        &mut self,
        options: &SolveOptions,
        monitor: &dyn Monitor,
    ) -> Result<Solution, Error> {
        self.solve_with(&mut RowConstraints::default(), options, monitor)
    }

    /// The same under constraints on rows. Those need [`MethodName::Auto`](crate::MethodName::Auto), and a
    /// smooth term that offers its Hessian.
    pub fn solve_with(
        &mut self,
        rows: &mut RowConstraints<'_>,
        options: &SolveOptions,
        monitor: &dyn Monitor,
    ) -> Result<Solution, Error> {
        let watch = Watch::new(options, monitor)?;
        monitor.event(Event::Solving);
        self.road(rows, options, &watch)?.solve()
    }

    /// Presolves, finds a strictly feasible point, lets `run` solve from there, and restores its answer.
    pub fn solve_by<E>(
        &mut self,
        options: &SolveOptions,
        monitor: &dyn Monitor,
        run: impl FnOnce(&mut Problem<'_>) -> Result<Run, E>,
    ) -> Result<Result<Solution, E>, Error> {
        self.solve_within_domain(&mut RowConstraints::default(), options, monitor, run)
    }

    /// The same from a point inside the [domains](RowConstraints::add_domain), which is all that `rows`
    /// may hold.
    pub fn solve_within_domain<E>(
        &mut self,
        rows: &mut RowConstraints<'_>,
        options: &SolveOptions,
        monitor: &dyn Monitor,
        run: impl FnOnce(&mut Problem<'_>) -> Result<Run, E>,
    ) -> Result<Result<Solution, E>, Error> {
        let (watch, mut run, mut failure) = (Watch::new(options, monitor)?, Some(run), None);
        let solution = self.road(rows, options, &watch)?.solve_by(&mut |problem| {
            let ended =
                run.take().and_then(|run| run(problem).map_err(|it| failure = Some(it)).ok());
            Ok(ended.map_or(Solution::without_point(Status::Interrupted), Solution::from))
        })?;
        Ok(failure.map_or(Ok(solution), Err))
    }

    fn road<'a, 'w>(
        &'a mut self,
        rows: &'a mut RowConstraints<'_>,
        options: &'a SolveOptions,
        watch: &'a Watch<'w>,
    ) -> Result<Road<'a, 'w>, Error> {
        rows.fit(self.dimension())?;
        let smooth = self.smooth.as_mut().map(|smooth| smooth as &mut dyn Objective);
        let limits =
            rows.smooth.iter_mut().map(|limit| &mut **limit as &mut dyn Objective).collect();
        let guess = self.guess.as_ref();
        Ok(Road {
            original: &self.program,
            smooth,
            guess,
            sums: &rows.sums,
            limits,
            options,
            watch,
        })
    }
}

impl From<Run> for Solution {
    fn from(Run { status, x, multipliers, iterations }: Run) -> Self {
        let mut solution = Self { x, multipliers, ..Self::without_point(status) };
        solution.progress.iterations = iterations;
        solution
    }
}
