//! `predict`.

use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::PathBuf;

use clap::Args;
use serde_json::{Value, json};
use sipm_learn::{Model, Parameters, Predictions, Response};
use sipm_render::csv_text;

use super::reading::{self, Reading};
use crate::destination::Destination;
use crate::failure::Failure;
use crate::output;
use crate::summary::{counted, short};

#[derive(Args)]
pub(crate) struct Predict {
    /// A model saved with -o by regress, multitask, cluster or solve
    #[arg(value_name = "MODEL")]
    model: PathBuf,
    /// A table with the model's columns, in any order; - is standard input
    #[arg(value_name = "DATA")]
    data: PathBuf,
    /// Write the CSV to this file instead of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Print one JSON object instead of CSV
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reading: Reading,
}

impl Predict {
    pub fn run(self) -> Result<(), Failure> {
        let model = Model::load(&self.model)?;
        let open = |path: &PathBuf| Destination::new(path, &[&self.model, &self.data]);
        let file = self.output.as_ref().map(open).transpose()?;
        let watcher = reading::watch(&self.data);
        let predictions = model.predict(&self.data, &self.reading.format())?;
        watcher.notices(&predictions.notices);
        drop(watcher);
        let Predictions { values, accuracy, .. } = &predictions;
        if !values.is_empty() && values.iter().all(Option::is_none) {
            return Err(Failure::BadInput("no row could be predicted".into()));
        }

        let is_cluster = model.kind() == "cluster";
        if let Some(file) = &file {
            file.write(|out| write_csv(out, &predictions, is_cluster))?;
            output::note(&format!(
                "saved {} to {}",
                counted(values.len(), "row"),
                file.path.display()
            ));
        }
        if self.json {
            output::result(&fields(&model, &predictions, is_cluster).to_string())?;
        } else if file.is_none() {
            let written =
                write_csv(&mut BufWriter::new(io::stdout().lock()), &predictions, is_cluster);
            if let Some(error) = written.err().filter(|error| error.kind() != ErrorKind::BrokenPipe)
            {
                return Err(Failure::NotDone(format!("cannot write to standard output: {error}")));
            }
        }
        if let Some((error, target)) = accuracy.zip(model.encoding().target_name()) {
            let [rmse, mae, median] = [error.rmse, error.mae, error.median_error].map(short);
            output::note(&format!(
                "against {target:?} on {}: RMSE {rmse}, mean absolute error {mae}, median {median}",
                counted(error.rows, "row")
            ));
        }
        Ok(())
    }
}

/// The shortest text that reads back as the same number.
fn exact(value: f64) -> String {
    format!("{value:?}")
}

fn write_csv(out: &mut dyn Write, predictions: &Predictions, is_cluster: bool) -> io::Result<()> {
    let mut writer = csv::Writer::from_writer(out);
    let mut write = |label: Option<&str>, values: &mut dyn Iterator<Item = String>| {
        // The csv crate's own conversion would hide a closed pipe.
        let record = label.map(csv_text).into_iter().chain(values);
        writer.write_record(record).map_err(|error| match error.into_kind() {
            csv::ErrorKind::Io(error) => error,
            other => io::Error::other(format!("{other:?}")),
        })
    };
    let (tasks, classes) = (predictions.tasks.as_ref(), predictions.classes.as_ref());
    let columns: Vec<_> = match &predictions.series[..] {
        [] | [_] => vec![(if is_cluster { "cluster" } else { "prediction" }, &predictions.values)],
        several => several.iter().map(|it| (it.name.as_str(), &it.values)).collect(),
    };
    write(
        tasks.map(|key| &*key.name).or(classes.map(|_| "class")),
        &mut columns.iter().map(|it| csv_text(it.0)),
    )?;
    for row in 0..predictions.values.len() {
        let task = tasks.map(|key| key.labels.get(key.codes[row]).map_or("", String::as_str));
        let text = |value: f64| if is_cluster { value.to_string() } else { exact(value) };
        let label = task.or(classes.map(|all| all[row].as_deref().unwrap_or("")));
        write(label, &mut columns.iter().map(|it| it.1[row].map(text).unwrap_or_default()))?;
    }
    writer.flush()
}

fn fields(model: &Model, predictions: &Predictions, is_cluster: bool) -> Value {
    let Predictions { values, series, classes, accuracy, .. } = predictions;
    let mut fields = json!({ "kind": model.kind(), "rows": values.len(), "accuracy": accuracy });
    if is_cluster {
        fields["labels"] = values.iter().map(|label| label.map(|label| label as u64)).collect();
    } else {
        fields["predictions"] = json!(values);
    }
    if let Some(classes) = classes {
        fields["labels"] = json!(classes);
    }
    if series.len() > 1 {
        fields["series"] =
            series.iter().map(|it| json!({ "name": it.name, "values": it.values })).collect();
    }
    // The first series of several classes is only one class's chance.
    if let Parameters::Solve { predictors, .. } = model.parameters()
        && predictors[0].response == Response::Softmax
    {
        fields["predictions"] = json!(classes);
    }
    fields
}
