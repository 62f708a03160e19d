//! What every solve shares: its options, its monitor, and the table of methods.

mod checks;
mod method;
mod monitor;
mod options;
mod watch;

use std::time::Duration;

use crate::driver::certify;
use crate::{Error, Problem, Solution, Solver, Status};
use checks::Checks;
pub use method::{MethodName, Pace, UnknownMethod};
pub use monitor::{Event, Monitor};
pub use options::SolveOptions;
pub(crate) use watch::{Halt, Watch};

impl Problem<'_> {
    /// Solves it from its starting point by a named method, and returns the best point found.
    ///
    /// This is where [`StandardForm::solve`](crate::standard::StandardForm::solve) ends for a method
    /// that stays strictly feasible. Call it directly where the problem has a geometry of its own.
    pub fn solve(
        &mut self,
        options: &SolveOptions,
        monitor: &dyn Monitor,
    ) -> Result<Solution, Error> {
        let watch = Watch::new(options, monitor)?;
        monitor.event(Event::Solving);
        self.solve_within(options, &watch)
    }

    pub(crate) fn solve_within(
        &mut self,
        options: &SolveOptions,
        watch: &Watch<'_>,
    ) -> Result<Solution, Error> {
        let (count, parameter) = (self.sample_count(), self.barrier_parameter());
        let method = options.method.build(options, (count, parameter), self.is_local)?;
        let mut checks = Checks::new(options, watch.monitor, count, parameter);
        let mut budget = options.budget(count);
        budget.time = watch.is_late().then_some(Duration::ZERO);
        let reason_to_stop = || watch.reason_to_stop();
        let solver = Solver::new(budget).with_seed(options.seed).with_observer(&mut checks);
        let mut solution = solver.with_switch(&reason_to_stop).run(self, method)?;
        if options.method == MethodName::Auto {
            return Ok(solution);
        }
        let (proof, last) = (solution.certificate.as_ref(), solution.measures.objective);
        if proof.is_some_and(|proof| proof.dual_feasible && proof.stationarity <= options.tolerance)
        {
            solution.status = Status::Converged;
        } else if let Some(best) = checks.best.filter(|best| best.objective < last || last.is_nan())
        {
            certify(self, &mut solution, best.x, best.step);
        }
        Ok(solution)
    }
}
