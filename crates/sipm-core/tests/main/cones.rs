use proptest::prelude::*;
use sipm_core::cone::*;
use sipm_linalg::vector::{add_scaled, dot};

use crate::support::{assert_close, seeded, uniform};

/// The barrier and its gradient.
fn first_order<C: Cone>(cone: &C, x: &[f64]) -> (f64, Vec<f64>) {
    let (mut factors, mut gradient) = (C::Factors::default(), vec![0.0; x.len()]);
    let barrier = cone.factor(x, &mut factors).expect("an interior point");
    cone.add_gradient(x, &mut factors, 1.0, &mut gradient);
    (barrier, gradient)
}

/// `∇²B·v` and `H·v`.
pub fn second_order<C: Cone>(cone: &C, x: &[f64], v: &[f64]) -> [Vec<f64>; 2] {
    let (mut factors, mut products) = (C::Factors::default(), [v.to_vec(), v.to_vec()]);
    cone.factor(x, &mut factors).expect("an interior point");
    cone.hessian_product(x, &mut factors, v, &mut products[0]);
    cone.inverse_hessian_product(x, &mut factors, v, &mut products[1]);
    products
}

fn unit_step<C: Cone>(cone: &C, x: &[f64], seed: u64) -> Vec<f64> {
    let v = uniform(seed, x.len());
    let length = dot(&v, &second_order(cone, x, &v)[0]).sqrt();
    v.iter().map(|entry| entry / length).collect()
}

fn moved(x: &[f64], length: f64, step: &[f64]) -> Vec<f64> {
    let mut x = x.to_vec();
    add_scaled(&mut x, length, step);
    x
}

/// The test that every cone passes.
fn check_barrier<C: Cone>(cone: &C, seed: u64) {
    let mut x = vec![0.0; cone.dimension()];
    cone.interior_point(&mut x);
    // A step shorter than 1 in the local norm never leaves the cone.
    for turn in 1..=4 {
        x = moved(&x, 0.8, &unit_step(cone, &x, seed.wrapping_add(turn)));
    }
    let (barrier, gradient) = first_order(cone, &x);
    let parameter = cone.barrier_parameter();
    let downhill: Vec<_> = gradient.iter().map(|entry| -entry).collect();
    assert_close(&[dot(&x, &gradient)], &[-parameter], 1e-10);
    assert_close(
        &[first_order(cone, &moved(&x, 2.0, &x)).0],
        &[barrier - parameter * 3f64.ln()],
        1e-10,
    );
    assert_close(&second_order(cone, &x, &x)[0], &downhill, 1e-9);

    let v = unit_step(cone, &x, seed);
    let [curved, _] = second_order(cone, &x, &v);
    assert_close(&second_order(cone, &x, &curved)[1], &v, 1e-8);
    let [ahead, behind] = [1e-5, -1e-5].map(|length| first_order(cone, &moved(&x, length, &v)));
    assert_close(&[(ahead.0 - behind.0) / 2e-5], &[dot(&gradient, &v)], 1e-6);
    let slopes: Vec<_> = ahead.1.iter().zip(&behind.1).map(|(a, b)| (a - b) / 2e-5).collect();
    assert_close(&slopes, &curved, 1e-5);

    for outside in [moved(&x, -2.0, &x), vec![0.0; x.len()], vec![f64::NAN; x.len()]] {
        assert_eq!(cone.factor(&outside, &mut C::Factors::default()), None);
    }
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn every_cone_satisfies_the_barrier_identities(size in 1..12usize, seed: u64) {
        check_barrier(&Nonnegative::new(size), seed);
        check_barrier(&SecondOrder::new(size - 1), seed);
        check_barrier(&Semidefinite::new(size), seed);
    }
}
