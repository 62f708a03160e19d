use sipm_core::Error;
use sipm_core::ndarray::{Array3, ArrayViewMut1, ArrayViewMut2, Axis};
use sipm_linalg::{Dense, packed, threads, vector, view};

/// Columns gathered for one matrix product. Fewer would spend the time on reading the sum.
const BLOCK_COLUMNS: usize = 384;

/// Applies to each column the Householder reflection that swaps `e/√d` with minus the first axis.
pub(super) fn reflect(mut columns: ArrayViewMut2<'_, f64>) {
    let entry = 1.0 / (columns.nrows() as f64).sqrt();
    for mut column in columns.columns_mut() {
        let along = (column[0] + entry * column.iter().sum::<f64>()) / (1.0 + entry);
        column.mapv_inplace(|value| value - along * entry);
        column[0] -= along;
    }
}

/// The matrices `Aᵢ = −XᵢXᵢᵀ`, kept as their factors and split into the parts along `e` and beside it.
#[derive(Debug, Clone)]
pub(super) struct Observations {
    pub(super) points: usize,
    features: usize,
    /// Each reflected `Xᵢ` by columns. Its first row is the part along `e`.
    factors: Vec<f64>,
    /// What [`write_sum`](Self::write_sum) gives for the mean of all.
    pub(super) mean: (f64, Vec<f64>),
}

/// Scratch space for [`Observations::write_sum`].
#[derive(Default)]
pub(super) struct Gathering {
    columns: Vec<f64>,
    square: Vec<f64>,
}

impl Observations {
    pub(super) fn new(mut given: Array3<f64>) -> Result<Self, Error> {
        let (count, points, features) = given.dim();
        if !given.is_standard_layout() {
            given = given.as_standard_layout().into_owned();
        }
        // Transposed in place, since a stream can take much of the memory.
        let (mut factors, offset) = given.into_raw_vec_and_offset();
        factors.drain(..offset.unwrap_or(0));
        factors.truncate(count * points * features);
        Error::require_finite("the observations", &factors)?;
        threads::map_mut(
            &mut Vec::from_iter(factors.chunks_mut(points * features)),
            |_, factor| {
                let by_rows = factor.to_vec();
                for (at, column) in factor.chunks_mut(points).enumerate() {
                    column
                        .iter_mut()
                        .zip(by_rows.chunks(features))
                        .for_each(|(out, row)| *out = row[at]);
                    reflect(ArrayViewMut1::from(column).insert_axis(Axis(1)));
                }
            },
        );
        let mut all = Self { points, features, factors, mean: (0.0, Vec::new()) };
        let mut mean = vec![0.0; packed::length(points - 1)];
        let weights = vec![1.0 / count as f64; count];
        let constant = all.write_sum(&weights, &mut Gathering::default(), &mut mean);
        Error::require_finite("the mean of the observations' products", &mean)?;
        all.mean = (constant, mean);
        Ok(all)
    }

    pub(super) fn count(&self) -> usize {
        self.factors.len() / (self.points * self.features)
    }

    /// Of `Σ weightᵢ·Aᵢ`, returns the entry along `e` and packs the part beside `e` into `out`.
    pub(super) fn write_sum(
        &self,
        weights: &[f64],
        scratch: &mut Gathering,
        out: &mut [f64],
    ) -> f64 {
        let (order, Gathering { columns, square }) = (self.points - 1, scratch);
        columns.resize(order * BLOCK_COLUMNS, 0.0);
        square.clear();
        square.resize(order * order, 0.0);
        let mut flush = |columns: &[f64], count: usize| {
            let block = view(&columns[..order * count], order, count);
            Dense::default().add_lower_product(square, -1.0, block, block.transpose());
        };
        let (mut constant, mut gathered) = (0.0, 0);
        let factors = self.factors.chunks(self.points * self.features).zip(weights);
        for (factor, &weight) in factors.filter(|(_, weight)| **weight > 0.0) {
            for column in factor.chunks(self.points) {
                constant -= weight * column[0] * column[0];
                let slot = &mut columns[gathered * order..][..order];
                slot.copy_from_slice(&column[1..]);
                vector::scale(slot, weight.sqrt());
                gathered += 1;
                if gathered == BLOCK_COLUMNS {
                    flush(columns, std::mem::take(&mut gathered));
                }
            }
        }
        flush(columns, gathered);
        packed::pack(square, order, out);
        constant
    }
}
