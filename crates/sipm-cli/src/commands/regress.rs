//! `regress`.

use clap::Args;
use serde_json::{Map, Value, json};
use sipm_learn::{Interval, Linear, LinearFit, Parameters, RegressOptions};

use super::fitting::Fitting;
use super::linear::{self, LinearFlags, Solved};
use super::solving::{non_negative, positive};
use crate::failure::Failure;
use crate::summary::{self, number};

const PAPER: &str = "The paper's problem (chosen by any of these, or by one of its methods)";

#[derive(Args)]
#[command(allow_negative_numbers = true)]
pub(crate) struct Regress {
    /// The column to predict, by name or by number from 1
    #[arg(long, value_name = "COL")]
    target: String,
    /// The penalty on the z-scored coefficients' squares; 0 gives intervals [default: from the data]
    #[arg(long, value_parser = non_negative)]
    ridge: Option<f64>,
    #[command(flatten)]
    flags: LinearFlags,
    /// The price of the spread of the predictions [default: 0.01]
    #[arg(long, value_parser = non_negative, help_heading = PAPER)]
    lambda1: Option<f64>,
    /// The price of the norm of the scaled coefficients [default: 0.01]
    #[arg(long, value_parser = non_negative, help_heading = PAPER)]
    lambda2: Option<f64>,
    /// The chance allowed for a prediction to stray beyond that spread [default: 0.1]
    #[arg(long, value_parser = positive, help_heading = PAPER)]
    eta: Option<f64>,
    #[command(flatten)]
    fitting: Fitting,
}

impl Regress {
    pub fn run(self) -> Result<(), Failure> {
        let is_paper = self.lambda1.or(self.lambda2).or(self.eta).is_some()
            || self.fitting.solving.has_paper_method();
        if is_paper && self.ridge.is_some() {
            return Err(Failure::BadInput(
                "the paper's problem has no --ridge; leave that out, or else --lambda1, --lambda2, \
                 --eta and --method"
                    .into(),
            ));
        }
        let (mut options, (loss, loss_name)) =
            (RegressOptions::default(), self.flags.loss(is_paper));
        (options.automatic, options.loss, options.ridge) = (!is_paper, loss, self.ridge);
        (options.validate, options.folds) = (self.flags.validate, self.flags.folds);
        options.weighted = self.fitting.weights.is_some();
        options.lambda1 = self.lambda1.unwrap_or(options.lambda1);
        options.lambda2 = self.lambda2.unwrap_or(options.lambda2);
        options.eta = self.eta.unwrap_or(options.eta);
        let job = self.fitting.start()?;
        let (solving, watcher) = (self.fitting.solving.options(), &job.watcher);
        let (dropped, fit) = match job.open_stored(&self.target)? {
            Some(file) => (
                file.dropped(),
                job.locate(sipm_learn::regress_stored(file, &options, &solving, watcher))?,
            ),
            None => {
                let table = job.read(&self.target, Vec::new())?;
                (
                    table.dropped,
                    job.locate(sipm_learn::regress(table, &options, &solving, watcher))?,
                )
            }
        };
        let Parameters::Regress(function) = fit.model.parameters() else {
            unreachable!("a regression gives a regression model")
        };
        let RegressOptions { lambda1, lambda2, eta, .. } = options;
        let (name, title, penalties) = match fit.choices.ridge {
            Some(ridge) => {
                ("regression", "regression at the scale of the noise", vec![("ridge", ridge)])
            }
            None => (
                "paper",
                "the paper's problem 2",
                vec![("lambda1", lambda1), ("lambda2", lambda2), ("eta", eta)],
            ),
        };
        let solved = Solved { name, title, loss: loss_name, penalties };
        job.finish(
            (&fit.model, &fit.outcome),
            || fit.figure(),
            || fields(&fit, function, linear::fields(&fit, &solved, dropped)),
            || summarise(&fit, function, linear::heading(&fit, &solved, dropped)),
        )
    }
}

fn fields(fit: &LinearFit, function: &Linear, shared: Value) -> Value {
    let mut fields = linear::function_fields(&fit.model, function, shared);
    fields["inference"] = json!(fit.inference.as_ref().map(|inference| {
        let names = fit.model.encoding().feature_names().into_iter();
        let coefficients: Map<_, _> =
            names.zip(inference.coefficients.iter().map(|it| json!(it))).collect();
        json!({ "intercept": inference.intercept, "coefficients": coefficients })
    }));
    fields
}

fn summarise(fit: &LinearFit, function: &Linear, heading: String) -> String {
    let (encoding, scaling) = (fit.model.encoding(), fit.model.scaling());
    let (target, names) = (encoding.target_name().unwrap_or_default(), encoding.feature_names());
    let cells = |estimate: f64, interval: Option<Interval>| {
        let others = interval.into_iter().flat_map(|it| [it.standard_error, it.low, it.high]);
        [estimate].into_iter().chain(others).map(number).collect::<Vec<_>>()
    };
    let inference = fit.inference.as_ref();
    let features =
        names.iter().zip(&function.coefficients).enumerate().map(|(at, (name, &slope))| {
            let mut cells = cells(slope, inference.map(|it| it.coefficients[at]));
            cells.push(number(slope * scaling[at].scale));
            (name.as_str(), cells)
        });
    let intercept =
        ("(intercept)", cells(function.intercept(scaling), inference.map(|it| it.intercept)));
    let uncertainty = inference.iter().flat_map(|_| ["standard error", "95% from", "to"]);
    let headers =
        ["", "coefficient"].into_iter().chain(uncertainty).chain(["per standard deviation"]);
    let mut model = summary::table(
        &format!("Model of {target}"),
        headers,
        [intercept].into_iter().chain(features),
    );
    if fit.choices.ridge.is_some_and(|ridge| ridge > 0.0) && fit.rows > names.len() + 1 {
        model += "--ridge 0 fits without shrinking, and gives standard errors.\n";
    }
    [heading, model, summary::errors(fit, "  predicting the median")].join("\n")
}
