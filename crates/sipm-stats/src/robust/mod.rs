//! Robust linear regression: an MM estimator (Yohai 1987), with a ridge where the rows are too few.
//!
//! 1. On a sample, [`search`] finds the fit whose residuals have the least robust scale.
//! 2. [`trim`] takes back every row that agrees with it, and gives the noise its scale.
//! 3. On all rows, [`ridge`] chooses the penalty, and the solver minimises the loss at that scale.
//!
//! A *model* is the weights and then the intercept, and a residual is the target less the prediction.
//!
//! # The start
//!
//! The sample has 4,000 random rows, or 8 for each feature. Rare categories add rows of their own
//! to it, and each is also tried at its own median, so a small group with a large effect is not
//! taken for outliers. With fewer than two rows for each coefficient there is no search, and the
//! start leaves out only rows far from the bulk.
//!
//! # The scale
//!
//! Least squares is repeated on the rows within three deviations of it. The scale is the deviation
//! of its error on a new row, which with many rows is that of the noise. With fewer than five rows
//! for each coefficient, rows stay out only if chance cannot explain them.
//!
//! If most rows are fitted exactly, the scale is the size of rounding errors, and all other rows
//! are outliers. If over half the targets are tied, as ratings and counts are, it comes from the
//! others, without those over 50 times their lower quartile away.
//!
//! # The ridge
//!
//! It is 0 unless it would save about 1% of the squared error on new rows, so it ends by 100 rows
//! for each feature. A single feature is not shrunk, given six rows.

mod bulk;
mod inference;
mod passes;
mod ridge;
mod sample;
mod search;
mod start;
mod trim;

use std::time::Instant;

use sipm_core::{Error, Monitor, Solution, SolveOptions};
use sipm_linalg::vector;
use sipm_rows::internal::{Accumulator, accumulate_widened};
use sipm_rows::{Loss, Rows};

use crate::Tuned;
use crate::minimise::minimise;
pub use inference::Uncertainty;
pub use passes::Counts;
use ridge::LeastSquares;
use sample::Sample;
pub(crate) use start::Start;

/// The most features. The products of the columns take `8·d²` bytes, and their axes `O(d³)` time.
pub const MAX_FEATURES: usize = 5000;
/// Residuals below this are rounding errors, for targets of about 1.
pub(crate) const ROUNDING: f64 = 1e-9;
/// On Gaussian noise, the robust losses curve about this much in whitened variables. The square has 2.
const CURVATURE: f64 = 1.7;
/// Beyond this many rows, residuals are kept only if the loss's width is below this share of the spread.
const MAX_RESIDUALS: usize = 100_000;
const CLOSE: f64 = 0.01;
/// One less the mean leverage counts as at least this.
const LEAST_ROOM: f64 = 0.1;

/// What is not left to the data.
#[derive(Debug, Clone, Copy)]
pub struct Settings {
    /// The bisquare, Geman–McClure, Huber or squared loss.
    pub loss: Loss,
    /// The penalty, unless the data are to choose it.
    pub ridge: Option<f64>,
    /// The rounding error that the targets had before they were scaled.
    pub resolution: f64,
    /// Whether the uncertainty is wanted, which takes one more pass.
    pub infers: bool,
}

/// The result of [`fit`].
#[derive(Debug, Clone)]
pub struct Fit {
    /// The weights and then the intercept.
    pub model: Vec<f64>,
    /// The scale of the noise, or for a robust loss that of the error on a new row.
    pub scale: f64,
    /// Whether most targets are tied, so that the others set the scale.
    pub has_ties: bool,
    /// The multiple of the z-scored features' squared weights that is added to the sum of squares.
    pub ridge: f64,
    /// The effective number of weights.
    pub freedom: f64,
    /// For a converged fit without a penalty.
    pub uncertainty: Option<Uncertainty>,
    /// How the last solve went.
    pub solution: Solution,
}

/// Fits rows with targets, and perhaps weights.
pub fn fit(
    rows: &Rows<'_>,
    settings: Settings,
    options: &SolveOptions,
    monitor: &dyn Monitor,
) -> Result<Fit, Error> {
    let started = Instant::now();
    Error::require_within("the number of features", rows.features(), MAX_FEATURES)?;
    let unit = Tuned::efficient(settings.loss, 1.0)?;
    let given = settings.ridge.unwrap_or(0.0);
    Error::require(given >= 0.0 && given.is_finite(), "ridge", given, "at least 0")?;
    let (counts, floor) = (Counts::of(rows), ROUNDING.max(settings.resolution));
    let sample = Sample::draw(rows, counts, options.seed)?;
    let start = match settings.loss {
        Loss::Squared => Start::constant(rows.features()),
        _ => Start::of_sample(&sample, floor, options.seed)?,
    };

    let mut tuned = Tuned { width: unit.width * start.scale, ..unit };
    let squares = LeastSquares::of_rows(rows, counts, &start.model, tuned)?;
    let ridge = settings.ridge.unwrap_or_else(|| squares.choose_ridge());
    if settings.loss == Loss::Squared {
        tuned.width = floor.max(squares.variance(ridge).sqrt());
    } else {
        // The start may have had a smaller ridge, and so a closer fit. Huber's squares hold outliers.
        let is_shrunk = ridge > 0.0 && settings.loss != Loss::Huber;
        let noise = start.scale.max(if is_shrunk { squares.variance(ridge).sqrt() } else { 0.0 });
        // A row that loses its weight also stops pulling the fit, and would look ever more outlying.
        let room = (1.0 - squares.freedom(ridge) / counts.total).max(LEAST_ROOM);
        tuned.width = unit.width * noise / room.sqrt();
    }
    let options = options.after_time(started.elapsed());
    let (model, solution) = descend(rows, counts, (&squares, ridge), tuned, &options, monitor)?;
    let is_settled = ridge == 0.0 && solution.status == sipm_core::Status::Converged;
    let uncertainty = (settings.infers && is_settled)
        .then(|| Uncertainty::beside(rows, counts, (&squares, &sample), &model, tuned))
        .flatten();
    let (scale, freedom) = (tuned.width / unit.width, squares.freedom(ridge));
    Ok(Fit { model, scale, has_ties: start.has_ties, ridge, freedom, uncertainty, solution })
}

/// Minimises the mean loss plus the penalty, from the reweighted least-squares fit. The variables are
/// its coordinates along the axes and its level, each in the unit that makes the Hessian a multiple of I.
fn descend(
    rows: &Rows<'_>,
    counts: Counts,
    (squares, ridge): (&LeastSquares, f64),
    Tuned { loss, width }: Tuned,
    options: &SolveOptions,
    monitor: &dyn Monitor,
) -> Result<(Vec<f64>, Solution), Error> {
    let (features, rank, origin) = (rows.features(), squares.rank(), squares.solve(ridge));
    let units = vector::scaled(width * counts.total.sqrt(), &squares.unit_deviations(ridge));
    let steps = |x: &[f64]| Vec::from_iter(units.iter().zip(x).map(|(unit, x)| unit * x));
    let coordinates =
        |x: &[f64]| Vec::from_iter(steps(x).iter().zip(&origin).map(|(step, at)| at + step));
    // Rounding would make the loss of a close fit rough, so its residuals are taken once, as the targets.
    let is_close = rows.rows() <= MAX_RESIDUALS || width < CLOSE * squares.spread();
    let mut rows = rows.clone();
    if is_close {
        let (start, mut residuals) = (squares.model(&origin), Vec::with_capacity(rows.rows()));
        rows.for_each(|row, target| residuals.push(passes::residual(&start, row, target)));
        rows = rows.with_targets(residuals)?;
    }
    let price = ridge / (counts.total * width * width);
    let (mut sums, mut slopes) = ([Accumulator::new(features)], vec![0.0; features + 1]);
    let objective = |x: &[f64], gradient: &mut [f64]| {
        let (at, share) = (coordinates(x), 1.0 / rows.rows() as f64);
        let model = if is_close { squares.model(&steps(x)) } else { squares.model(&at) };
        sums[0].reset(&model[..features], model[features]);
        accumulate_widened(&rows, loss, width, &mut sums);
        sums[0].write_gradient(share / width, &mut slopes);
        slopes[features] = share / width * sums[0].slope();
        gradient.copy_from_slice(&squares.along_axes(&slopes[..features], slopes[features]));
        vector::add_scaled(&mut gradient[..rank], 2.0 * price, &at);
        gradient.iter_mut().zip(&units).for_each(|(slope, unit)| *slope *= unit);
        share * sums[0].loss() + price * vector::dot(&at[..rank], &at[..rank])
    };
    let curvature = if loss == Loss::Squared { 2.0 } else { CURVATURE };
    let solution = minimise(objective, vec![0.0; rank + 1], curvature, options, monitor)?;
    Ok((squares.model(&coordinates(&solution.x)), solution))
}
