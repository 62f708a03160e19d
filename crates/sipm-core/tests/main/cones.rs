use proptest::prelude::*;
use sipm_core::Error;
use sipm_core::cone::*;

use crate::support::{assert_close, seeded, uniform};

#[path = "../../examples/custom_cone.rs"]
mod custom_cone;

/// `∇²B·v` and `H·v`.
pub fn second_order<C: Cone>(cone: &C, x: &[f64], v: &[f64]) -> [Vec<f64>; 2] {
    let (mut factors, mut products) = (C::Factors::default(), [v.to_vec(), v.to_vec()]);
    cone.factor(x, &mut factors).expect("an interior point");
    cone.hessian_product(x, &mut factors, v, &mut products[0]);
    cone.inverse_hessian_product(x, &mut factors, v, &mut products[1]);
    products
}

fn barrier<C: Cone>(cone: &C, x: &[f64]) -> Option<f64> {
    cone.factor(x, &mut C::Factors::default())
}

/// The generic test, and that the interior point has `x = −∇B(x)`.
fn check_shipped<C: Cone>(cone: &C, seed: u64) {
    assert_eq!(check(cone, seed), Ok(()), "{cone:?}");
    let mut x = vec![0.0; cone.dimension()];
    cone.interior_point(&mut x);
    // The inverse Hessian takes −∇B(x) to x.
    assert_close(&second_order(cone, &x, &x)[1], &x, 1e-9);
}

/// Positive numbers within `decades` of 1.
fn spread(seed: u64, count: usize, decades: f64) -> Vec<f64> {
    uniform(seed, count).iter().map(|share| 10f64.powf(decades * share)).collect()
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn the_orthant_passes_the_check(size in 0..12usize, seed: u64) {
        check_shipped(&Nonnegative::new(size), seed);
    }

    #[test]
    fn second_order_cones_pass_the_check(length in 0..12usize, seed: u64) {
        check_shipped(&SecondOrder::new(length), seed);
        check_shipped(&RotatedSecondOrder::new(length), seed);
    }

    #[test]
    fn semidefinite_cones_pass_the_check(order in 1..12usize, seed: u64) {
        check_shipped(&Semidefinite::new(order), seed);
    }

    #[test]
    fn the_exponential_cone_passes_the_check(seed: u64) {
        check_shipped(&Exponential::new(), seed);
    }

    #[test]
    fn power_cones_pass_the_check(count in 1..8usize, length in 0..5usize, seed: u64) {
        check_shipped(&Power::new(&spread(seed, count, 2.0), length)?, seed);
    }

    #[test]
    fn boxes_pass_the_check(size in 1..12usize, seed: u64) {
        let lower: Vec<_> = uniform(seed, size).iter().map(|share| 10.0 * share).collect();
        let upper: Vec<_> = spread(!seed, size, 2.0).iter().zip(&lower).map(|(a, b)| a + b).collect();
        check_shipped(&Bounded::new(&lower, &upper)?, seed);
    }
}

#[test]
fn each_cone_is_the_set_that_it_claims_to_be() {
    /// `x` is on the boundary, and raising the coordinate `bound` leads inside.
    fn assert_boundary<C: Cone>(cone: &C, x: &[f64], bound: usize) {
        for scale in [1e-100, 1.0, 1e100] {
            for (factor, is_inside) in [(1.0 + 1e-10, true), (1.0 - 1e-10, false)] {
                let mut x: Vec<_> = x.iter().map(|entry| scale * entry).collect();
                x[bound] *= factor;
                assert_eq!(barrier(cone, &x).is_some(), is_inside, "{cone:?} at {x:?}");
            }
        }
    }
    assert_boundary(&RotatedSecondOrder::new(2), &[3.0, -4.0, 1e-12, 12.5e12], 2);
    assert_boundary(&Exponential::new(), &[-60.0, 2.0, 2.0 * (-30f64).exp()], 2);
    assert_boundary(&Power::new(&[1.0, 2.0], 2).unwrap(), &[125e18, 1e-9, 3.0, -4.0], 0);
    let cone = Bounded::new(&[-1.0, 2.0], &[3.0, 5.0]).unwrap();
    assert_boundary(&cone, &[6.0, 5.0, 2.0], 2);
    assert_boundary(&cone, &[0.0, 4.0, 2.0], 1);
    assert!(barrier(&Exponential::new(), &[0.0, 1e-200, 1e200]).is_some());
    assert_eq!(barrier(&Exponential::new(), &[-9.0, -1.0, -1.0]), None);
    assert_eq!(barrier(&RotatedSecondOrder::new(0), &[-1.0, -1.0]), None);
}

#[test]
fn boxes_of_any_size_and_place_have_an_interior_point() {
    for (lower, upper) in [([0.0, 0.0], [1e20, 1e-20]), ([1e9, -1e30], [1e9 + 1.0, 1e30])] {
        assert_eq!(check(&Bounded::new(&lower, &upper).unwrap(), 0), Ok(()));
    }
}

#[test]
fn bad_exponents_and_bounds_are_refused() {
    for exponents in [&[][..], &[1.0, 0.0], &[-1.0], &[f64::NAN], &[f64::INFINITY]] {
        assert!(matches!(Power::new(exponents, 1), Err(Error::Setting { .. })));
    }
    for [lower, upper] in [[1.0, 1.0], [2.0, 1.0], [1.0, 1f64.next_up()], [f64::MIN, f64::MAX]] {
        assert!(matches!(Bounded::new(&[lower], &[upper]), Err(Error::Setting { .. })));
    }
    assert!(matches!(Bounded::new(&[0.0], &[f64::INFINITY]), Err(Error::NotFinite { .. })));
    assert!(matches!(Bounded::new(&[0.0], &[]), Err(Error::Dimension { .. })));
    assert!(Bounded::new(&[], &[]).is_err());
}

#[test]
fn the_example_of_a_custom_cone_finds_its_known_answer() {
    custom_cone::main().unwrap();
}
