//! `regress`.

use clap::Args;
use sipm_learn::{Linear, LinearFit, Parameters, RegressOptions};

use super::fitting::{self, Fitting, LossName};
use super::solving::{fraction, positive};
use crate::failure::Failure;
use crate::summary::{self, number};

#[derive(Args)]
#[command(allow_negative_numbers = true)]
pub(crate) struct Regress {
    /// The column to predict, by name or by number from 1
    #[arg(long, value_name = "COL")]
    target: String,
    /// The penalty on a residual; geman-mcclure heeds outliers least
    #[arg(long, value_enum, default_value = "geman-mcclure")]
    loss: LossName,
    /// The price of the spread of the predictions
    #[arg(long, default_value_t = RegressOptions::default().lambda1, value_parser = positive)]
    lambda1: f64,
    /// The price of the norm of the scaled coefficients
    #[arg(long, default_value_t = RegressOptions::default().lambda2, value_parser = positive)]
    lambda2: f64,
    /// The chance allowed for a prediction to stray beyond that spread
    #[arg(long, default_value_t = RegressOptions::default().eta, value_parser = positive)]
    eta: f64,
    /// Hold out this share of the rows, and report the error on them
    #[arg(long, value_name = "FRACTION", value_parser = fraction)]
    validate: Option<f64>,
    #[command(flatten)]
    fitting: Fitting,
}

impl Regress {
    pub fn run(self) -> Result<(), Failure> {
        let mut options = RegressOptions::default();
        (options.loss, options.validate) = (self.loss.into(), self.validate);
        (options.lambda1, options.lambda2, options.eta) = (self.lambda1, self.lambda2, self.eta);
        let job = self.fitting.start()?;
        let (solving, watcher) = (self.fitting.solving.options(), &job.watcher);
        let (dropped, fit) = match job.open_stored(&self.target)? {
            Some(file) => {
                (file.dropped(), sipm_learn::regress_stored(file, &options, &solving, watcher)?)
            }
            None => {
                let table = job.read(&self.target, Vec::new())?;
                (table.dropped, sipm_learn::regress(table, &options, &solving, watcher)?)
            }
        };
        let Parameters::Regress(linear) = fit.model.parameters() else {
            unreachable!("a regression gives a regression model")
        };
        job.finish(
            (&fit.model, &fit.outcome),
            || fit.figure(),
            || fitting::linear_fields(&fit.model, linear, fitting::score_fields(&fit, dropped)),
            || summarise(&fit, linear, dropped),
        )
    }
}

fn summarise(fit: &LinearFit, linear: &Linear, dropped: usize) -> String {
    let (encoding, scaling) = (fit.model.encoding(), fit.model.scaling());
    let (target, names) = (encoding.target_name().unwrap_or_default(), encoding.feature_names());
    let features = names.iter().zip(&linear.coefficients).zip(scaling);
    let features = features.map(|((name, &slope), column)| {
        (name.as_str(), vec![number(slope), number(slope * column.scale)])
    });
    let intercept = ("(intercept)", vec![number(linear.intercept(scaling))]);
    [
        fitting::rows_line(fit, dropped),
        summary::table(
            &format!("Model of {target}"),
            ["", "coefficient", "per standard deviation"],
            [intercept].into_iter().chain(features),
        ),
        summary::errors(target, fit.scores, fit.rows, "  predicting the median"),
    ]
    .join("\n")
}
