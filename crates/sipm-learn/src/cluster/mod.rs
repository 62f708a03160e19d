//! Clustering of one table of points, or of a stream of observations of them.

mod centres;
mod limit;
mod points;
mod relaxation;
mod search;

use std::sync::Arc;
use std::time::Instant;

use sipm_data::table::Table;
use sipm_problems::{ClusteringSettings, Relaxation};

use crate::linear_fit::check_method;
use crate::part::Weights;
use crate::{Error, Model, Monitor, Outcome, Parameters, SolveOptions, plot, rows};
pub use limit::read_points;
use points::Points;
use relaxation::partition_objective;

/// Which clustering to find.
///
/// [`automatic`](Self::automatic) is what `sipm cluster` does by default. [`new`](Self::new) is the
/// paper's problem 45.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct ClusterOptions {
    /// k.
    pub clusters: usize,
    /// The feasible set.
    pub relaxation: Relaxation,
    /// Fits on this many points, and gives the others their nearest centre.
    pub sample: Option<usize>,
    /// Whether to search for the k-means optimum instead, which ignores `relaxation`.
    pub automatic: bool,
    /// Whether the table's first [`numbers`](Table::numbers) column holds the points' weights. Only an
    /// automatic fit takes any.
    pub weighted: bool,
}

impl ClusterOptions {
    /// The spectral relaxation on all points, solved and then rounded.
    pub fn new(clusters: usize) -> Self {
        Self {
            clusters,
            relaxation: Relaxation::Spectral,
            sample: None,
            automatic: false,
            weighted: false,
        }
    }

    /// The best of many runs of k-means, for any number of points.
    pub fn automatic(clusters: usize) -> Self {
        Self { automatic: true, ..Self::new(clusters) }
    }
}

/// The result of [`cluster`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ClusterFit {
    /// The model.
    pub model: Model,
    /// How the solve went. The objective is that of the relaxation.
    pub outcome: Outcome,
    /// Each point's cluster, numbered from 0 in order of appearance.
    pub labels: Vec<usize>,
    /// The points' identifiers, for a stream.
    pub ids: Option<Vec<String>>,
    /// The number of observations of each point.
    pub observations: usize,
    /// The number of points in each cluster.
    pub sizes: Vec<usize>,
    /// The share of the scaled points' variance that lies between the clusters.
    pub explained: f64,
    /// The sum of the scaled points' squared distances to their centres.
    pub cost: f64,
    /// No partition into as many clusters costs less. `None` if the time ran out, or there are over
    /// 4,000 points of over 4,000 coordinates.
    pub lower_bound: Option<f64>,
    /// Some points' labels and their mean scaled features.
    pub(crate) shown: Vec<(usize, Vec<f64>)>,
}

/// Clusters the rows of a table, or if it has two keys, an identifier and a time, the identifiers.
///
/// In the end points move to their nearest centre until none does, so equal points share a label.
pub fn cluster(
    mut table: Table,
    options: &ClusterOptions,
    solving: &SolveOptions,
    monitor: &dyn Monitor,
) -> Result<ClusterFit, Error> {
    check_method(options.automatic, solving)?;
    if options.weighted && !options.automatic {
        return Err(Error::Input("the paper's relaxation takes no weights".into()));
    }
    let (numbers, place) = (std::mem::take(&mut table.numbers), |row| table.row_numbers[row]);
    let weights = Weights::take(options.weighted, &mut table.schema, || Ok(numbers), place)?;
    let mut schema = table.schema.clone();
    schema.keys.clear();
    let points = Arc::new(Points::new(table, weights, monitor)?);
    let (count, width, all) = (points.count(), points.width(), points.all());
    limit::check_clusters(options.clusters, count)?;
    let Found { centres, outcome, lower_bound } = find(&points, options, solving, monitor)?;

    let (labels, centres) = centres::label(all, &centres);
    let mut sizes = vec![0; centres.len() / width];
    labels.iter().for_each(|&label| sizes[label] += 1);
    let cost = all.cost(&labels, &centres);
    let show = |row: usize| (labels[row], points.over_time(&points.values[row * width..][..width]));
    let shown = rows::draw(count, plot::MAX_MARKERS, 0).into_iter().map(show).collect();
    let centres = centres.chunks(width).map(|centre| points.unscale(centre)).collect();
    Ok(ClusterFit {
        model: Model::new(schema, points.scaling.clone(), Parameters::Cluster { centres })?,
        outcome,
        labels,
        ids: points.ids.clone(),
        observations: points.observations,
        sizes,
        explained: centres::explained(all, cost),
        cost,
        // Where the bound is met, rounding could put it above.
        lower_bound: lower_bound.map(|bound| bound.min(cost)),
        shown,
    })
}

struct Found {
    centres: Vec<f64>,
    outcome: Outcome,
    lower_bound: Option<f64>,
}

fn find(
    points: &Arc<Points>,
    options: &ClusterOptions,
    solving: &SolveOptions,
    monitor: &dyn Monitor,
) -> Result<Found, Error> {
    let (started, clusters, width) = (Instant::now(), options.clusters, points.width());
    let mut settings = ClusteringSettings::default();
    (settings.clusters, settings.relaxation) = (clusters, options.relaxation);
    let subset = |points: &Arc<Points>, chosen: Vec<usize>| match chosen.len() == points.count() {
        true => points.clone(),
        false => Arc::new(points.select(&chosen)),
    };
    let present =
        subset(points, (0..points.count()).filter(|&it| points.weights.at(it) > 0.0).collect());
    if let Some(labels) = centres::by_equality(&present.values, width, clusters)? {
        let centres = present.all().means(&labels, clusters);
        // One cluster explains no variance, and clusters of equal points explain all.
        let objective = partition_objective(present.count(), settings, f64::from(clusters > 1));
        let lower_bound = Some(present.all().cost(&labels, &centres));
        return Ok(Found { centres, outcome: Outcome::exact(objective), lower_bound });
    }
    let size = limit::fitted_points(options, present.count())?;
    let sample = subset(&present, rows::draw(present.count(), size, solving.seed));
    if !matches!(centres::by_equality(&sample.values, width, clusters), Ok(None)) {
        return Err(Error::Input(format!(
            "the sample must hold more than {clusters} distinct points; raise --sample"
        )));
    }
    let spectrum_of =
        |points| search::spectrum(points, &solving.after_time(started.elapsed()), monitor);
    let whole = spectrum_of(&present)?;
    let lower_bound = whole.as_ref().map(|spectrum| spectrum.lower_bound(clusters));
    if !options.automatic {
        let left = solving.after_time(started.elapsed());
        let (centres, outcome) = relaxation::centres(&sample, settings, &left, monitor)?;
        return Ok(Found { centres, outcome, lower_bound });
    }
    let spectrum = if size < present.count() { spectrum_of(&sample)? } else { whole };
    let (centres, mut outcome) =
        search::centres(sample.all(), (clusters, spectrum.as_ref()), (solving, started), monitor);
    let least = match spectrum {
        Some(spectrum) => spectrum.lower_bound(clusters),
        None => {
            outcome.stationarity = None;
            let (labels, centres) = centres::label(sample.all(), &centres);
            sample.all().cost(&labels, &centres)
        }
    };
    outcome.objective =
        partition_objective(size, settings, centres::explained(sample.all(), least));
    Ok(Found { centres, outcome, lower_bound })
}
