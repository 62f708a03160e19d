//! The S-estimate: the model whose residuals have the least M-scale (Rousseeuw and Yohai 1984).
//!
//! As in fast-S (Salibián-Barrera and Yohai 2006), many candidates get a few steps of reweighting, and
//! the best go on. Candidates through random rows need those to be clean, which takes few features.
//! Those that leave out the far rows work for any number.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use sipm_linalg::columns::{subtract_product, subtract_transposed};
use sipm_linalg::vector;

use super::Sample;
use super::bulk::Offsets;
use crate::scale::MScale;
use crate::{Tuned, median};

/// With 40% outliers among 8 features, one of this many subsets is clean 99 times in 100.
const SUBSETS: usize = 500;
/// Beyond this order, hardly a subset is clean.
const MAX_SUBSET_ORDER: usize = 40;
/// The rows on which subsets are judged.
const SCREENED_ROWS: usize = 400;
/// How many candidates pass the first screening, the second, and the steps on the whole sample.
const SURVIVORS: [usize; 3] = [30, 3, 2];
const HUBER_STEPS: usize = 8;
const FEW_STEPS: usize = 3;
const MAX_STEPS: usize = 60;
/// A step that lowers the scale by less than this share is the last.
const SETTLED: f64 = 1e-3;

#[derive(Debug, Clone)]
pub(super) struct Candidate {
    pub model: Vec<f64>,
    pub scale: f64,
    factor: Option<Vec<f64>>,
}

pub(super) fn s_estimate(sample: &Sample, rank: usize, floor: f64, seed: u64) -> Candidate {
    let measure = m_scale(sample, rank, floor);
    let mut models = vec![huber_fit(sample, &sample.counts, floor)];
    let offsets = Offsets::of(sample);
    for with_target in [false, true] {
        models.push(huber_fit(sample, &offsets.near_rows(sample, with_target), floor));
    }
    drop(offsets);
    if sample.order <= MAX_SUBSET_ORDER {
        models.extend(through_subsets(sample, floor, seed));
    }
    let first = models.into_iter().map(|model| {
        Candidate::new(sample, model, measure)
            .rescued(sample, measure)
            .stepped(sample, measure, FEW_STEPS)
    });
    let finalists = best(first, SURVIVORS[2]).into_iter();
    let last = finalists.map(|it| it.rescued(sample, measure).stepped(sample, measure, MAX_STEPS));
    best(last, 1).remove(0).rescued(sample, measure)
}

/// A fit passes through `rank` rows whatever they are, so those do not count toward the half.
fn m_scale(sample: &Sample, rank: usize, floor: f64) -> MScale {
    let total = sample.counts.iter().sum::<f64>().max(sample.len() as f64);
    MScale { share: 0.5 * (1.0 - rank as f64 / total), floor }
}

fn best(candidates: impl Iterator<Item = Candidate>, count: usize) -> Vec<Candidate> {
    let mut all: Vec<_> = candidates.collect();
    all.sort_by(|a, b| a.scale.total_cmp(&b.scale));
    all.truncate(count);
    all
}

impl Candidate {
    fn new(sample: &Sample, model: Vec<f64>, measure: MScale) -> Self {
        Self { scale: measure.of(&sample.residuals(&model), &sample.counts), model, factor: None }
    }

    fn stepped(mut self, sample: &Sample, measure: MScale, steps: usize) -> Self {
        let mut residuals = sample.residuals(&self.model);
        for _ in 0..steps {
            let (loss, before) = (MScale::loss(self.scale), self.scale);
            let weights = sample.weights(&residuals, |residual| loss.weight(residual));
            sample.refit(&mut self.model, (&residuals, &weights), &mut self.factor);
            residuals = sample.residuals(&self.model);
            self.scale = measure.of(&residuals, &sample.counts);
            if self.scale > (1.0 - SETTLED) * before {
                break;
            }
        }
        self
    }

    fn rescued(mut self, sample: &Sample, measure: MScale) -> Self {
        if rescue(sample, &mut self.model, Tuned::bisquare(self.scale)) {
            return Self::new(sample, self.model, measure);
        }
        self
    }
}

/// A small group with a large effect looks like outliers, and no step reaches it. So each column that
/// is mostly at one value is tried at the weight that fits the median of its other rows. Returns
/// whether the model changed.
pub(super) fn rescue(sample: &Sample, model: &mut [f64], loss: Tuned) -> bool {
    let (mut residuals, mut is_changed) = (sample.residuals(model), false);
    for (at, &centre) in sample.centres.iter().enumerate() {
        let others = sample.column(at).iter().filter(|&&value| value != centre).count();
        if others == 0 || 2 * others > sample.len() {
            continue;
        }
        let entries = sample.column(at).iter().map(|value| value - centre).enumerate();
        let group: Vec<_> = entries.filter(|entry| entry.1 != 0.0).collect();
        let mut shifts: Vec<_> = group.iter().map(|&(row, value)| residuals[row] / value).collect();
        shifts.sort_unstable_by(f64::total_cmp);
        // Between two rows that disagree, the smaller effect is the likelier.
        let [low, high] = [shifts[(shifts.len() - 1) / 2], shifts[shifts.len() / 2]];
        let shift = if (model[at] + low).abs() <= (model[at] + high).abs() { low } else { high };
        let total = |shift: f64| -> f64 {
            let each = |&(row, value): &(usize, f64)| {
                sample.counts[row] * loss.value(residuals[row] - shift * value)
            };
            group.iter().map(each).sum()
        };
        let least_count = group.iter().map(|entry| sample.counts[entry.0]).fold(f64::MAX, f64::min);
        // The gain must be at least half of what one outlier costs.
        if total(shift) < total(0.0) - 0.5 * least_count * loss.value(f64::MAX) {
            group.iter().for_each(|&(row, value)| residuals[row] -= shift * value);
            model[at] += shift;
            model[sample.order - 1] -= shift * centre;
            is_changed = true;
        }
    }
    is_changed
}

/// Nearly the fit of least absolute residuals, which outliers in the target alone do not spoil.
fn huber_fit(sample: &Sample, counts: &[f64], floor: f64) -> Vec<f64> {
    let (mut model, mut factor) = (vec![0.0; sample.order], None);
    model[sample.order - 1] = median::of_list(&sample.targets);
    for _ in 0..HUBER_STEPS {
        let residuals = sample.residuals(&model);
        let sizes = || residuals.iter().map(|residual| residual.abs()).zip(counts.iter().copied());
        let bend = floor.max(median::weighted_quantile(sizes(), 0.5));
        let weights: Vec<_> = sizes().map(|(size, count)| count * bend / size.max(bend)).collect();
        sample.refit(&mut model, (&residuals, &weights), &mut factor);
    }
    model
}

/// The best of the models that pass exactly through random rows.
fn through_subsets(sample: &Sample, floor: f64, seed: u64) -> Vec<Vec<f64>> {
    let (screen, random) =
        (sample.select(|row| row < SCREENED_ROWS), &mut ChaCha8Rng::seed_from_u64(seed));
    let (rank, mut rows) = (screen.rank(), Vec::from_iter(0..screen.len()));
    let drawn = (0..SUBSETS).map(|_| {
        let model = through_rows(&screen, rank, &mut rows, random);
        let mut sizes: Vec<_> = screen.residuals(&model).into_iter().map(f64::abs).collect();
        let middle = ((screen.len() + rank) / 2).min(screen.len() - 1);
        let scale = *sizes.select_nth_unstable_by_key(middle, |size| size.to_bits()).1;
        Candidate { model, scale, factor: None }
    });
    let measure = m_scale(&screen, rank, floor);
    let stepped = best(drawn, SURVIVORS[0])
        .into_iter()
        .map(|it| Candidate::new(&screen, it.model, measure).stepped(&screen, measure, FEW_STEPS));
    best(stepped, SURVIVORS[1]).into_iter().map(|candidate| candidate.model).collect()
}

/// Draws rows until `rank` of them are independent, as few are with categories (Koller and Stahel
/// 2017). Gram–Schmidt finds that out, and fits each new row without moving the earlier ones.
fn through_rows(
    sample: &Sample,
    rank: usize,
    rows: &mut [usize],
    random: &mut ChaCha8Rng,
) -> Vec<f64> {
    const INDEPENDENT: f64 = 1e-7;
    /// A row that keeps this share of its square has lost few digits.
    const KEPT_SQUARE: f64 = 0.01;
    let (order, mut basis) = (sample.order, Vec::with_capacity(rank * sample.order));
    let [mut model, mut rest, mut along] = [(); 3].map(|()| vec![0.0; order]);
    for place in 0..rows.len() {
        rows.swap(place, random.random_range(place..rows.len()));
        let row = sample.row(rows[place]);
        rest.copy_from_slice(row);
        // All axes at once, as one by one each waits for the last. A second round mends the rounding.
        for _ in 0..2 {
            let along = &mut along[..basis.len() / order];
            along.fill(0.0);
            subtract_transposed(along, (&basis, order), &rest);
            vector::scale(along, -1.0);
            subtract_product(&mut rest, (&basis, order), along);
            if vector::dot(&rest, &rest) > KEPT_SQUARE * vector::dot(row, row) {
                break;
            }
        }
        let length = vector::norm(&rest);
        if length > INDEPENDENT * vector::norm(row) {
            vector::scale(&mut rest, length.recip());
            let residual = sample.targets[rows[place]] - vector::dot(row, &model);
            vector::add_scaled(&mut model, residual / length, &rest);
            basis.extend_from_slice(&rest);
        }
        if basis.len() >= rank * order {
            break;
        }
    }
    model
}
