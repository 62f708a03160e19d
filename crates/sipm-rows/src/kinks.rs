use sipm_core::standard::{AffineRows, Kink};
use sipm_core::{Batch, Error, Hessian};

use crate::{Loss, Rows};

/// The mean of a piecewise-linear loss over rows, as a function of the weights and then the intercept.
#[derive(Debug, Clone)]
pub struct Kinks<'a> {
    rows: Rows<'a>,
    kinks: Vec<Kink>,
    constant: f64,
}

impl<'a> Kinks<'a> {
    /// Checks the targets against the loss. A smooth loss needs [`LinearLoss`](crate::LinearLoss).
    pub fn new(rows: Rows<'a>, loss: Loss) -> Result<Self, Error> {
        Error::require(!loss.is_smooth(), "the number of kinks in the loss", 0.0, "1")?;
        loss.check(&rows)?;
        let (mut kinks, mut constant) = (Vec::with_capacity(rows.rows()), 0.0);
        rows.for_each_target(|row, target| {
            let (place, slopes) = loss.kink(target).unwrap_or_default();
            let (factor, offset) = (rows.factor(row), rows.offset(row));
            let share = rows.weight(row) / rows.rows() as f64;
            if factor == 0.0 {
                constant += share * loss.at(offset, target).0;
                return kinks.push(Kink { constant: 0.0, slopes: [0.0; 2] });
            }
            let [before, after] = slopes.map(|slope| slope * factor * share);
            let slopes = [before.min(after), before.max(after)];
            kinks.push(Kink { constant: (offset - place) / factor, slopes });
        });
        if let Some(index) = kinks.iter().position(|kink| !kink.constant.is_finite()) {
            return Err(Error::NotFinite { what: "the targets over the factors", index });
        }
        Ok(Self { rows, kinks, constant })
    }

    /// The mean times a factor, which must be above 0.
    #[must_use]
    pub fn times(mut self, factor: f64) -> Self {
        self.kinks
            .iter_mut()
            .for_each(|kink| kink.slopes = kink.slopes.map(|slope| factor * slope));
        Self { constant: factor * self.constant, ..self }
    }

    /// What the rows with the factor 0 add to the mean, which its kinks leave out.
    pub fn constant(&self) -> f64 {
        self.constant
    }

    fn all(&self) -> Batch<'static> {
        Batch::first(self.kinks.len())
    }
}

impl AffineRows for Kinks<'_> {
    fn dimension(&self) -> usize {
        self.rows.features() + 1
    }

    fn kinks(&self) -> &[Kink] {
        &self.kinks
    }

    fn row_size(&self) -> usize {
        self.rows.row_size()
    }

    fn norms(&self) -> Vec<f64> {
        self.rows.norms()
    }

    fn multiply(&self, v: &[f64], out: &mut [f64]) {
        self.rows.multiply(v, self.all(), out);
    }

    fn add_transposed(&self, slopes: &[f64], sum: &mut [f64]) {
        self.rows.add_transposed(slopes, self.all(), sum);
    }

    fn transposed_products(&self, slopes: &(dyn Fn(usize) -> [f64; 4] + Sync)) -> [Vec<f64>; 4] {
        self.rows.transposed_products(slopes)
    }

    fn gram(&self, curvatures: &[f64], should_stop: &dyn Fn() -> bool) -> Option<Hessian> {
        self.rows.hessian((self.all(), curvatures), self.dimension(), should_stop)
    }

    fn add_gram_product(&self, curvatures: &[f64], v: &[f64], sum: &mut [f64]) {
        self.rows.add_gram_product((self.all(), curvatures), v, sum);
    }

    fn for_each_entry(&self, visit: &mut dyn FnMut(usize, usize, f64)) {
        self.rows.for_each_entry(self.all(), &mut *visit);
        (0..self.kinks.len()).for_each(|row| visit(row, self.rows.features(), 1.0));
    }

    fn select(&self, numbers: &[usize], kinks: Vec<Kink>) -> Result<Box<dyn AffineRows>, Error> {
        Ok(Box::new(Kinks { rows: self.rows.features_of(numbers)?, kinks, constant: 0.0 }))
    }
}
