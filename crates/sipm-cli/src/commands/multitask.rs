//! `multitask`.

use clap::Args;
use serde_json::{Map, Value, json};
use sipm_learn::{LinearFit, MultitaskOptions, Parameters, Score, Scores, Task};
use sipm_render::table::{Cell, Format};

use super::fitting::{self, Fitting, LossName};
use super::solving::{fraction, positive};
use crate::failure::Failure;
use crate::summary::{self, count, number};

#[derive(Args)]
#[command(allow_negative_numbers = true)]
pub(crate) struct Multitask {
    /// The column that names each row's task, by name or by number from 1
    #[arg(long, value_name = "COL")]
    task: String,
    /// The column to predict
    #[arg(long, value_name = "COL")]
    target: String,
    /// The weight of the penalty that ties the tasks together
    #[arg(long, default_value_t = MultitaskOptions::default().lambda, value_parser = positive)]
    lambda: f64,
    /// The penalty on a residual; geman-mcclure heeds outliers least
    #[arg(long, value_enum, default_value = "geman-mcclure")]
    loss: LossName,
    /// Hold out this share of each task's rows, and report the error on them
    #[arg(long, value_name = "FRACTION", value_parser = fraction)]
    validate: Option<f64>,
    #[command(flatten)]
    fitting: Fitting,
}

impl Multitask {
    pub fn run(self) -> Result<(), Failure> {
        let mut options = MultitaskOptions::default();
        (options.loss, options.lambda) = (self.loss.into(), self.lambda);
        options.validate = self.validate;
        let job = self.fitting.start()?;
        let table = job.read(&self.target, vec![self.task.clone()])?;
        let (dropped, solving) = (table.dropped, self.fitting.solving.options());
        let fit = sipm_learn::multitask(table, &options, &solving, &job.watcher)?;
        let Parameters::Multitask { tasks, correlations } = fit.model.parameters() else {
            unreachable!("multi-task learning gives a multi-task model")
        };
        job.finish(
            (&fit.model, &fit.outcome),
            || fit.figure(),
            || fields(&fit, tasks, correlations, dropped),
            || summarise(&fit, tasks, correlations, dropped),
        )
    }
}

fn fields(fit: &LinearFit, tasks: &[Task], correlations: &[Vec<f64>], dropped: usize) -> Value {
    let task = |(task, scores): (&Task, &Scores)| {
        let mut fields = json!(scores);
        fields["rows"] = scores.training.map(|score| score.model.rows).into();
        (task.name.clone(), fitting::linear_fields(&fit.model, &task.linear, fields))
    };
    let mut fields = fitting::score_fields(fit, dropped);
    fields["tasks"] = tasks.iter().zip(&fit.task_scores).map(task).collect::<Map<_, _>>().into();
    fields["correlations"] = json!(correlations);
    fields
}

fn summarise(fit: &LinearFit, tasks: &[Task], correlations: &[Vec<f64>], dropped: usize) -> String {
    let (encoding, scaling) = (fit.model.encoding(), fit.model.scaling());
    let (target, features) = (encoding.target_name().unwrap_or_default(), encoding.feature_names());
    let names = || tasks.iter().map(|task| task.name.as_str());
    let headers = || [""].into_iter().chain(names());

    let intercepts = tasks.iter().map(|task| number(task.linear.intercept(scaling))).collect();
    let slopes = features.iter().enumerate().map(|(index, name)| {
        (name.as_str(), tasks.iter().map(|task| number(task.linear.coefficients[index])).collect())
    });
    let coefficients = [("(intercept)", intercepts)].into_iter().chain(slopes);
    let rounded = |row: &Vec<f64>| {
        row.iter().map(|x| Cell::number((x * 100.0).round() / 100.0, Format::Fixed(2))).collect()
    };
    let cells = |score: Option<Score>| match score {
        Some(Score { model, constant, .. }) => {
            vec![count(model.rows), number(model.rmse), number(constant.rmse)]
        }
        None => vec![count(0), Cell::missing(), Cell::missing()],
    };
    let is_validated = fit.scores.validation.is_some();
    let errors = fit.task_scores.iter().map(|scores| match is_validated {
        true => [cells(scores.training), cells(scores.validation)].concat(),
        false => cells(scores.training),
    });
    let columns = ["", "rows", "RMSE", "of the median", "held out", "RMSE", "of the median"];
    let columns = columns.into_iter().take(if is_validated { 7 } else { 4 });
    [
        fitting::rows_line(fit, dropped),
        summary::table(&format!("Coefficients of {target}, by task"), headers(), coefficients),
        summary::table(
            "Learned correlations of the tasks",
            headers(),
            names().zip(correlations.iter().map(rounded)),
        ),
        summary::table("Error by task", columns, names().zip(errors)),
        summary::errors(target, fit.scores, fit.rows, "  predicting the task's median"),
    ]
    .join("\n")
}
