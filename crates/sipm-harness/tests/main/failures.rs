use sipm_core::estimator::MiniBatch;
use sipm_core::{BatchSize, Method, PowerLaw, Schedule, Sipm, State, Status, Step};
use sipm_harness::{
    Hyperparameter, Hyperparameters, Instance, InvalidMethod, MethodFactory, Registry, Results,
};

use crate::{Bench, read, with_methods};

/// Stands still, diverges or panics, as its `fault` is 0, 1 or 2.
struct Faulty(f64);

impl MethodFactory for Faulty {
    fn name(&self) -> &str {
        "Faulty"
    }

    fn hyperparameters(&self) -> Vec<Hyperparameter> {
        vec![Hyperparameter::new("fault", 0.0)]
    }

    fn build(
        &self,
        _: &Instance,
        point: &Hyperparameters,
    ) -> Result<Box<dyn Method>, InvalidMethod> {
        Ok(Box::new(Self(point.get("fault")?)))
    }
}

impl Method for Faulty {
    fn step(&mut self, state: &mut State<'_>) -> Result<Step, Status> {
        state.oracle.draw(None)?;
        assert!(self.0 != 2.0, "on purpose");
        if self.0 == 1.0 {
            state.x[0] = f64::NAN;
        }
        Ok(Step::default())
    }
}

fn bench() -> Bench {
    let mut bench = Bench::new();
    bench.harness.registry = Registry::default().with(Faulty(0.0));
    bench
}

#[test]
fn a_failed_run_is_shown_and_the_others_go_on() {
    for (fault, cause) in [(1, "diverged"), (2, "panicked: on purpose")] {
        let bench = bench();
        let faulty = format!("{{ name: Faulty, grid: {{ fault: [{fault}] }} }}");
        let outcome = bench.run(&with_methods(&[&faulty, "{ name: SIPM-PM }"])).unwrap();
        let rows = outcome.results.summary();
        assert_eq!((rows[0].failed, rows[0].gap, rows[1].failed), (3, None, 0));
        assert!(read(&outcome.folder, "table.md").contains("3 of 3 failed"));
        assert!(bench.warned(cause) && read(&outcome.folder, "manifest.json").contains(cause));
        assert_eq!(Results::load(&outcome.folder).unwrap(), outcome.results);
    }
}

#[test]
fn tuning_passes_over_failed_points_and_warns_of_an_edge() {
    let bench = bench();
    let outcome =
        bench.run(&with_methods(&["{ name: Faulty, grid: { fault: [2, 1, 0] } }"])).unwrap();
    let row = &outcome.results.summary()[0];
    // Standing still leaves the whole gap and the whole objective.
    assert_eq!(
        (row.failed, row.gap.unwrap().mean, row.relative_objective.unwrap().mean),
        (0, 1.0, 1.0)
    );
    let edge = "edge: fault = 0 (lowest)";
    assert!(bench.warned("1 of 1 tuning winners are on a grid's edge") && !bench.warned(edge));
    assert!(read(&outcome.folder, "manifest.json").contains(edge));
}

/// Runs as SIPM-ME1 does, but stalls after 600 steps if its step is over 0.05.
struct Brittle;

struct Wearing(Box<dyn Method>, u64);

impl MethodFactory for Brittle {
    fn name(&self) -> &str {
        "Brittle"
    }

    fn hyperparameters(&self) -> Vec<Hyperparameter> {
        vec![Hyperparameter::new("step", 0.1)]
    }

    fn build<'a>(
        &self,
        instance: &'a Instance,
        point: &Hyperparameters,
    ) -> Result<Box<dyn Method + 'a>, InvalidMethod> {
        let step = point.get("step")?;
        let schedule = Schedule::new(PowerLaw::new(step, 0.5), PowerLaw::new(0.001, 2.0))
            .with_batch(BatchSize::Fixed(instance.batch_size()));
        let method = Sipm::new(MiniBatch::default(), schedule)?;
        Ok(Box::new(Wearing(Box::new(method), if step > 0.05 { 600 } else { u64::MAX })))
    }
}

impl Method for Wearing {
    fn step(&mut self, state: &mut State<'_>) -> Result<Step, Status> {
        self.1 = self.1.checked_sub(1).ok_or(Status::Stalled)?;
        self.0.step(state)
    }
}

#[test]
fn points_that_fail_only_in_a_long_run_give_way_to_the_next_best() {
    let grid = "{ name: Brittle, grid: { step: [0.01, 0.03, 0.06, 0.07, 0.08, 0.09] } }";
    let second = "  - name: again
    problem: { regression: { data: wine-red, features: 4, rows: 200 } }
    batch_size: 20
    shortlist_from: wine
    tuning: { trials: 2, rungs: [{ budget: 0.1, survivors: 1 }] }
methods:";
    for (outward, failed) in [(0, 3), (8, 0)] {
        let mut bench = Bench::new();
        bench.harness.registry = Registry::default().with(Brittle);
        let tuning = format!("trials: 6\n  outward: {outward}");
        let text = with_methods(&[grid]).replace("trials: 4", &tuning).replace("methods:", second);
        let outcome = bench.run(&text).unwrap();
        let failures = Vec::from_iter(outcome.results.summary().iter().map(|row| row.failed));
        assert_eq!(failures, [failed; 2]);
    }
}
