use sipm_core::{Batch, Curvature, Error, Hessian, Objective};

use crate::domain::Domain;
use crate::hessian::RowHessian;
use crate::hessian_update::{BatchKey, Gram};
use crate::kernel::{self, Accumulator};
use crate::{Loss, Rows};

/// The mean of a smooth loss over rows, as an objective of the weights and then the intercept.
#[derive(Debug, Clone)]
pub struct LinearLoss<'a> {
    rows: Rows<'a>,
    loss: Loss,
    sums: [Accumulator; 2],
    domain: Option<Domain>,
    /// The last point and batch of a product with the Hessian, and the rows' curvatures there.
    curved: Option<(Vec<f64>, BatchKey, Vec<f64>)>,
    last_gram: Option<Gram>,
}

impl<'a> LinearLoss<'a> {
    /// Checks the targets against the loss. A piecewise-linear loss needs [`Kinks`](crate::Kinks).
    pub fn new(rows: Rows<'a>, loss: Loss) -> Result<Self, Error> {
        Error::require(loss.is_smooth(), "the number of kinks in the loss", 1.0, "0")?;
        Self::with_any_loss(rows, loss)
    }

    /// The same, where a piecewise-linear loss gives subgradients.
    #[doc(hidden)]
    pub fn with_any_loss(rows: Rows<'a>, loss: Loss) -> Result<Self, Error> {
        loss.check(&rows)?;
        let sums = [(); 2].map(|()| Accumulator::new(rows.features()));
        let domain = loss.has_domain().then(|| Domain::new(&rows));
        Ok(Self { rows, loss, sums, domain, curved: None, last_gram: None })
    }

    fn at<'s>(&'s self, x: &'s [f64], batch: Batch<'_>) -> RowHessian<'s> {
        let (weights, intercept) = (&x[..self.rows.features()], Some(x[self.rows.features()]));
        let scale = 1.0 / batch.len() as f64;
        RowHessian { rows: &self.rows, loss: self.loss, weights, intercept, scale }
    }

    fn pass<const N: usize>(
        &mut self,
        points: [&[f64]; N],
        batch: Batch<'_>,
        gradients: [&mut [f64]; N],
    ) -> f64 {
        let scale = 1.0 / batch.len() as f64;
        self.sums.iter_mut().zip(points).for_each(|(sums, x)| sums.reset_to(x));
        kernel::accumulate(&self.rows, self.loss, batch, &mut self.sums[..N]);
        for (sums, gradient) in self.sums.iter().zip(gradients) {
            sums.write_gradient(scale, gradient);
            gradient[self.rows.features()] = scale * sums.slope();
        }
        scale * self.sums[0].loss()
    }
}

impl Objective for LinearLoss<'_> {
    fn dimension(&self) -> usize {
        self.rows.features() + 1
    }

    fn sample_count(&self) -> Option<usize> {
        Some(self.rows.rows())
    }

    fn sampled(&mut self, x: &[f64], batch: Batch<'_>, gradient: &mut [f64]) -> f64 {
        self.pass([x], batch, [gradient])
    }

    fn sampled_pair(&mut self, points: [&[f64]; 2], batch: Batch<'_>, gradients: [&mut [f64]; 2]) {
        self.pass(points, batch, gradients);
    }

    fn sampled_hessian(
        &mut self,
        x: &[f64],
        batch: Batch<'_>,
        should_stop: &dyn Fn() -> bool,
    ) -> Option<Hessian> {
        let mut last = self.last_gram.take();
        let hessian = self.at(x, batch).cheapest_after(&mut last, batch, should_stop);
        self.last_gram = last;
        hessian
    }

    fn add_hessian_product(&mut self, x: &[f64], batch: Batch<'_>, v: &[f64], sum: &mut [f64]) {
        let key = BatchKey::of(batch);
        let known = self.curved.take().filter(|(point, own, _)| point == x && *own == key);
        let curved =
            known.unwrap_or_else(|| (x.to_vec(), key, self.at(x, batch).positive(batch).0));
        self.rows.add_gram_product((batch, &curved.2), v, sum);
        self.curved = Some(curved);
    }

    fn deterministic_hessian(&mut self, x: &[f64]) -> Option<Hessian> {
        Some(Hessian::zero(x.len()))
    }

    fn deterministic_curvature(&mut self, _: &[f64]) -> Curvature {
        Curvature::Zero
    }

    fn is_defined_at(&mut self, x: &[f64]) -> bool {
        self.domain.as_mut().is_none_or(|domain| domain.holds(&self.rows, x))
    }
}
