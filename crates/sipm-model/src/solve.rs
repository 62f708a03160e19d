//! Handing a model to a solver.

use std::ops::ControlFlow;

use sipm_core::{
    Auto, Batch, Budget, ConicProgram, ConicProgress, ConicSettings, Method, Objective, Problem,
    Solution, Solver, Status,
};

use crate::{Answer, Error, Model, StandardForm};

/// Only a guard against an endless run.
const DEFAULT_EPOCHS: f64 = 10_000.0;
/// An endless stream gets this many samples by default.
const STREAM_SAMPLES: u64 = 10_000_000;
/// Its multipliers are estimated from this many.
const MEASURING_SAMPLES: usize = 10_000;

/// Where a run on a [`StandardForm`] ended. A [`Solution`] converts to it.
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
    fn from(Solution { status, x, certificate, progress, .. }: Solution) -> Self {
        let multipliers = certificate.map(|certificate| certificate.multipliers);
        Self { status, x, multipliers, iterations: progress.iterations }
    }
}

type Watcher<'w> = &'w mut dyn FnMut(&ConicProgress) -> ControlFlow<()>;

fn unwatched(_: &ConicProgress) -> ControlFlow<()> {
    ControlFlow::Continue(())
}

impl Model<'_> {
    /// Solves a linear objective as a [`ConicProgram`], and any other by [`Auto`].
    pub fn solve(self) -> Result<Answer, Error> {
        let (mut form, settings) = (self.compile()?, ConicSettings::default());
        if form.is_linear() {
            return form.solve_linear(&settings, &mut unwatched);
        }
        form.solve_by(&settings, &mut unwatched, |problem| {
            let budget = match problem.sample_count() {
                Some(_) => Budget::epochs(DEFAULT_EPOCHS),
                None => Budget::samples(STREAM_SAMPLES),
            };
            Ok(Solver::new(budget).run(problem, Auto::default())?.into())
        })
    }

    /// Solves by any method, from a strictly feasible point that is found first.
    pub fn solve_with(self, solver: Solver<'_>, method: impl Method) -> Result<Answer, Error> {
        let run = |problem: &mut Problem<'_>| Ok(solver.run(problem, method)?.into());
        self.compile()?.solve_by(&ConicSettings::default(), &mut unwatched, run)
    }
}

impl StandardForm<'_> {
    /// Solves a model that [is linear](Self::is_linear), showing each iterate to `watcher`.
    pub fn solve_linear(
        &mut self,
        settings: &ConicSettings,
        watcher: Watcher<'_>,
    ) -> Result<Answer, Error> {
        if !self.is_linear() {
            return Err(Error::Objective(crate::Fault::NotLinear));
        }
        let mut cost = vec![0.0; self.dimension()];
        self.objective.linear.add_gradient(1.0, &mut cost);
        let program = ConicProgram::new(cost, self.cones.clone(), self.equalities()?)?;
        let program = program.with_offset(self.objective.linear.constant)?;
        let solution = match program.solve_watched(settings, watcher) {
            Ok(solution) => solution,
            Err(error) => return self.refusal(error),
        };
        let (status, iterations) = (solution.status, solution.progress.iterations);
        self.read(Run {
            status,
            x: solution.x,
            multipliers: Some(solution.multipliers),
            iterations,
        })
    }

    /// Finds a strictly feasible point within `settings`, and lets `run` solve from there.
    pub fn solve_by<E: From<Error>>(
        &mut self,
        settings: &ConicSettings,
        watcher: Watcher<'_>,
        run: impl FnOnce(&mut Problem<'_>) -> Result<Run, E>,
    ) -> Result<Answer, E> {
        let (cones, equalities) = (self.cones.clone(), self.equalities().map_err(Error::from)?);
        let ended =
            Problem::from_cones_watched(&mut self.objective, cones, equalities, settings, watcher)
                .map(|mut problem| run(&mut problem));
        Ok(match ended {
            Ok(ended) => self.read(ended?)?,
            Err(error) => self.refusal(error)?,
        })
    }

    /// Turns the errors that are facts about the problem into statuses.
    fn refusal(&self, error: sipm_core::Error) -> Result<Answer, Error> {
        match error {
            sipm_core::Error::NoStart(status) => Ok(Answer::without_values(self, status, 0)),
            sipm_core::Error::Inconsistent { row } => {
                let mut answer = Answer::without_values(self, Status::Infeasible, 0);
                answer.contradiction = self.constraints[self.rows[row].0].0.clone();
                Ok(answer)
            }
            error => Err(error.into()),
        }
    }

    fn read(&mut self, run: Run) -> Result<Answer, Error> {
        let Run { status, x, multipliers, iterations } = run;
        use Status::{Diverged, Infeasible, NoInterior, Unbounded};
        if matches!(status, Infeasible | NoInterior | Unbounded | Diverged) {
            return Ok(Answer::without_values(self, status, iterations));
        }
        sipm_core::Error::require_size("the point", self.dimension(), x.len())?;
        let (mut objective, mut gradient) = (&mut self.objective, vec![0.0; x.len()]);
        let batch = Batch::first(objective.sample_count().unwrap_or(MEASURING_SAMPLES));
        let value = objective.sampled(&x, batch, &mut gradient)
            + objective.deterministic(&x, Some(&mut gradient));
        let mut answer = Answer::without_values(self, status, iterations);
        answer.set_point(self, &x, value);
        if let Some(multipliers) = multipliers {
            sipm_core::Error::require_size("λ", self.rows.len(), multipliers.len())?;
            for ((_, row), &multiplier) in self.rows.iter().zip(&multipliers) {
                row.add_gradient(multiplier, &mut gradient);
            }
            answer.set_multipliers(self, &multipliers, &gradient);
        }
        Ok(answer)
    }
}
