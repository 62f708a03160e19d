use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use sipm_baselines::*;
use sipm_core::ndarray::Array3;
use sipm_core::*;
use sipm_problems::*;

use crate::solve;

#[test]
fn adam_reaches_the_global_optimum_of_both_relaxations() {
    let mut random = ChaCha8Rng::seed_from_u64(3);
    let centres = [[0.4, 0.0], [-0.3, 0.2], [-0.1, -0.2]];
    let observations = Array3::from_shape_fn((20, 12, 2), |(_, point, feature)| {
        centres[point % 3][feature] + random.random_range(-0.05..0.05)
    });
    for relaxation in [Relaxation::Paper, Relaxation::Spectral] {
        let mut settings = ClusteringSettings::default();
        (settings.clusters, settings.relaxation) = (3, relaxation);
        let problem = Clustering::new(observations.clone(), settings).unwrap();
        let mut schedule = AdamSchedule::new(PowerLaw::new(0.3, 0.8), 5);
        schedule.shared_scale = true;
        let method = ProjectedAdam::clustering(&problem, schedule).unwrap();
        let (excess, solution) = solve(&problem, 500.0, method);
        assert!((-1e-12..1e-4).contains(&excess), "{relaxation:?}: {excess}");
        assert!(solution.measures.infeasibility < 1e-12);
    }
}
