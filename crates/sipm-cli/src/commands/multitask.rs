//! `multitask`.

use clap::Args;
use serde_json::{Map, Value, json};
use sipm_learn::{LinearFit, MultitaskOptions, Parameters, Score, Scores, Task};
use sipm_render::table::{Cell, Format};

use super::fitting::{self, Fitting};
use super::linear::{self, LinearFlags, Solved};
use super::solving::non_negative;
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
    /// Solve the paper's problem, with this weight on its penalty; one of its methods means 0.01
    #[arg(long, value_parser = non_negative)]
    lambda: Option<f64>,
    #[command(flatten)]
    flags: LinearFlags,
    #[command(flatten)]
    fitting: Fitting,
}

impl Multitask {
    pub fn run(self) -> Result<(), Failure> {
        let is_paper = self.lambda.is_some() || self.fitting.solving.has_paper_method();
        let (mut options, (loss, loss_name)) =
            (MultitaskOptions::default(), self.flags.loss(is_paper));
        (options.automatic, options.loss) = (!is_paper, loss);
        (options.validate, options.folds) = (self.flags.validate, self.flags.folds);
        options.weighted = self.fitting.weights.is_some();
        options.lambda = self.lambda.unwrap_or(options.lambda);
        let job = self.fitting.start()?;
        let table = job.read(&self.target, vec![self.task.clone()])?;
        let (dropped, solving) = (table.dropped, self.fitting.solving.options());
        let fit = job.locate(sipm_learn::multitask(table, &options, &solving, &job.watcher))?;
        let Parameters::Multitask { tasks, correlations } = fit.model.parameters() else {
            unreachable!("multi-task learning gives a multi-task model")
        };
        let (name, title, penalty) = match fit.choices.ridge {
            Some(ridge) => {
                ("mixed", "a mixed model, with tasks shrunk toward a common one", ("ridge", ridge))
            }
            None => ("paper", "the paper's problem 1", ("lambda", options.lambda)),
        };
        let solved = Solved { name, title, loss: loss_name, penalties: vec![penalty] };
        job.finish(
            (&fit.model, &fit.outcome),
            || fit.figure(),
            || fields(&fit, tasks, correlations, linear::fields(&fit, &solved, dropped)),
            || summarise(&fit, tasks, correlations, linear::heading(&fit, &solved, dropped)),
        )
    }
}

fn fields(fit: &LinearFit, tasks: &[Task], correlations: &[Vec<f64>], mut fields: Value) -> Value {
    let task = |(task, scores): (&Task, &Scores)| {
        let mut fields = json!(scores);
        fields["rows"] = scores.training.map(|score| score.model.rows).into();
        (task.name.clone(), linear::function_fields(&fit.model, &task.linear, fields))
    };
    fields["tasks"] = tasks.iter().zip(&fit.task_scores).map(task).collect::<Map<_, _>>().into();
    fields["correlations"] = json!(correlations);
    fields["common"] =
        fit.model.common().map(|it| linear::function_fields(&fit.model, it, json!({}))).into();
    fields["spreads"] = json!(fit.choices.spreads.as_ref().map(|spreads| {
        let coefficients = fitting::by_feature(&fit.model, &spreads.coefficients);
        json!({ "level": spreads.level, "coefficients": coefficients })
    }));
    fields
}

/// The common model, and how far the tasks lie from it.
fn common_table(fit: &LinearFit) -> Option<String> {
    let (common, spreads) = (fit.model.common()?, fit.choices.spreads.as_ref()?);
    let names = fit.model.encoding().feature_names();
    let intercept = vec![number(common.intercept(fit.model.scaling())), number(spreads.level)];
    let cells = common
        .coefficients
        .iter()
        .zip(&spreads.coefficients)
        .map(|(&a, &b)| vec![number(a), number(b)]);
    let rows =
        [("(intercept)", intercept)].into_iter().chain(names.iter().map(String::as_str).zip(cells));
    let table = summary::table("Common model", ["", "coefficient", "deviation among tasks"], rows);
    Some(table + "The intercept's deviation is that of the predictions at the features' medians.\n")
}

fn summarise(
    fit: &LinearFit,
    tasks: &[Task],
    correlations: &[Vec<f64>],
    heading: String,
) -> String {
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
    // With fewer features than tasks Σ has a low rank, which forces its correlations toward ±1.
    let relations = (features.len() >= tasks.len() && !correlations.is_empty()).then(|| {
        let rows = names().zip(correlations.iter().map(rounded));
        summary::table("Learned correlations of the tasks", headers(), rows)
    });
    let parts = [
        Some(heading),
        common_table(fit),
        Some(summary::table(
            &format!("Coefficients of {target}, by task"),
            headers(),
            coefficients,
        )),
        relations,
        Some(summary::table("Error by task", columns, names().zip(errors))),
        Some(summary::errors(fit, "  predicting the task's median")),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join("\n")
}
