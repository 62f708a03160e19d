use std::ops::ControlFlow;
use std::time::Instant;

use super::assessment::Assessment;
use super::point::Point;
use super::scaling::Scaled;
use super::stepper::Stepper;
use super::{ConicProgram, ConicProgress, ConicSettings, ConicSolution};
use crate::{Error, Status};

/// Iterations without a tenth less error or complementarity before giving up.
const PATIENCE: usize = 15;
/// The run goes on until its error is this share of the tolerance, as the last digits come cheaply.
const MARGIN: f64 = 0.03;
/// Where no interior point has turned up at this complementarity, there is none to working precision.
const THINNEST: f64 = 1e-11;

pub(super) type Watcher<'a> = &'a mut dyn FnMut(&ConicProgress) -> ControlFlow<()>;

/// What to run the embedding for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Aim {
    Optimum,
    Interior,
}

/// The runs that answer one question, which share a clock and a count.
pub(super) struct Runs<'a> {
    pub(super) settings: &'a ConicSettings,
    pub(super) watcher: Watcher<'a>,
    pub(super) started: Instant,
    pub(super) iterations: u64,
}

impl Runs<'_> {
    /// Runs the embedding once. `Unbounded` here means only that there is an improving ray.
    pub(super) fn run(&mut self, program: &ConicProgram, aim: Aim) -> Result<ConicSolution, Error> {
        let kept = program.constraints.independent_rows()?;
        let scaled = Scaled::new(&program.cones, program.constraints.select(&kept), &program.cost);
        let mut stepper = Stepper::new(&scaled, &program.cones)?;
        let mut best: Option<(Assessment, Point)> = None;
        let (mut record, mut idle) = ([f64::INFINITY; 2], 0);
        let status = loop {
            let residuals = stepper.point.residuals(&scaled);
            let mut found = Assessment::new(program, &scaled, &stepper.point, &residuals);
            (found.progress.iterations, found.progress.seconds) =
                (self.iterations, self.started.elapsed().as_secs_f64());
            let ending = self.ending(&found, aim);
            idle += 1;
            for (least, now) in record.iter_mut().zip([found.error, stepper.weight]) {
                if now < 0.9 * *least {
                    (*least, idle) = (now, 0);
                }
            }
            let is_proof = matches!(ending, Some(Status::Infeasible | Status::Unbounded));
            if is_proof || best.as_ref().is_none_or(|(best, _)| found.error < best.error) {
                best = Some((found, stepper.point.clone()));
            }
            if let Some(status) = ending {
                break status;
            }
            if idle > PATIENCE || stepper.weight < 1e-40 || stepper.factor().is_none() {
                break Status::Stalled;
            }
            if aim == Aim::Interior {
                if let Some((x, (_, point))) =
                    stepper.feasible_neighbour(&residuals).zip(best.as_mut())
                {
                    (point.x, point.tau) = (x, 1.0);
                    break Status::Converged;
                }
                if stepper.weight < THINNEST * stepper.point.tau.powi(2) {
                    break Status::Stalled;
                }
            }
            if stepper.step(&residuals).is_none() {
                break Status::Stalled;
            }
            self.iterations += 1;
        };
        let (found, point) = best.ok_or(Error::StartNotInterior)?;
        let is_accurate = found.error <= self.settings.tolerance;
        let status = match (status, aim) {
            (Status::Stalled | Status::Budget, Aim::Optimum) if is_accurate => Status::Converged,
            (Status::Stalled, Aim::Interior) if found.progress.infeasibility < 1e-5 => {
                Status::NoInterior
            }
            _ => status,
        };
        Ok(self.unscale(program, &scaled, &kept, status, found.progress, &point))
    }

    fn ending(&mut self, found: &Assessment, aim: Aim) -> Option<Status> {
        let ConicSettings { tolerance, iterations, time } = *self.settings;
        if aim == Aim::Optimum && found.error <= MARGIN * tolerance {
            Some(Status::Converged)
        } else if found.proves_infeasible() {
            Some(Status::Infeasible)
        } else if found.proves_improving_ray() {
            Some(Status::Unbounded)
        } else if (self.watcher)(&found.progress).is_break() {
            Some(Status::Interrupted)
        } else {
            let is_spent = self.iterations >= iterations
                || time.is_some_and(|limit| self.started.elapsed() >= limit);
            is_spent.then_some(Status::Budget)
        }
    }

    fn unscale(
        &self,
        program: &ConicProgram,
        scaled: &Scaled,
        kept: &[usize],
        status: Status,
        mut progress: ConicProgress,
        point: &Point,
    ) -> ConicSolution {
        let is_proof = matches!(status, Status::Infeasible | Status::Unbounded);
        let divisor = if is_proof { point.kappa } else { point.tau };
        let dual_unit = scaled.cost_size / divisor;
        let mut multipliers = vec![0.0; program.constraints.right_side.len()];
        for ((&row, y), factor) in kept.iter().zip(&point.y).zip(&scaled.rows) {
            multipliers[row] = -dual_unit * factor * y;
        }
        let x = point.x.iter().zip(&scaled.columns).map(|(x, factor)| x * factor / divisor);
        let slacks = point
            .z
            .iter()
            .zip(&scaled.columns)
            .map(|(z, factor)| dual_unit * scaled.side_size * z / factor);
        (progress.iterations, progress.seconds) =
            (self.iterations, self.started.elapsed().as_secs_f64());
        let has_improving_ray = status == Status::Unbounded;
        ConicSolution {
            status,
            x: x.collect(),
            multipliers,
            slacks: slacks.collect(),
            progress,
            has_improving_ray,
        }
    }
}
