//! `cluster`.

use clap::{Args, ValueEnum};
use serde_json::{Value, json};
use sipm_learn::{ClusterFit, ClusterOptions, Parameters, Relaxation};

use super::fitting::{self, Fitting};
use crate::failure::Failure;
use crate::summary::{self, count, counted, number, short};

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
    /// Solve and round a relaxation: the paper's orders the points along one axis, spectral uses K - 1
    #[arg(long, value_enum)]
    relaxation: Option<RelaxationName>,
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
        let Fitting { data, reading, solving, weights, .. } = &self.fitting;
        options.automatic = self.relaxation.is_none() && !solving.has_paper_method();
        options.weighted = weights.is_some();
        let problem = match self.relaxation {
            None if options.automatic => ("kmeans", "k-means, from many starts"),
            None | Some(RelaxationName::Spectral) => {
                ("spectral", "the paper's problem 45 in its spectral form, rounded")
            }
            Some(RelaxationName::Paper) => {
                options.relaxation = Relaxation::Paper;
                ("paper", "the paper's problem 45, rounded")
            }
        };
        let selection =
            self.fitting.selection(None, self.id.into_iter().chain(self.time).collect());
        let job = self.fitting.start()?;
        let table = sipm_learn::read_points(data, &reading.format(), &selection, &options)?;
        let table = job.announce(table);
        let (row_numbers, dropped) = (table.row_numbers.clone(), table.dropped);
        let fit =
            job.locate(sipm_learn::cluster(table, &options, &solving.options(), &job.watcher))?;
        let Parameters::Cluster { centres } = fit.model.parameters() else {
            unreachable!("clustering gives a cluster model")
        };
        job.finish(
            (&fit.model, &fit.outcome),
            || fit.figure(),
            || fields(&fit, centres, problem.0, &row_numbers, dropped),
            || summarise(&fit, centres, problem.1, row_numbers.len(), dropped),
        )
    }
}

fn fields(
    fit: &ClusterFit,
    centres: &[Vec<f64>],
    problem: &str,
    row_numbers: &[usize],
    dropped: usize,
) -> Value {
    let centres: Vec<_> = centres.iter().map(|row| fitting::by_feature(&fit.model, row)).collect();
    let mut fields = json!({
        "problem": problem,
        "cost": fit.cost,
        "lower_bound": fit.lower_bound,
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

fn summarise(
    fit: &ClusterFit,
    centres: &[Vec<f64>],
    problem: &str,
    rows: usize,
    dropped: usize,
) -> String {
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
    let bound = match fit.lower_bound {
        None => "no lower bound was computed".into(),
        Some(0.0) if fit.cost > 0.0 => {
            "with more clusters than dimensions, the relaxation's lower bound is 0".into()
        }
        Some(bound) => format!("the relaxation proves that none is below {}", short(bound)),
    };
    format!(
        "{size}\nProblem: {problem}\n\n{}\nThe k-means cost is {}; {bound}.\n\
         The clusters explain {:.1}% of the scaled variance. --json lists each point's label.",
        summary::table("Centres", headers, [sizes].into_iter().chain(means)),
        short(fit.cost),
        100.0 * fit.explained
    )
}
