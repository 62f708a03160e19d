use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use sipm_core::ndarray::Array2;

use super::*;
use crate::Samples;

/// The smooth ones that every residual suits.
const LOSSES: [Loss; 10] = [
    Loss::Bisquare,
    Loss::GemanMcClure,
    Loss::Huber,
    Loss::Squared,
    Loss::SquaredExcess,
    Loss::Logistic,
    Loss::Softplus,
    Loss::Poisson,
    Loss::Gamma,
    Loss::Tweedie { power: 1.5 },
];

fn available_instructions() -> Vec<Arch> {
    let mut all = vec![Arch::Scalar, Arch::new()];
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    all.extend(pulp::x86::V3::try_new().map(Arch::V3));
    all
}

/// The loss, the slope and the gradient, one number at a time.
fn plain_sums(samples: &Rows<'_>, loss: Loss, batch: Batch<'_>, model: &[f64]) -> Vec<f64> {
    let mut rows = Vec::new();
    samples.for_each(|row, target| rows.push((row.to_vec(), target)));
    let mut sums = vec![0.0; 2 + samples.features()];
    for (row, target) in batch.iter().map(|index| (&rows[index].0, rows[index].1)) {
        let prediction: f64 = row.iter().zip(&model[1..]).map(|(a, w)| a * w).sum();
        let (value, slope) = loss.at(prediction + model[0], target);
        sums[0] += value;
        sums[1] += slope;
        sums[2..].iter_mut().zip(row).for_each(|(sum, a)| *sum += slope * a);
    }
    sums
}

fn check(samples: &Rows<'_>, loss: Loss, batch: Batch<'_>, random: &mut ChaCha8Rng) {
    let features = samples.features();
    let models = [(); 2].map(|()| draw(random, features + 1));
    for instructions in available_instructions() {
        let mut sums = [(); 2].map(|()| Accumulator::new(features));
        sums.iter_mut().zip(&models).for_each(|(sums, model)| sums.reset(&model[1..], model[0]));
        accumulate_with(instructions, samples, loss, batch, &mut sums);
        for (sums, model) in sums.iter().zip(&models) {
            let mut found = vec![sums.loss(), sums.slope()];
            found.resize(2 + features, 0.0);
            sums.write_gradient(1.0, &mut found[2..]);
            for (found, expected) in found.iter().zip(plain_sums(samples, loss, batch, model)) {
                let close = (found - expected).abs() <= 1e-11 * expected.abs().max(1.0);
                assert!(close, "{instructions:?}, {features} features, {batch:?}");
            }
        }
    }
}

fn draw(random: &mut ChaCha8Rng, count: usize) -> Vec<f64> {
    (0..count).map(|_| random.random_range(-1.0..1.0)).collect()
}

#[test]
fn vector_kernels_match_plain_sums_at_every_width_and_tail() {
    let random = &mut ChaCha8Rng::seed_from_u64(1);
    for features in 0..=41 {
        let samples = Samples::from_rows(draw(random, 70 * (features + 1)), features).unwrap();
        for size in 1..=70 {
            let loss = LOSSES[(size + features) % LOSSES.len()];
            let indices: Vec<_> = (0..size).map(|_| random.random_range(0..70)).collect();
            check(&samples, loss, Batch::Indices(&indices), random);
            check(&samples, loss, Batch::Range { start: 70 - size, end: 70 }, random);
        }
    }
}

#[test]
fn unpadded_rows_do_not_leak_into_their_neighbours() {
    let (random, rows) = (&mut ChaCha8Rng::seed_from_u64(2), 70_000);
    for features in [1, 8, 10] {
        let samples = Samples::from_rows(draw(random, rows * (features + 1)), features).unwrap();
        samples.pieces(Batch::first(1), None, &mut |piece| {
            assert!(matches!(piece.matrix, Matrix::Dense(rows) if rows.stride == features + 1));
        });
        check(&samples, Loss::Huber, Batch::Range { start: rows - 45, end: rows }, random);
    }
}

#[test]
fn logarithms_match_plain_sums() {
    let random = &mut ChaCha8Rng::seed_from_u64(3);
    let samples = Samples::from_features(draw(random, 70 * 5), 5)
        .unwrap()
        .with_targets(vec![-7.0; 70])
        .unwrap();
    for loss in [Loss::Log, Loss::Entropy] {
        check(&samples, loss, Batch::first(70), random);
    }
}

#[test]
fn borrowed_rows_are_read_in_place_and_scaled_sparse_ones_stay_sparse() {
    let (random, all) = (&mut ChaCha8Rng::seed_from_u64(4), Batch::first(70));
    let matrix = Array2::from_shape_vec((70, 3), draw(random, 210)).unwrap();
    let rows = Rows::borrowed(matrix.view()).unwrap().standardised().0;
    rows.pieces(all, None, &mut |piece| {
        assert!(matches!(piece.matrix, Matrix::Dense(it) if it.values.as_ptr() == matrix.as_ptr()));
    });
    check(&rows, Loss::Huber, all, random);

    let columns = Vec::from_iter((0..70).map(|row| row % 9));
    let rows = Rows::sparse(9, Vec::from_iter(0..=70), columns, draw(random, 70))
        .unwrap()
        .standardised()
        .0;
    let mut entries = 0;
    rows.for_each_entry(all, |_, _, _| entries += 1);
    assert_eq!(entries, 70);
    check(&rows, Loss::Huber, all, random);
}
