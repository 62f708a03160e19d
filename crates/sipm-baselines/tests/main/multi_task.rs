use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use sipm_baselines::*;
use sipm_core::*;
use sipm_problems::*;

use crate::solve;

/// Four tasks of unequal size on three features, so that the best Σ is singular.
fn multi_task(shift: f64, intercept: bool) -> MultiTask {
    let mut random = ChaCha8Rng::seed_from_u64(2);
    let tasks = [(40, 1.0), (60, 0.7), (50, -0.4), (70, 0.1)].map(|(count, slope)| {
        let rows = (0..count).flat_map(|_| {
            let [a, b, c, noise] = [(); 4].map(|()| random.random_range(-1.0..1.0));
            [a, a + b, c, slope * a - 0.5 * c + 0.1 + 0.2 * noise]
        });
        Samples::from_rows(rows.collect(), 3).unwrap()
    });
    let mut settings = MultiTaskSettings::default();
    (settings.shift, settings.intercept) = (shift, intercept);
    MultiTask::new(tasks.into(), settings).unwrap()
}

#[test]
fn alternating_minimisation_pays_an_epoch_a_step_and_reaches_the_optimum() {
    for (shift, intercept, inner_steps, inertia) in [(0.0, false, 1, 0.8), (0.05, true, 3, 0.0)] {
        let problem = multi_task(shift, intercept);
        let mut schedule = AlternatingSchedule::new(1.0, PowerLaw::new(1.0, 2.0));
        (schedule.inner_steps, schedule.inertia) = (inner_steps, inertia);
        let method = AlternatingMinimisation::new(&problem, schedule).unwrap();
        let (excess, solution) = solve(&problem, 60_000.0, method);
        assert_eq!(solution.progress.iterations, 60_000);
        // The smoothing ε costs about 2λ√ε times the nuclear norm of W where Σ is singular.
        assert!((-1e-9..1e-6).contains(&excess), "{excess}");
        assert!(solution.measures.infeasibility < 1e-12);
    }
}

#[test]
fn adam_approaches_the_optimum() {
    let problem = multi_task(0.0, true);
    let mut schedule = AdamSchedule::new(PowerLaw::new(0.1, 0.6), 55);
    schedule.shared_scale = true;
    let method = ProjectedAdam::multi_task(&problem, schedule).unwrap();
    let (excess, solution) = solve(&problem, 3000.0, method);
    assert!((0.0..3e-4).contains(&excess), "{excess}");
    assert!(solution.measures.infeasibility < 1e-12);
}

#[test]
fn adam_needs_a_floor_only_where_the_covariance_is_inverted_unshifted() {
    let mut schedule = AdamSchedule::new(PowerLaw::new(0.1, 0.5), 10);
    schedule.eigenvalue_floor = 0.0;
    let refusal = ProjectedAdam::multi_task(&multi_task(0.0, false), schedule).unwrap_err();
    assert!(refusal.to_string().contains("eigenvalue_floor"));
    assert!(ProjectedAdam::multi_task(&multi_task(0.1, false), schedule).is_ok());
}
