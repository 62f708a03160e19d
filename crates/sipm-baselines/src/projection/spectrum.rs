use std::ops::RangeInclusive;

use sipm_linalg::{Dense, Eigen, packed, vector, view};

use super::root::falling_root;

/// The packed symmetric matrices with a given trace and their eigenvalues in a range: the
/// spectraplex, or with the range `0..=1` the Fantope.
///
/// The projection keeps the eigenvectors, shifts all eigenvalues alike and clamps them.
#[derive(Debug, Clone)]
pub(crate) struct BoundedSpectrum {
    order: usize,
    trace: f64,
    floor: f64,
    cap: f64,
    dense: Dense,
    eigen: Eigen,
    matrix: Vec<f64>,
}

impl BoundedSpectrum {
    /// The range must hold the mean eigenvalue.
    pub fn new(order: usize, trace: f64, eigenvalues: RangeInclusive<f64>) -> Self {
        let (floor, cap) = (*eigenvalues.start(), eigenvalues.end().min(trace));
        let (dense, eigen) = Default::default();
        Self { order, trace, floor, cap, dense, eigen, matrix: vec![0.0; order * order] }
    }

    pub fn project(&mut self, point: &mut [f64]) -> Option<()> {
        let Self { order, floor, .. } = *self;
        packed::unpack(point, order, &mut self.matrix);
        self.dense.eigen(&self.matrix, order, &mut self.eigen)?;
        self.project_eigenvalues()?;

        // Only eigenvalues above the floor need a product, and near a solution they are few.
        let first = self.eigen.values.partition_point(|&value| value <= floor);
        let factor = &mut self.eigen.vectors[first * order..];
        for (column, value) in factor.chunks_mut(order).zip(&self.eigen.values[first..]) {
            vector::scale(column, (value - floor).sqrt());
        }
        let factor = view(factor, order, order - first);
        self.matrix.fill(0.0);
        self.matrix.iter_mut().step_by(order + 1).for_each(|entry| *entry = floor);
        self.dense.add_lower_product(&mut self.matrix, 1.0, factor, factor.transpose());
        packed::pack(&self.matrix, order, point);
        Some(())
    }

    fn project_eigenvalues(&mut self) -> Option<()> {
        let Self { trace, floor, cap, .. } = *self;
        let values = &mut self.eigen.values;
        let (lowest, highest) = (*values.first()?, *values.last()?);
        // Lifts run from where all eigenvalues are at the floor to where all are at the cap.
        let lifted = |value: f64, lift: f64| (value - highest) + floor + lift;
        let guess = (highest - floor).max(0.0);
        let lift = falling_root(guess, highest - lowest + cap, 1e-14 * trace, |lift| {
            values.iter().fold((trace, 0.0), |(missing, slope), &value| {
                let free = lifted(value, lift);
                let clamped = free.clamp(floor, cap);
                (missing - clamped, slope - f64::from(clamped == free))
            })
        });
        values.iter_mut().for_each(|value| *value = lifted(*value, lift).clamp(floor, cap));
        // Eigenvalues so large that rounding hides the trace have no trustworthy projection.
        ((values.iter().sum::<f64>() - trace).abs() <= 1e-8 * trace).then_some(())
    }
}
