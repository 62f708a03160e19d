//! A conic program from a CBF or SDPA file, whose costs are seen through noise.

use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use sipm_conic::{Conversion, NoisyCost};
use sipm_core::{ConicSettings, Error, Problem, Status};
use sipm_data::conic;
use sipm_problems::Benchmark;

use super::cost::Cost;
use super::{Kind, Prepared};
use crate::data::{Data, Files, Folder};
use crate::error::Cause;

/// A conic program from a file, whose costs are seen through noise.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "Conic")]
pub(crate) struct Settings {
    /// A CBF or SDPA file, relative to the experiment file.
    file: PathBuf,
    /// The standard deviation of the noise on each cost.
    #[serde(default)]
    noise: f64,
    /// A factor on the costs and their noise, which sets their weight against the barrier.
    #[serde(default = "super::one")]
    scale: f64,
}

/// The standard form, without its constant.
struct Program {
    form: Conversion,
    objective: NoisyCost,
    scale: f64,
}

impl Kind for Settings {
    fn name(&self) -> &'static str {
        "conic"
    }

    fn description(&self) -> &'static str {
        "A conic program from a file: a linear objective whose costs are seen through noise."
    }

    fn files(&self) -> Vec<PathBuf> {
        vec![self.file.clone()]
    }

    fn read(&self, folder: &Folder<'_>) -> Result<Option<Files>, String> {
        let facts = folder.facts(&self.file).map_err(|cause| format!("file: {cause}"))?;
        let program =
            conic::read(&folder.path.join(&self.file)).map_err(|cause| format!("file: {cause}"))?;
        program.notices.iter().for_each(|notice| folder.warn(&self.file, notice));
        Ok(Some(Files { facts: vec![facts], content: Box::new(program) }))
    }

    fn prepare(&self, data: &Data, seed: u64) -> Result<Box<dyn Prepared>, Cause> {
        let Self { noise, scale, .. } = *self;
        Error::require((1e-100..=1e100).contains(&scale), "scale", scale, "from 1e-100 to 1e100")?;
        let form = Conversion::new(<dyn Kind>::content(self, data)?)?;
        let cost = form.cost.iter().map(|cost| scale * cost).collect();
        let objective = NoisyCost::new(cost, scale * noise, seed)?;
        Ok(Box::new(Program { form, objective, scale }))
    }

    fn epoch_size(&self) -> Option<usize> {
        Some(NoisyCost::SAMPLES)
    }

    fn cost(&self, data: &Data) -> Cost {
        let sizes = |it: &conic::Instance| [it.cost.len() as f64, it.constants.len() as f64];
        let sizes = <dyn Kind>::content(self, data).map(sizes).unwrap_or_default();
        let (few, many) = (sizes[0].min(sizes[1]), sizes[0].max(sizes[1]));
        Cost { sample: 5.0 + 0.2 * many, step: Cost::of_conic_step(few, many) }
    }
}

impl Benchmark for Program {
    fn problem(&self) -> Result<Problem<'_>, Error> {
        let (cones, constraints) = (self.form.cones.clone(), self.form.constraints.clone());
        Problem::from_cones(self.objective.clone(), cones, constraints)
    }

    fn reference_optimum(&self) -> Result<f64, Error> {
        let solution = self.form.program()?.solve(&ConicSettings::default())?;
        Ok(match solution.status {
            Status::Converged => self.scale * (solution.progress.objective - self.form.offset),
            Status::Unbounded => f64::NEG_INFINITY,
            _ => f64::NAN,
        })
    }
}
