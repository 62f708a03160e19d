//! `p` is the projection of `z` if it is feasible and no feasible point has a larger inner product
//! with `z − p`.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use sipm_linalg::{Dense, Eigen, packed, vector};

use super::*;

fn draw(random: &mut ChaCha8Rng, count: usize, size: f64) -> Vec<f64> {
    (0..count).map(|_| size * random.random_range(-1.0..1.0)).collect()
}

/// An upper bound on the distance from `normal` to the sum of a ball and an ellipsoid with the
/// semi-axes `√s`, scaled by the two `radii`.
fn distance_to_sum(normal: &[f64], stretches: &[f64], radii: [f64; 2]) -> f64 {
    // With `r = normal/(1 + α + βs)`, `normal = r + αr + βsr`, and the last two must fit the sets.
    let residual = |alpha: f64, beta: f64| -> [f64; 2] {
        let square = |power| -> f64 {
            let entries = normal.iter().zip(stretches);
            entries.map(|(n, s)| s.powi(power) * (n / (1.0 + alpha + beta * s)).powi(2)).sum()
        };
        [square(0).sqrt(), square(1).sqrt()]
    };
    let bisect = |fits: &dyn Fn(f64) -> bool| {
        let (mut low, mut high) = (-50.0, 80.0f64);
        for _ in 0..55 {
            let middle = 0.5 * (low + high);
            *(if fits(middle.exp()) { &mut low } else { &mut high }) = middle;
        }
        low.exp()
    };
    let alpha_at = |beta| bisect(&|alpha| alpha * residual(alpha, beta)[0] <= radii[0]);
    let beta = bisect(&|beta| beta * residual(alpha_at(beta), beta)[1] <= radii[1]);
    residual(alpha_at(beta), beta)[0]
}

#[test]
fn the_projection_onto_two_cones_is_moreaus_decomposition() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let mut cases = std::collections::BTreeSet::new();
    for stretches in [[0.3, 2.0, 10.0, 40.0], [0.0, 1e-16, 0.5, 3.0], [1.0; 4], [0.0; 4]] {
        let mut cones = TwoCones::new(stretches.to_vec());
        for trial in 0..400 {
            let size = [1e-6, 1.0, 1e5][trial % 3];
            let given = [draw(&mut random, 4, size), draw(&mut random, 2, 3.0 * size)].concat();
            let mut point = given.clone();
            cones.project(&mut point).unwrap();

            let spread: f64 = point.iter().zip(stretches).map(|(w, s)| s * w * w).sum();
            let slacks = [point[4] - vector::norm(&point[..4]), point[5] - spread.sqrt()];
            assert!(slacks.iter().all(|&slack| slack >= -1e-14 * size), "{given:?}");
            let normal = vector::difference(&given, &point);
            assert!(vector::dot(&normal, &point).abs() <= 1e-10 * size * size, "{given:?}");
            // The polar of an intersection is the sum of the polars.
            assert!(normal[4] <= 0.0 && normal[5] <= 0.0);
            let distance = distance_to_sum(&normal[..4], &stretches, [-normal[4], -normal[5]]);
            assert!(distance <= 1e-9 * size, "{given:?}: {distance}");
            cases.insert((normal[4] < 0.0, normal[5] < 0.0, vector::norm(&point) < 1e-9 * size));
        }
    }
    assert_eq!(cases.len(), 5, "neither cone, either, both and the apex: {cases:?}");
}

fn eigenvalues(point: &[f64], order: usize) -> Vec<f64> {
    let (mut matrix, mut eigen) = (vec![0.0; order * order], Eigen::default());
    packed::unpack(point, order, &mut matrix);
    Dense::default().eigen(&matrix, order, &mut eigen).unwrap();
    eigen.values
}

#[test]
fn no_matrix_with_a_bounded_spectrum_lies_further_along_the_normal() {
    let mut random = ChaCha8Rng::seed_from_u64(2);
    // Each set is the hull of the matrices with the last item as their rising spectrum.
    for (range, extreme) in [
        (0.0..=f64::INFINITY, [0.0, 0.0, 0.0, 0.0, 3.0]),
        (0.05..=f64::INFINITY, [0.05, 0.05, 0.05, 0.05, 0.8]),
        (0.0..=1.0, [0.0, 0.0, 1.0, 1.0, 1.0]),
    ] {
        let trace = extreme.iter().sum();
        let mut set = BoundedSpectrum::new(5, trace, range.clone());
        for size in [0.0, 0.01, 0.3, 1.0, 1000.0].repeat(20) {
            let given = draw(&mut random, 15, size);
            let mut point = given.clone();
            set.project(&mut point).unwrap();

            let (values, tolerance) = (eigenvalues(&point, 5), 1e-11 * size.max(1.0));
            assert!((values.iter().sum::<f64>() - trace).abs() < tolerance);
            assert!(values[0] > range.start() - 1e-13 && values[4] < range.end() + 1e-13);
            let normal = vector::difference(&given, &point);
            let furthest = vector::dot(&eigenvalues(&normal, 5), &extreme);
            assert!((furthest - vector::dot(&normal, &point)).abs() < tolerance, "{given:?}");
        }
    }
}

#[test]
fn a_point_that_is_not_finite_has_no_projection() {
    let spectrum = ConvexSet::Spectrum(Box::new(BoundedSpectrum::new(2, 1.0, 0.0..=1.0)));
    for mut set in [ConvexSet::Free, ConvexSet::TwoCones(TwoCones::new(vec![1.0])), spectrum] {
        assert_eq!(set.project(&mut [1.0, f64::NAN, 1.0]), None);
    }
}
