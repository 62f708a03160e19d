use rand_chacha::ChaCha8Rng;
use sipm_linalg::vector::{self, difference, dot};

use super::{Cone, Probe, Violation};

/// The local length of a finite difference. Self-concordance bounds its error by about the square.
const DIFFERENCE: f64 = 1e-4;

/// The identities between the barrier and its derivatives at one point.
pub(super) fn check<C: Cone>(
    at: &mut Probe<'_, C>,
    random: &mut ChaCha8Rng,
) -> Result<(), Violation> {
    check_homogeneity(at)?;
    let force = at.unit_force(random);
    let step = at.inverse_hessian(&force);
    at.require("inverse_hessian_product is positive definite", dot(&force, &step) > 0.0)?;
    let curved = at.hessian(&step);
    let error = at.dual_norm(&difference(&curved, &force));
    at.compare("hessian_product undoes inverse_hessian_product", error, at.rounding())?;

    let (ahead, behind) = (at.moved(DIFFERENCE, &step)?, at.moved(-DIFFERENCE, &step)?);
    let tolerance = 1e-6 + (at.rounding() + 10.0 * f64::EPSILON * at.barrier.abs()) / DIFFERENCE;
    let error = (ahead.barrier - behind.barrier) / (2.0 * DIFFERENCE) - dot(&at.gradient, &step);
    at.compare("add_gradient is the derivative of factor", error, tolerance)?;
    let mut slopes = difference(&ahead.gradient, &behind.gradient);
    vector::scale(&mut slopes, 0.5 / DIFFERENCE);
    let error = at.dual_norm(&difference(&slopes, &curved));
    at.compare("hessian_product is the derivative of add_gradient", error, tolerance)?;

    // Half a step changes the local norm by a factor between 2/3 and 2.
    for length in [0.5, -0.5] {
        let change = at.moved(length, &step)?.norm(&step).recip() - 1.0;
        at.compare("the barrier is self-concordant", change, 0.5 + at.rounding())?;
    }
    Ok(())
}

fn check_homogeneity<C: Cone>(at: &mut Probe<'_, C>) -> Result<(), Violation> {
    let (x, gradient, rounding) = (at.x.clone(), at.gradient.clone(), at.rounding());
    let parameter = at.cone.barrier_parameter();
    let error = at.moved(2.0, &x)?.barrier - at.barrier + parameter * 3f64.ln();
    let tolerance = rounding * at.barrier.abs().max(1.0);
    at.compare("B(3x) = B(x) − barrier_parameter·ln 3", error, tolerance)?;
    at.compare("xᵀ∇B(x) = −barrier_parameter", dot(&x, &gradient) + parameter, rounding)?;

    let mut downhill = gradient.clone();
    at.cone.add_gradient(&x, &mut at.factors, -2.0, &mut downhill);
    let error = dot(&x, &downhill) - parameter;
    at.compare("add_gradient adds weight·∇B(x) to the sum", error, rounding)?;

    let miss = difference(&at.hessian(&x), &downhill);
    let error = at.dual_norm(&miss);
    at.compare("hessian_product takes x to −∇B(x)", error, rounding)?;
    let miss = difference(&at.inverse_hessian(&downhill), &x);
    let error = at.norm(&miss);
    at.compare("inverse_hessian_product takes −∇B(x) to x", error, rounding)
}

/// Points that are strictly inside no pointed cone that holds `inside`.
pub(super) fn check_outside<C: Cone>(cone: &C, inside: &[f64]) -> Result<(), Violation> {
    for (factor, identity) in [
        (-1.0, "factor refuses the negative of an interior point"),
        (0.0, "factor refuses the origin"),
        (f64::NAN, "factor refuses NaN"),
    ] {
        let point: Vec<_> = inside.iter().map(|x| factor * x).collect();
        if cone.factor(&point, &mut C::Factors::default()).is_some() {
            return Err(Violation { identity, error: f64::INFINITY, tolerance: 0.0, point });
        }
    }
    Ok(())
}
