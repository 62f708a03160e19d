//! The flags, the status line, the JSON fields and the exit code that all solving commands share.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use serde_json::{Value, json};
use sipm_learn::{MethodName, Outcome, SolveOptions, Status};

use crate::failure::Failure;
use crate::{memory, output};

#[derive(Args)]
#[command(next_help_heading = "Solving")]
pub(crate) struct Solving {
    /// auto needs no tuning; the others are the paper's, on fixed schedules
    #[arg(long, default_value = "auto", ignore_case = true, value_parser = methods())]
    method: MethodName,
    /// The error allowed in a converged solve; relative, for auto [default: 1e-7]
    #[arg(long, value_parser = fraction, allow_negative_numbers = true)]
    tol: Option<f64>,
    /// Stop after this many passes over the data
    #[arg(long, value_name = "N", value_parser = positive, allow_negative_numbers = true)]
    epochs: Option<f64>,
    /// Stop after solving for this long
    #[arg(long, value_name = "SECONDS", value_parser = positive, allow_negative_numbers = true)]
    time_limit: Option<f64>,
    /// Seeds every random choice
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// The most threads for a large solve; the answer does not depend on it [default: all cores]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
    /// Print one JSON object instead of the summary
    #[arg(long, help_heading = "Output")]
    pub json: bool,
    /// Save the result to this file
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    pub output: Option<PathBuf>,
}

fn methods() -> impl TypedValueParser<Value = MethodName> {
    let names = PossibleValuesParser::new(MethodName::ALL.map(MethodName::as_str));
    names.try_map(|name| name.to_lowercase().parse())
}

pub(crate) fn positive(text: &str) -> Result<f64, &'static str> {
    let number = text.parse().ok().filter(|&x: &f64| x > 0.0 && x.is_finite());
    number.ok_or("expected a number above 0")
}

pub(crate) fn non_negative(text: &str) -> Result<f64, &'static str> {
    let number = text.parse().ok().filter(|&x: &f64| x >= 0.0 && x.is_finite());
    number.map(f64::abs).ok_or("expected a number of at least 0")
}

pub(crate) fn fraction(text: &str) -> Result<f64, &'static str> {
    positive(text).ok().filter(|&x| x < 1.0).ok_or("expected a number between 0 and 1")
}

impl Solving {
    pub fn options(&self) -> SolveOptions {
        let mut options = SolveOptions::default();
        (options.method, options.epochs, options.seed) = (self.method, self.epochs, self.seed);
        options.tolerance = self.tol.unwrap_or(options.tolerance);
        let duration = |seconds| Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX);
        options.time_limit = self.time_limit.map(duration);
        options
    }

    pub fn has_paper_method(&self) -> bool {
        self.method != MethodName::Auto
    }

    /// Sizes the pool of threads.
    pub fn start(&self) {
        let limits = [self.threads, memory::most_threads()];
        let Some(threads) = limits.into_iter().flatten().min() else { return };
        let threads = threads.min(std::thread::available_parallelism().unwrap_or(threads));
        // A program that embeds this one may have its pool already, which then stays.
        let _ = rayon::ThreadPoolBuilder::new().num_threads(threads.get()).build_global();
    }

    /// Prints the common fields with a command's own `fields`, or its `summary` and the status.
    pub fn print(
        &self,
        outcome: &Outcome,
        fields: impl FnOnce() -> Value,
        summary: impl FnOnce() -> String,
    ) -> Result<(), Failure> {
        let Outcome { status, objective, stationarity, epochs, seconds, .. } = *outcome;
        if !self.json {
            let proof = stationarity.map(|bound| format!(", stationarity {bound:.1e}"));
            return output::result(&format!(
                "{}\n{status}: objective {objective:.8}{}, after {epochs:.1} epochs of {} in \
                 {seconds:.2} s",
                summary(),
                proof.unwrap_or_default(),
                self.method
            ));
        }
        let mut object = json!({
            "status": status.as_str(),
            "objective": objective,
            "stationarity": stationarity,
            "infeasibility": outcome.infeasibility,
            "epochs": epochs,
            "seconds": seconds,
            "iterations": outcome.iterations,
            "method": self.method.as_str(),
        });
        if let (Value::Object(object), Value::Object(fields)) = (&mut object, fields()) {
            object.extend(fields);
        }
        output::result(&object.to_string())
    }

    /// Succeeds if the solve converged, or used a budget that the user gave.
    pub fn verdict(&self, outcome: &Outcome) -> Result<(), Failure> {
        let options = self.options();
        let cause = match outcome.status {
            Status::Converged => return Ok(()),
            Status::Budget if options.has_budget() => {
                if outcome.iterations == 0 {
                    output::note("warning: the budget allowed no step, so this is the start");
                }
                return Ok(());
            }
            Status::Budget => format!(
                "the default budget of {} epochs ended before the tolerance was met; set your own \
                 with --epochs or --time-limit, or a looser --tol",
                options.default_epochs()
            ),
            Status::Interrupted => "interrupted".into(),
            Status::Stalled => "rounding errors stopped the solver short of the tolerance; try a \
                                looser --tol"
                .into(),
            status => format!("the solver ended as {status}"),
        };
        Err(Failure::NotDone(format!("{cause}. The result is the best point found.")))
    }
}
