//! Exact Euclidean projections onto the problems' feasible sets.

mod root;
mod spectrum;
#[cfg(test)]
mod tests;
mod two_cones;

pub(crate) use spectrum::BoundedSpectrum;
pub(crate) use two_cones::TwoCones;

/// The closed convex set that a block of variables lies in.
#[derive(Debug, Clone)]
pub(crate) enum ConvexSet {
    Free,
    TwoCones(TwoCones),
    Spectrum(Box<BoundedSpectrum>),
}

impl ConvexSet {
    /// Moves `point` to the nearest point of the set; `None` if it is not finite.
    pub fn project(&mut self, point: &mut [f64]) -> Option<()> {
        match self {
            Self::Free => point.iter().all(|entry| entry.is_finite()).then_some(()),
            Self::TwoCones(cones) => cones.project(point),
            Self::Spectrum(spectrum) => spectrum.project(point),
        }
    }
}
