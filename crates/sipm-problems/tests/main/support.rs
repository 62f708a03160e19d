use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use sipm_core::estimator::{Extrapolated, MiniBatch, Polyak, Recursive};
use sipm_core::*;

pub fn uniform(seed: u64, count: usize) -> Vec<f64> {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    (0..count).map(|_| random.random_range(-1.0..1.0)).collect()
}

#[track_caller]
pub fn assert_near(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    for (index, (found, expected)) in found.iter().zip(expected).enumerate() {
        assert!((found - expected).abs() <= tolerance, "entry {index}: {found} is not {expected}");
    }
}

/// Mini-batch, Polyak, extrapolated and recursive, with short steps and a fast-falling barrier.
pub fn practical_methods() -> [Box<dyn Method>; 4] {
    let schedule = Schedule::new(PowerLaw::new(0.8, 0.5), PowerLaw::new(1.0, 2.0).with_floor(1e-7))
        .with_momentum(PowerLaw::new(1.0, 0.5))
        .with_batch(BatchSize::Fixed(16));
    [
        Box::new(Sipm::new(MiniBatch::default(), schedule).unwrap()),
        Box::new(Sipm::new(Polyak::default(), schedule).unwrap()),
        Box::new(Sipm::new(Extrapolated::default(), schedule).unwrap()),
        Box::new(Sipm::new(Recursive::default(), schedule).unwrap()),
    ]
}

/// The point after `steps` steps of Polyak momentum.
pub fn wander(problem: &mut Problem<'_>, steps: u64) -> Vec<f64> {
    let [_, method, ..] = practical_methods();
    Solver::new(Budget::iterations(steps)).run(problem, method).unwrap().x
}

/// Checks the gradients of the objective and of the barrier against finite differences, along a
/// feasible direction, and the direction against the definition of the local norm.
pub fn check_derivatives(problem: &mut Problem<'_>) {
    let x = wander(problem, 12);
    let (covector, mut step) = (uniform(7, x.len()), vec![0.0; x.len()]);
    let length = problem.geometry().at(&x, 1.0).unwrap().direction(&covector, 0.0, &mut step, None);
    let along = |vector: &[f64]| vector.iter().zip(&step).map(|(a, b)| a * b / length).sum::<f64>();
    assert_near(&[along(&covector)], &[length], 1e-9);

    let mut evaluate = |shift: f64| {
        let x: Vec<_> = x.iter().zip(&step).map(|(x, step)| x + shift * step / length).collect();
        let (mut gradient, mut barrier_gradient) = (vec![0.0; x.len()], vec![0.0; x.len()]);
        let objective = problem.objective();
        let value = objective.sampled(&x, Batch::Indices(&[0, 3, 3, 1]), &mut gradient)
            + objective.deterministic(&x, Some(&mut gradient));
        let geometry = problem.geometry();
        assert!(geometry.infeasibility(&x) < 1e-12);
        geometry.at(&x, 1.0).unwrap().add_barrier_gradient(1.0, &mut barrier_gradient);
        [value, geometry.barrier(&x).unwrap(), along(&gradient), along(&barrier_gradient)]
    };
    let [behind, here, ahead] = [-1e-5, 0.0, 1e-5].map(&mut evaluate);
    let slopes: Vec<_> = ahead.iter().zip(behind).map(|(a, b)| (a - b) / 2e-5).collect();
    assert_near(&slopes[..2], &here[2..], 1e-7);
    let free = problem.geometry().free_coordinates().into_iter().flatten();
    let free_square: f64 = free.map(|index| (step[index] / length).powi(2)).sum();
    assert_near(&[slopes[3] + free_square], &[1.0], 1e-6);
}

/// Checks that a long run allocates no more often than a short one.
pub fn check_no_allocation(problem: &mut Problem<'_>) {
    let [short, long] = [60, 260].map(|steps| {
        practical_methods().map(|method| {
            let run = || drop(Solver::new(Budget::iterations(steps)).run(problem, method).unwrap());
            allocation_counter::measure(run).count_total
        })
    });
    assert!(short.iter().zip(long).all(|(&short, long)| long <= short), "{short:?}, then {long:?}");
}
