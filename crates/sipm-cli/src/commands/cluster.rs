//! `cluster`.

use clap::{Args, ValueEnum};
use serde_json::{Value, json};
use sipm_learn::{ClusterFit, ClusterOptions, Parameters, Relaxation};

use super::fitting::{self, Fitting};
use crate::failure::Failure;
use crate::summary::{self, count, counted, number};

#[derive(Args)]
#[command(allow_negative_numbers = true)]
pub(crate) struct Cluster {
    /// The number of clusters
    #[arg(long, value_name = "K")]
    clusters: usize,
    /// For a stream: the column that names each row's point
    #[arg(long, value_name = "COL", requires = "time")]
    id: Option<String>,
    /// For a stream: the column that holds the time of each row
    #[arg(long, value_name = "COL", requires = "id")]
    time: Option<String>,
    /// The paper's relaxation orders the points along one axis; spectral uses K - 1
    #[arg(long, value_enum, default_value = "spectral")]
    relaxation: RelaxationName,
    /// Fit on N random points, and give every point its nearest centre
    #[arg(long, value_name = "N")]
    sample: Option<usize>,
    #[command(flatten)]
    fitting: Fitting,
}

#[derive(Clone, Copy, ValueEnum)]
enum RelaxationName {
    Spectral,
    Paper,
}

impl Cluster {
    pub fn run(self) -> Result<(), Failure> {
        let mut options = ClusterOptions::new(self.clusters);
        options.sample = self.sample;
        options.relaxation = match self.relaxation {
            RelaxationName::Spectral => Relaxation::Spectral,
            RelaxationName::Paper => Relaxation::Paper,
        };
        let Fitting { data, columns, reading, solving, .. } = &self.fitting;
        let selection = columns.selection(None, self.id.into_iter().chain(self.time).collect());
        let job = self.fitting.start()?;
        let table = sipm_learn::read_points(data, &reading.format(), &selection, &options)?;
        let table = job.announce(table);
        let (row_numbers, dropped) = (table.row_numbers.clone(), table.dropped);
        let fit = sipm_learn::cluster(table, &options, &solving.options(), &job.watcher)?;
        let Parameters::Cluster { centres } = fit.model.parameters() else {
            unreachable!("clustering gives a cluster model")
        };
        job.finish(
            (&fit.model, &fit.outcome),
            || fit.figure(),
            || fields(&fit, centres, &row_numbers, dropped),
            || summarise(&fit, centres, row_numbers.len(), dropped),
        )
    }
}

fn fields(fit: &ClusterFit, centres: &[Vec<f64>], row_numbers: &[usize], dropped: usize) -> Value {
    let centres: Vec<_> = centres.iter().map(|row| fitting::by_feature(&fit.model, row)).collect();
    let mut fields = json!({
        "rows": row_numbers.len(),
        "dropped": dropped,
        "observations": fit.observations,
        "explained": fit.explained,
        "sizes": fit.sizes,
        "centres": centres,
        "labels": fit.labels,
    });
    match &fit.ids {
        Some(ids) => fields["ids"] = json!(ids),
        None if dropped > 0 => fields["row_numbers"] = json!(row_numbers),
        None => {}
    }
    fields
}

fn summarise(fit: &ClusterFit, centres: &[Vec<f64>], rows: usize, dropped: usize) -> String {
    let features = fit.model.encoding().feature_names();
    let mut size = format!("{} used, {dropped} dropped; ", counted(rows, "row"));
    if fit.ids.is_some() {
        let (points, times) =
            (counted(fit.labels.len(), "point"), counted(fit.observations, "time"));
        size += &format!("{points} at {times}; ");
    }
    size += &counted(features.len(), "feature");

    let names: Vec<_> = (0..centres.len()).map(|label| format!("cluster {label}")).collect();
    let means = features.iter().enumerate().map(|(index, name)| {
        (name.as_str(), centres.iter().map(|centre| number(centre[index])).collect())
    });
    let sizes = ("(points)", fit.sizes.iter().copied().map(count).collect());
    let headers = [""].into_iter().chain(names.iter().map(String::as_str));
    format!(
        "{size}\n\n{}\nThe clusters explain {:.1}% of the scaled variance. --json lists each \
         point's label.",
        summary::table("Centres", headers, [sizes].into_iter().chain(means)),
        100.0 * fit.explained
    )
}
