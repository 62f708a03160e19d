use sipm_core::cone::{Product, SecondOrder};
use sipm_core::{ConicGeometry, Constraints, Error, Problem};

use super::{Regression, RegressionObjective};

impl Regression {
    /// The same problem on the general geometry, as a check on the fast one: `(w, v, u, s)` in two
    /// second-order cones with `Σ^½w − u = 0` and `s = √η·θ`. The iterates are the same.
    pub fn general_problem(&self) -> Result<Problem<'_>, Error> {
        let (features, root_eta) = (self.samples.features(), self.settings.eta.sqrt());
        let cones = Product::new()
            .with(SecondOrder::new(features))
            .with(SecondOrder::new(features))
            .with_free(usize::from(self.settings.intercept));
        let entries = self.variances().iter().enumerate().flat_map(|(row, variance)| {
            [(row, row, variance.sqrt()), (row, features + 1 + row, -1.0)]
        });
        let constraints = Constraints::sparse(cones.dimension(), entries, &vec![0.0; features])?;
        let spread_index = 2 * features + 1;
        let mut start = vec![0.0; cones.dimension()];
        (start[features], start[spread_index]) = (1.0, root_eta);
        let objective =
            RegressionObjective::new(self, spread_index, self.settings.lambda1 / root_eta);
        Problem::new(objective, ConicGeometry::new(cones, constraints)?, start)
    }
}
