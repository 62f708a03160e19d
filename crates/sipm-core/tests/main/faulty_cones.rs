//! The generic test has to fail on a wrong cone, and to name what is wrong.

use sipm_core::cone::{Cone, SecondOrder, Structure, check};
use sipm_linalg::vector;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Fault {
    Start,
    Parameter,
    Value,
    Weight,
    Hessian,
    Inverse,
    InverseAtBoundary,
    Parts,
    Schur,
    Mirror,
}

/// A second-order cone with one mistake.
#[derive(Debug, Clone)]
struct Faulty(SecondOrder, Fault);

impl Faulty {
    /// A factor that is slightly off if this is the cone's mistake.
    fn slip(&self, fault: Fault) -> f64 {
        if self.1 == fault { 1.0001 } else { 1.0 }
    }
}

impl Cone for Faulty {
    type Factors = f64;

    fn dimension(&self) -> usize {
        4
    }

    fn barrier_parameter(&self) -> f64 {
        2.0 * self.slip(Fault::Parameter)
    }

    fn interior_point(&self, x: &mut [f64]) {
        x.fill(1.0);
        x[3] = if self.1 == Fault::Start { 1.0 } else { 3.0 };
    }

    fn factor(&self, x: &[f64], slack: &mut f64) -> Option<f64> {
        let bound = if self.1 == Fault::Mirror { x[3].abs() } else { x[3] };
        let barrier = self.0.factor(&[x[0], x[1], x[2], bound], slack)?;
        Some(barrier + if self.1 == Fault::Value { 0.01 * x[0] / x[3] } else { 0.0 })
    }

    fn add_gradient(&self, x: &[f64], slack: &mut f64, weight: f64, sum: &mut [f64]) {
        self.0.add_gradient(x, slack, if self.1 == Fault::Weight { 1.0 } else { weight }, sum);
    }

    fn hessian_product(&self, x: &[f64], slack: &mut f64, v: &[f64], out: &mut [f64]) {
        self.0.hessian_product(x, slack, v, out);
        out[0] *= self.slip(Fault::Hessian);
    }

    fn inverse_hessian_product(&self, x: &[f64], slack: &mut f64, v: &[f64], out: &mut [f64]) {
        self.0.inverse_hessian_product(x, slack, v, out);
        out[0] *= self.slip(Fault::Inverse);
        if self.1 == Fault::InverseAtBoundary {
            // As harmless in the middle of the cone as a regularised factorisation.
            vector::add_scaled(out, 1e-15 * x[3] * x[3], v);
        }
    }

    fn structure(&self) -> Structure {
        Structure::LowRank
    }

    fn inverse_hessian_parts(&self, x: &[f64], slack: &mut f64, parts: [&mut [f64]; 3]) {
        self.0.inverse_hessian_parts(x, &mut (*slack * self.slip(Fault::Parts)), parts);
    }

    fn schur_complement(
        &self,
        x: &[f64],
        slack: &mut f64,
        rows: &[Vec<(usize, f64)>],
        scratch: [&mut [f64]; 2],
        out: &mut [f64],
    ) {
        self.0.schur_complement(x, slack, rows, scratch, out);
        out[0] *= self.slip(Fault::Schur);
    }
}

#[test]
fn the_check_names_each_mistake() {
    for (fault, words) in [
        (Fault::Start, "interior_point"),
        (Fault::Parameter, "barrier_parameter"),
        (Fault::Value, "derivative of factor"),
        (Fault::Weight, "weight"),
        (Fault::Hessian, "\"hessian_product"),
        (Fault::Inverse, "inverse_hessian_product"),
        (Fault::InverseAtBoundary, "inverse_hessian_product"),
        (Fault::Parts, "inverse_hessian_parts"),
        (Fault::Schur, "schur_complement"),
        (Fault::Mirror, "negative"),
    ] {
        for seed in 0..10 {
            let violation = check(&Faulty(SecondOrder::new(3), fault), seed).expect_err(words);
            assert!(violation.to_string().contains(words), "{fault:?}: {violation}");
        }
    }
}
