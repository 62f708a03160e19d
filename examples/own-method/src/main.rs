//! The `sipm` program with one more method: momentum that clips each correction.

use std::process::ExitCode;

use sipm_core::{Estimator, Oracle};
use sipm_harness::{Hyperparameter, Registry};

/// Polyak momentum, where no batch moves an entry by more than `clip` times the momentum.
struct Clipped {
    clip: f64,
    gradient: Vec<f64>,
}

impl Estimator for Clipped {
    fn update(&mut self, oracle: &mut Oracle<'_>, x: &[f64], momentum: f64, estimate: &mut [f64]) {
        // The first estimate is the first gradient, whole.
        let clip = if self.gradient.is_empty() { f64::INFINITY } else { self.clip };
        self.gradient.resize(x.len(), 0.0);
        oracle.gradient(x, &mut self.gradient);
        for (estimate, gradient) in estimate.iter_mut().zip(&self.gradient) {
            *estimate += momentum * (gradient - *estimate).clamp(-clip, clip);
        }
    }
}

/// The built-in methods, and ours.
pub fn registry() -> Registry {
    let own = [Hyperparameter::nonnegative("clip", 1.0)];
    Registry::default().with_estimator("SIPM-Clip", &own, |point| {
        Ok(Clipped { clip: point.get("clip")?, gradient: Vec::new() })
    })
}

fn main() -> ExitCode {
    let mut program = sipm_cli::Program::default();
    (program.name, program.registry) = ("own-method", registry());
    program.run(std::env::args_os())
}
