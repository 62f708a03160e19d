use sipm_core::cone::{Product, Semidefinite};
use sipm_core::{ConicGeometry, Constraints, Error, Problem};
use sipm_linalg::packed;

use super::{Clustering, ClusteringObjective, Relaxation};

impl Clustering {
    /// The same problem on the general geometry, as a check on the fast one. A point is `Y` and then
    /// a second packed matrix: for the paper's relaxation the entry of W along `e`, which equals 1,
    /// and for the spectral one `I − Y`.
    pub fn general_problem(&self) -> Result<Problem<'_>, Error> {
        let (order, mut start) = (self.order(), self.start());
        let length = start.len();
        let mut entries: Vec<_> = packed::diagonal(order).map(|index| (0, index, 1.0)).collect();
        let mut right_side = vec![self.trace()];
        let second_order = match self.settings.relaxation {
            Relaxation::Paper => {
                entries.push((1, length, 1.0));
                right_side.push(1.0);
                start.push(1.0);
                1
            }
            Relaxation::Spectral => {
                entries
                    .extend((0..length).flat_map(|i| [(1 + i, i, 1.0), (1 + i, length + i, 1.0)]));
                right_side.resize(1 + length, 0.0);
                packed::add_identity(&mut right_side[1..], order, 1.0);
                start.extend(sipm_linalg::vector::difference(&right_side[1..], &start));
                order
            }
        };
        let cones =
            Product::new().with(Semidefinite::new(order)).with(Semidefinite::new(second_order));
        let geometry =
            ConicGeometry::new(cones, Constraints::sparse(start.len(), entries, &right_side)?)?;
        Problem::new(ClusteringObjective::new(self, start.len() - length), geometry, start)
    }
}
