use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use sipm_baselines::*;
use sipm_core::*;
use sipm_problems::*;

use crate::solve;

fn regression() -> Regression {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let rows = (0..300).flat_map(|_| {
        let [a, b, c, noise] = [(); 4].map(|()| random.random_range(-1.0..1.0));
        [a, a + b, c, a - 0.5 * c + 0.2 * noise]
    });
    Regression::new(Samples::from_rows(rows.collect(), 3).unwrap(), Default::default()).unwrap()
}

#[test]
fn the_full_gradient_method_takes_one_step_an_epoch_and_converges() {
    let method = full_gradient(PowerLaw::new(0.9, 0.6), PowerLaw::new(1.0, 1.5)).unwrap();
    let (excess, solution) = solve(&regression(), 3000.0, method);
    assert_eq!(solution.progress.iterations, 3000);
    assert!((0.0..1e-3).contains(&excess), "{excess}");
}

#[test]
fn salm_converges_and_reports_a_feasible_point_beside_its_own_infeasibility() {
    let regression = regression();
    let schedule = SalmSchedule::new(PowerLaw::new(1.0, 0.5), PowerLaw::new(1.0, 0.8), 30);
    let (excess, solution) =
        solve(&regression, 3000.0, SalmRm::new(&regression, schedule).unwrap());
    assert!((0.0..1e-4).contains(&excess), "{excess}");
    let infeasibility = solution.measures.infeasibility;
    assert!(infeasibility > 0.0 && infeasibility < 1e-3, "{infeasibility}");
}

#[test]
fn adam_with_a_shared_scale_converges_through_feasible_points() {
    let regression = regression();
    let mut schedule = AdamSchedule::new(PowerLaw::new(0.3, 0.7), 30);
    schedule.shared_scale = true;
    let method = ProjectedAdam::regression(&regression, schedule).unwrap();
    let (excess, solution) = solve(&regression, 3000.0, method);
    assert!((-1e-12..1e-4).contains(&excess), "{excess}");
    assert_eq!(solution.progress.iterations, 30_000);
}

#[test]
fn adams_first_step_moves_each_coordinate_by_the_step_size() {
    let regression = regression();
    let schedule = AdamSchedule::new(PowerLaw::new(0.01, 0.0), 300);
    let (_, solution) =
        solve(&regression, 1.0, ProjectedAdam::regression(&regression, schedule).unwrap());
    for change in solution.x.iter().zip(regression.problem().unwrap().start()).map(|(a, b)| a - b) {
        assert!((change.abs() - 0.01).abs() < 1e-7, "{change}");
    }
}
