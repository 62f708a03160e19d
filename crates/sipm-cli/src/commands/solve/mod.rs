//! `sipm solve`: a model or a conic program from a file.

mod conic;
mod model;

use std::path::PathBuf;

use clap::Args;

use super::solving::Solving;
use crate::failure::Failure;

#[derive(Args)]
pub(crate) struct Solve {
    /// A .yaml model, or a program in CBF or sparse SDPA format, which may be gzipped or - for standard input
    file: PathBuf,
    /// Sample the costs with normal noise of this standard deviation
    #[arg(long, value_name = "SIGMA", value_parser = deviation, allow_negative_numbers = true)]
    noise: Option<f64>,
    #[command(flatten)]
    solving: Solving,
    #[command(flatten)]
    table: model::TableFlags,
}

impl Solve {
    pub fn run(self) -> Result<(), Failure> {
        if sipm_data::internal::yaml::is_at(&self.file) {
            return model::run(&self.file, &self.table, &self.solving);
        }
        self.table.refuse_any(&self.file)?;
        conic::run(&self)
    }
}

fn deviation(text: &str) -> Result<f64, &'static str> {
    let number = text.parse().ok().filter(|number| (0.0..=1e100).contains(number));
    number.ok_or("expected a number from 0 to 1e100")
}
