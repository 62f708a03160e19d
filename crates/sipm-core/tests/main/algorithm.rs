use std::ops::ControlFlow;

use proptest::prelude::*;
use sipm_core::cone::{Nonnegative, Product, SecondOrder};
use sipm_core::estimator::{Extrapolated, MiniBatch, Polyak};
use sipm_core::ndarray::{Array2, aview1};
use sipm_core::*;
use sipm_linalg::vector::{difference, dot};

use crate::cones::second_order;
use crate::support::*;

proptest! {
    #![proptest_config(seeded(12))]

    /// Lemma 3, on a product of an orthant, a second-order cone and free variables.
    #[test]
    fn steps_have_local_length_eta_and_stay_strictly_feasible(rows in 0..4usize, seed: u64) {
        let (orthant, ice_cream) = (Nonnegative::new(3), SecondOrder::new(3));
        let start = [1.0, 2.0, 0.5, 0.1, -0.2, 0.3, 1.0, -4.0, 0.0];
        let matrix = Array2::from_shape_vec((rows, 9), uniform(seed, rows * 9)).unwrap();
        let right_side = matrix.dot(&aview1(&start)).to_vec();
        let cones = Product::new().with(orthant.clone()).with(ice_cream.clone()).with_free(2);
        let geometry = ConicGeometry::new(cones, Constraints::dense(matrix.view(), &right_side)?)?;
        let mut problem = Problem::new(Cloud::around(&uniform(!seed, 9), 1.0, 5), geometry, start)?;
        let schedule = practical_schedule();
        for method in four_methods(schedule) {
            let mut last = start.to_vec();
            let mut check = |snapshot: &mut Snapshot<'_, '_>| {
                let (x, step) = (snapshot.x(), difference(snapshot.x(), &last));
                let square = dot(&step[..3], &second_order(&orthant, &last[..3], &step[..3])[0])
                    + dot(&step[3..7], &second_order(&ice_cream, &last[3..7], &step[3..7])[0])
                    + dot(&step[7..], &step[7..]);
                let expected = schedule.step_size.at(snapshot.progress.iterations - 1);
                assert_close(&[square.sqrt()], &[expected], 1e-8);
                assert!(x[..3].iter().all(|&entry| entry > 0.0) && x[6] > dot(&x[3..6], &x[3..6]).sqrt());
                assert_close(&matrix.dot(&aview1(x)).to_vec(), &right_side, 1e-11);
                last = x.to_vec();
                ControlFlow::Continue(())
            };
            let solver = Solver::new(Budget::iterations(120)).with_seed(seed).with_observer(&mut check);
            prop_assert_eq!(solver.run(&mut problem, method)?.progress.iterations, 120);
        }
    }
}

#[test]
fn every_estimator_finds_the_projection_onto_the_simplex() {
    for method in four_methods(practical_schedule()) {
        let solution =
            Solver::new(Budget::samples(400_000)).run(&mut simplex_problem(), method).unwrap();
        assert_eq!(solution.status, Status::Budget);
        assert_close(&solution.x, &[0.75, 0.25, 0.0], 0.02);
        assert!(solution.measures.infeasibility < 1e-14);
    }
}

#[test]
fn a_zero_residual_takes_no_step() {
    let free = ConicGeometry::new(Product::new().with_free(1), Constraints::none(1)).unwrap();
    let mut problem = Problem::new(Cloud(vec![vec![2.0]]), free, [2.0]).unwrap();
    let method = Sipm::new(MiniBatch::default(), practical_schedule()).unwrap();
    let solution = Solver::new(Budget::iterations(3)).run(&mut problem, method).unwrap();
    assert_eq!((solution.status, solution.x), (Status::Budget, vec![2.0]));
}

#[test]
fn drift_off_the_equalities_is_corrected() {
    let mut problem = simplex_problem();
    problem.set_start([0.5, 0.25, 0.25 + 5e-8]).unwrap();
    let method = Sipm::new(Polyak::default(), practical_schedule()).unwrap();
    let solution = Solver::new(Budget::iterations(100)).run(&mut problem, method).unwrap();
    assert!(solution.measures.infeasibility < 1e-15);
}

#[test]
fn schedules_that_leave_the_cone_are_refused_by_name() {
    let refused = |step, momentum| {
        let schedule = Schedule::new(step, PowerLaw::new(1.0, 1.0)).with_momentum(momentum);
        match Sipm::new(Extrapolated::default(), schedule) {
            Err(Error::Setting { field, .. }) => field,
            _ => "nothing",
        }
    };
    let law = PowerLaw::new;
    assert_eq!(refused(law(1.0, 0.5), law(1.0, 0.5)), "step");
    assert_eq!(refused(law(0.5, f64::NAN), law(1.0, 0.5)), "step_exponent");
    assert_eq!(refused(law(0.5, 0.5), law(0.4, 0.5)), "step / momentum");
    assert_eq!(refused(law(0.1, 0.5), law(1.0, 0.75)), "step / momentum");
    assert_eq!(refused(law(0.1, 0.5), law(1.0, 0.75).with_floor(1e-6)), "step / momentum");
    assert_eq!(refused(law(0.1, 0.5), law(1.0, 0.75).with_floor(0.1)), "nothing");
    assert_eq!(refused(law(0.9, 0.5), law(1.0, 0.5)), "nothing");
}

#[test]
fn bad_starting_points_are_refused() {
    let mut problem = simplex_problem();
    assert_eq!(problem.set_start([1.0, 0.0, 0.0]), Err(Error::StartNotInterior));
    assert_eq!(problem.set_start([1.0, 1.0, 1.0]), Err(Error::StartInfeasible(2.0)));
    assert!(matches!(problem.set_start([1.0]), Err(Error::Dimension { expected: 3, .. })));
    assert!(matches!(
        problem.set_start([0.5, f64::NAN, 0.5]),
        Err(Error::NotFinite { index: 1, .. })
    ));
}
