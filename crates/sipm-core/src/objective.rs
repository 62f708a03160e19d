use crate::Curvature;

/// The samples that one gradient is averaged over. Never empty.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Batch<'a> {
    /// Consecutive samples: all of a finite sum, or the next ones of a stream.
    Range {
        /// The first sample.
        start: usize,
        /// One past the last sample.
        end: usize,
    },
    /// Samples by number. One may occur several times.
    Indices(&'a [usize]),
}

impl<'a> Batch<'a> {
    /// The first `count` samples.
    pub fn first(count: usize) -> Self {
        Self::Range { start: 0, end: count }
    }

    /// The number of samples, repeats included.
    pub fn len(self) -> usize {
        match self {
            Self::Range { start, end } => end.saturating_sub(start),
            Self::Indices(indices) => indices.len(),
        }
    }

    /// Whether the batch has no sample.
    pub fn is_empty(self) -> bool {
        self.len() == 0
    }

    /// The numbers of the samples.
    pub fn iter(self) -> impl Iterator<Item = usize> + 'a {
        let (range, indices) = match self {
            Self::Range { start, end } => (start..end, &[][..]),
            Self::Indices(indices) => (0..0, indices),
        };
        range.chain(indices.iter().copied())
    }
}

/// A smooth function `f(x) = E[F(x; ξ)] + h(x)`: a mean over samples plus a deterministic term.
///
/// The methods take `&mut self` so that an objective can own its scratch space.
pub trait Objective {
    /// The number of variables.
    fn dimension(&self) -> usize;

    /// The number of terms of a finite sum, or `None` for an endless stream.
    ///
    /// A stream's samples are numbered from 0. The same number must give the same sample.
    fn sample_count(&self) -> Option<usize>;

    /// Returns the mean of `F(x; ξ)` over the batch, and overwrites `gradient` with its gradient.
    fn sampled(&mut self, x: &[f64], batch: Batch<'_>, gradient: &mut [f64]) -> f64;

    /// Returns `h(x)`, and adds its gradient to `gradient` if that is given.
    fn deterministic(&mut self, x: &[f64], gradient: Option<&mut [f64]>) -> f64 {
        let _ = (x, gradient);
        0.0
    }

    /// The gradients of [`sampled`](Self::sampled) at two points on one batch. Override it to
    /// read each sample once.
    fn sampled_pair(&mut self, points: [&[f64]; 2], batch: Batch<'_>, gradients: [&mut [f64]; 2]) {
        for (x, gradient) in points.into_iter().zip(gradients) {
            self.sampled(x, batch, gradient);
        }
    }

    /// The Hessian of [`sampled`](Self::sampled), asked for once a pass, on the batch just read.
    fn sampled_curvature(&mut self, x: &[f64], batch: Batch<'_>) -> Curvature {
        let _ = (x, batch);
        Curvature::Unknown
    }

    /// The Hessian of [`deterministic`](Self::deterministic). Unless that is unknown, the term is
    /// minimised as it is instead of being approximated. Without such a term, say `Zero` here to
    /// get the most out of [`sampled_curvature`](Self::sampled_curvature).
    fn deterministic_curvature(&mut self, x: &[f64]) -> Curvature {
        let _ = x;
        Curvature::Unknown
    }
}
