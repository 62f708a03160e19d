use rand_chacha::ChaCha8Rng;
use sipm_core::Error;
use sipm_core::ndarray::Array2;
use sipm_linalg::{Dense, vector};

use super::columns::sample_rows;

/// Keeps the regressions solvable where standardised features are collinear.
const RIDGE: f64 = 1e-8;

/// The paper's simulation of missing values: some features of some rows are deleted, then filled
/// by linear regression on that row's other features, fitted on the rows left whole.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct MissingValues {
    /// The share of rows that lose features.
    pub rows: f64,
    /// The share of features that each of them loses. A fraction of a feature is made up over the
    /// rows: 25% of 10 is 2 and 3 in turn.
    pub features: f64,
}

impl MissingValues {
    /// Both shares are at least 0 and below 1. The paper's are 0.5 and 0.25.
    pub fn new(rows: f64, features: f64) -> Self {
        Self { rows, features }
    }

    /// Applies the simulation to the first `features` columns.
    pub(super) fn simulate(
        self,
        table: &mut Array2<f64>,
        features: usize,
        random: &mut ChaCha8Rng,
    ) -> Result<(), Error> {
        for (field, share) in [("missing rows", self.rows), ("missing features", self.features)] {
            Error::require((0.0..1.0).contains(&share), field, share, "at least 0 and below 1")?;
        }
        let order = sample_rows(table.nrows(), table.nrows(), random);
        let (damaged, whole) = order.split_at((self.rows * order.len() as f64) as usize);
        let moments = Moments::of(table, features, whole);
        let lost_before =
            |turn: usize| (turn as f64 * self.features * features as f64).round() as usize;
        for (turn, &row) in damaged.iter().enumerate() {
            let columns = sample_rows(features, features, random);
            let (lost, kept) = columns.split_at(lost_before(turn + 1) - lost_before(turn));
            let known: Vec<_> = kept.iter().map(|&column| table[[row, column]]).collect();
            for (&column, value) in lost.iter().zip(moments.predict(kept, &known, lost)?) {
                table[[row, column]] = value;
            }
        }
        Ok(())
    }
}

struct Moments {
    means: Vec<f64>,
    covariance: Vec<Vec<f64>>,
}

impl Moments {
    fn of(table: &Array2<f64>, features: usize, rows: &[usize]) -> Self {
        let weight = 1.0 / rows.len() as f64;
        let mut columns: Vec<Vec<f64>> = (0..features)
            .map(|column| rows.iter().map(|&row| table[[row, column]]).collect())
            .collect();
        let means: Vec<_> =
            columns.iter().map(|column| weight * column.iter().sum::<f64>()).collect();
        for (column, mean) in columns.iter_mut().zip(&means) {
            column.iter_mut().for_each(|value| *value -= mean);
        }
        let products = |left: &Vec<f64>| {
            columns.iter().map(|right| weight * vector::dot(left, right)).collect()
        };
        Self { covariance: columns.iter().map(products).collect(), means }
    }

    /// The least-squares prediction of the `lost` columns from the values of the `kept` ones.
    fn predict(&self, kept: &[usize], known: &[f64], lost: &[usize]) -> Result<Vec<f64>, Error> {
        let against_kept =
            |column: usize| kept.iter().map(move |&other| self.covariance[column][other]);
        let mut factor: Vec<_> = kept.iter().flat_map(|&column| against_kept(column)).collect();
        factor.iter_mut().step_by(kept.len() + 1).for_each(|entry| *entry += RIDGE);
        let mut dense = Dense::default();
        dense.cholesky(&mut factor, kept.len()).ok_or(Error::Factorisation("the covariance"))?;
        let mut solved: Vec<_> =
            kept.iter().zip(known).map(|(&column, value)| value - self.means[column]).collect();
        dense.cholesky_solve(&factor, &mut solved);
        let predict = |&column: &usize| {
            self.means[column] + against_kept(column).zip(&solved).map(|(c, s)| c * s).sum::<f64>()
        };
        Ok(lost.iter().map(predict).collect())
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn the_stated_share_of_independent_values_is_replaced() {
        let random = &mut ChaCha8Rng::seed_from_u64(1);
        let original = Array2::from_shape_simple_fn((400, 11), || random.random::<f64>());
        let mut table = original.clone();
        MissingValues::new(0.5, 0.25).simulate(&mut table, 10, random).unwrap();
        let changed = (&table - &original).mapv(|change| usize::from(change != 0.0));
        assert_eq!(changed.sum(), 500);
        assert_eq!(changed.rows().into_iter().filter(|row| row.sum() > 0).count(), 200);
        assert_eq!(changed.column(10).sum(), 0);
    }

    #[test]
    fn values_that_follow_from_the_others_are_restored() {
        let random = &mut ChaCha8Rng::seed_from_u64(2);
        let original = Array2::from_shape_fn((50, 8), |(row, column)| {
            (row as f64).sin() * (1.0 + column as f64) + column as f64
        });
        let mut table = original.clone();
        MissingValues::new(0.5, 0.25).simulate(&mut table, 8, random).unwrap();
        assert!((&table - &original).iter().all(|error| error.abs() < 1e-6));
    }
}
