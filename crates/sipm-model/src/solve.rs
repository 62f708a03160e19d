//! Handing a model to the solver.

use std::ops::ControlFlow;

use sipm_core::standard::Run;
use sipm_core::{
    ConicProgress, ConicSettings, ConicWatcher, Event, Method, MethodName, Monitor, Problem,
    SolveOptions, Solver,
};

use crate::{Answer, Compiled, Error, Fault, Model};

type Watcher<'w> = &'w mut dyn FnMut(&ConicProgress) -> ControlFlow<()>;

impl Model<'_> {
    /// Solves it with the default options.
    pub fn solve(self) -> Result<Answer, Error> {
        self.compile()?.solve(&SolveOptions::default(), &())
    }

    /// Solves by any method, from a strictly feasible point that is found first.
    pub fn solve_with(self, solver: Solver<'_>, method: impl Method) -> Result<Answer, Error> {
        let run = |problem: &mut Problem<'_>| Ok(solver.run(problem, method)?.into());
        self.compile()?.solve_by(&ConicSettings::default(), &mut |_| ControlFlow::Continue(()), run)
    }
}

impl Compiled<'_> {
    /// Solves it. The monitor also hears of the answer's [`notices`](Answer::notices).
    pub fn solve(
        &mut self,
        options: &SolveOptions,
        monitor: &dyn Monitor,
    ) -> Result<Answer, Error> {
        if options.method == MethodName::Auto && !self.is_smooth() {
            return Err(sipm_core::Error::Unsupported("`auto` cannot use subgradients").into());
        }
        let solution = self
            .form
            .solve_with(&mut self.on_rows, options, monitor)
            .map_err(|it| self.explain(it))?;
        let answer = Answer::new(self, &solution);
        answer.notices.iter().for_each(|notice| monitor.event(Event::Notice(notice)));
        Ok(answer)
    }

    /// Solves a model that [is linear](Self::is_linear), showing each iterate to `watcher`.
    pub fn solve_linear(
        &mut self,
        settings: &ConicSettings,
        watcher: Watcher<'_>,
    ) -> Result<Answer, Error> {
        if !self.is_linear() {
            return Err(Error::Objective(Fault::NotLinear));
        }
        self.solve(&(*settings).into(), &ConicWatcher::new(watcher))
    }

    /// Presolves, finds a strictly feasible point within `settings`, and lets `run` solve from there.
    pub fn solve_by<E: From<Error>>(
        &mut self,
        settings: &ConicSettings,
        watcher: Watcher<'_>,
        run: impl FnOnce(&mut Problem<'_>) -> Result<Run, E>,
    ) -> Result<Answer, E> {
        let solved = self.form.solve_within_domain(
            &mut self.on_rows,
            &(*settings).into(),
            &ConicWatcher::new(watcher),
            run,
        );
        Ok(Answer::new(self, &solved.map_err(|it| self.explain(it))??))
    }

    fn explain(&self, error: sipm_core::Error) -> Error {
        let sipm_core::Error::OutsideDomain { number } = error else { return error.into() };
        match self.domain_owners[number].clone() {
            Some(name) => Error::Constraint { name, fault: Fault::EmptyDomain },
            None => Error::Objective(Fault::EmptyDomain),
        }
    }
}
