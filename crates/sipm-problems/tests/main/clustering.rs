use sipm_core::estimator::MiniBatch;
use sipm_core::ndarray::{Array3, array};
use sipm_core::*;
use sipm_problems::kmeans::{adjusted_rand_index, cost, kmeans};
use sipm_problems::*;

use crate::support::*;

const RELAXATIONS: [Relaxation; 2] = [Relaxation::Paper, Relaxation::Spectral];

/// Point `i` lies near the centre `i % clusters`, in each of six observations.
pub fn blobs(points: usize, clusters: usize, relaxation: Relaxation) -> Clustering {
    let (centres, noise) = (uniform(1, clusters * 8), uniform(2, 6 * points * 8));
    let observations = Array3::from_shape_fn((6, points, 8), |(time, point, feature)| {
        let noise = noise[(time * points + point) * 8 + feature];
        (centres[point % clusters * 8 + feature] + 0.2 * noise) / (points as f64).sqrt()
    });
    let mut settings = ClusteringSettings::default();
    (settings.clusters, settings.relaxation) = (clusters, relaxation);
    Clustering::new(observations, settings).unwrap()
}

fn solve(clustering: &Clustering, steps: u64, step_exponent: f64) -> Solution {
    let barrier = PowerLaw::new(1.0, 3.0).with_floor(1e-9);
    let schedule =
        Schedule::new(PowerLaw::new(0.9, step_exponent), barrier).with_batch(BatchSize::Full);
    let method = Sipm::new(MiniBatch::default(), schedule).unwrap();
    Solver::new(Budget::iterations(steps)).run(&mut clustering.problem().unwrap(), method).unwrap()
}

#[test]
fn derivatives_match_finite_differences() {
    for clustering in RELAXATIONS.map(|relaxation| blobs(7, 3, relaxation)) {
        check_derivatives(&mut clustering.problem().unwrap());
        check_derivatives(&mut clustering.general_problem().unwrap());
    }
}

#[test]
fn both_geometries_take_the_same_steps() {
    for clustering in RELAXATIONS.map(|relaxation| blobs(7, 3, relaxation)) {
        let fast = wander(&mut clustering.problem().unwrap(), 60);
        assert_near(
            &fast,
            &wander(&mut clustering.general_problem().unwrap(), 60)[..fast.len()],
            1e-9,
        );
    }
}

#[test]
#[cfg_attr(feature = "lapack", ignore = "LAPACK copies its operands")]
fn an_iteration_allocates_nothing() {
    check_no_allocation(&mut blobs(9, 3, Relaxation::Paper).problem().unwrap());
}

#[test]
fn a_long_run_ends_feasible_at_the_closed_form_optimum() {
    for clustering in RELAXATIONS.map(|relaxation| blobs(12, 3, relaxation)) {
        let solution = solve(&clustering, 2000, 0.3);
        let excess = solution.measures.objective - clustering.reference_optimum().unwrap();
        assert!(solution.status == Status::Budget && (0.0..1e-6).contains(&excess), "{excess}");
        let matrix = clustering.matrix(&solution.x).unwrap();
        assert_near(
            &matrix.rows().into_iter().map(|row| row.sum()).collect::<Vec<_>>(),
            &[1.0; 12],
            1e-12,
        );
        assert_near(&[matrix.diag().sum()], &[3.0], 1e-12);
    }
}

#[test]
fn the_spectral_relaxation_recovers_five_blobs() {
    let clustering = blobs(100, 5, Relaxation::Spectral);
    let labels = clustering.labels(&solve(&clustering, 120, 0.0).x, 0).unwrap();
    let truth: Vec<_> = (0..100).map(|point| point % 5).collect();
    assert_eq!(adjusted_rand_index(&labels, &truth), 1.0);
}

#[test]
fn partitions_are_found_and_scored() {
    let points = array![[0.0], [10.0], [1.0], [12.0]];
    let labels = kmeans(points.view(), 2, 0).unwrap();
    assert_eq!((cost(points.view(), &labels), labels), (2.5, vec![0, 1, 0, 1]));
    assert_eq!(kmeans(array![[1.0], [1.0], [1.0]].view(), 2, 0).unwrap(), [0; 3]);
    assert_near(&[adjusted_rand_index(&[0, 0, 1, 2], &[0, 0, 1, 1])], &[4.0 / 7.0], 1e-15);
}
