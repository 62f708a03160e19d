//! The spectral relaxation of k-means in closed form (Zha and others 2001).
//!
//! The means of k clusters span k − 1 directions about the mean of all points. So the scatter outside
//! the k − 1 largest principal axes is a lower bound on the cost.

use sipm_core::Error;
use sipm_linalg::{Dense, OuterSum, vector, view, view_mut};

use super::Points;
use crate::axes::Axes;

/// The principal axes of points.
#[derive(Debug, Clone)]
pub struct Spectrum(Axes);

impl Spectrum {
    /// It takes time as the cube of the points' number or of their width, whichever is less.
    pub fn of(points: Points<'_>) -> Result<Self, Error> {
        let (count, width) = (points.count(), points.width);
        let mean = points.means(&vec![0; count], 1);
        let centre = |point: usize, out: &mut [f64]| {
            let (root, pairs) = (points.weight(point).sqrt(), points.at(point).iter().zip(&mean));
            out.iter_mut().zip(pairs).for_each(|(out, (value, mean))| *out = root * (value - mean));
        };
        if width > count {
            let mut centred = vec![0.0; points.values.len()];
            centred.chunks_mut(width).enumerate().for_each(|(point, out)| centre(point, out));
            return Axes::of_rows(&centred, width).map(Self);
        }
        Axes::require_room(width)?;
        let mut scatter = OuterSum::new(width);
        (0..count).for_each(|point| centre(point, scatter.next_row()));
        Axes::of_scatter(scatter.lower(), width).map(Self)
    }

    /// No partition into this many clusters costs less.
    pub fn lower_bound(&self, clusters: usize) -> f64 {
        let values = &self.0.values;
        values[..values.len().saturating_sub(clusters - 1)].iter().fold(0.0, |sum, it| sum + it)
    }

    /// The points' coordinates along the `clusters − 1` largest axes, unless those are all.
    pub(super) fn project(&self, points: Points<'_>, clusters: usize) -> Option<Vec<f64>> {
        let (count, width, kept) = (points.count(), points.width, clusters - 1);
        let skipped = self.0.values.len().checked_sub(kept).filter(|&it| it > 0 && kept > 0)?;
        let axes = view(&self.0.vectors[skipped * width..], width, kept).transpose();
        let mut projected = vec![0.0; kept * count];
        let out = view_mut(&mut projected, kept, count);
        Dense::default().product(out, axes, view(points.values, width, count));
        vector::norm(&projected).is_finite().then_some(projected)
    }
}
