use std::sync::Arc;

use sipm_linalg::vector;

use super::{Cone, Structure, rank_two};
use crate::Error;

/// A box as a cone: the `(x, t)` with `t·lower ≤ x ≤ t·upper`, with the barrier
/// `−Σ ln(xᵢ − t·lowerᵢ) − Σ ln(t·upperᵢ − xᵢ)`. The equality `t = 1` makes it the box itself.
#[derive(Debug, Clone)]
pub struct Bounded {
    bounds: Arc<[[f64; 2]]>,
    centre: Arc<[f64]>,
}

/// A point of [`Bounded`], factored: `∇²B⁻¹ = diag(reach², 0) + drift·driftᵀ`.
#[derive(Debug, Clone, Default)]
pub struct BoundedFactors {
    /// How far each `xᵢ` moves in a step of local length 1 with `t` fixed.
    reach: Vec<f64>,
    /// The step of local length 1 that raises `t` most.
    drift: Vec<f64>,
}

impl Bounded {
    /// The cone over the box with these finite bounds, `lower < upper`. Its dimension is one more
    /// than their length.
    pub fn new(lower: &[f64], upper: &[f64]) -> Result<Self, Error> {
        Error::require(!lower.is_empty(), "number of bounds", 0.0, "at least 1")?;
        Error::require_size("the upper bound", lower.len(), upper.len())?;
        Error::require_finite("the lower bound", lower)?;
        Error::require_finite("the upper bound", upper)?;
        let bounds: Arc<[_]> = lower.iter().zip(upper).map(|(&low, &high)| [low, high]).collect();
        for &[low, high] in &*bounds {
            Error::require(low < high, "upper", high, "above the lower bound")?;
            let has_room = high - low > 8.0 * f64::EPSILON * low.abs().max(high.abs());
            Error::require(has_room, "upper - lower", high - low, "finite and more than rounding")?;
        }
        Ok(Self { centre: centre(&bounds).into(), bounds })
    }

    /// Each coordinate's bounds, and its distances from them.
    fn faces<'a>(&'a self, x: &'a [f64]) -> impl Iterator<Item = ([f64; 2], [f64; 2])> + 'a {
        let t = x[self.bounds.len()];
        let distances =
            move |[low, high]: [f64; 2], x: f64| [t.mul_add(-low, x), t.mul_add(high, -x)];
        self.bounds.iter().zip(x).map(move |(&bounds, &x)| (bounds, distances(bounds, x)))
    }
}

/// The point with `x = −∇B(x)`. Given `t`, each coordinate solves its own equation; the one for
/// `t` then says that the squared norm is ϑ. Every round's point is inside the cone.
fn centre(bounds: &[[f64; 2]]) -> Vec<f64> {
    let farthest = bounds.iter().fold(1f64, |far, &[low, high]| far.max(low).max(-high));
    let (mut point, mut t) = (Vec::new(), farthest.recip());
    for _ in 0..200 {
        point.clear();
        point.extend(bounds.iter().map(|&[low, high]| balance(t * low, t * high)).chain([t]));
        let shortfall = (2.0 * bounds.len() as f64).sqrt() / vector::norm(&point);
        if (shortfall - 1.0).abs() < 1e-13 {
            break;
        }
        t *= shortfall;
    }
    point
}

/// The `x` between the bounds with `x = 1/(x − low) − 1/(high − x)`.
fn balance(low: f64, high: f64) -> f64 {
    if low + high < 0.0 {
        return -balance(-high, -low);
    }
    // Times `x − low` the equation is convex, so Newton's method falls to the root from above.
    let outer = (low / 2.0).abs() + (low / 2.0).hypot(1.0);
    let mut x = if low >= 0.0 { outer } else { outer.recip() }.min(low / 2.0 + high / 2.0);
    for _ in 0..50 {
        let (below, above) = (x - low, high - x);
        let miss = x * below - 1.0 + below / above;
        let next = x - miss / (x + below + (1.0 + below / above) / above);
        if !(low < next && next < x) {
            break;
        }
        x = next;
    }
    x
}

impl Cone for Bounded {
    type Factors = BoundedFactors;

    fn dimension(&self) -> usize {
        self.bounds.len() + 1
    }

    fn barrier_parameter(&self) -> f64 {
        2.0 * self.bounds.len() as f64
    }

    fn interior_point(&self, x: &mut [f64]) {
        x.copy_from_slice(&self.centre);
    }

    fn factor(
        &self,
        x: &[f64],
        BoundedFactors { reach, drift }: &mut Self::Factors,
    ) -> Option<f64> {
        let (t, mut barrier, mut stiffness) = (x[self.bounds.len()], 0.0, 0.0);
        reach.clear();
        drift.clear();
        for ([low, high], [below, above]) in self.faces(x) {
            let length = below.hypot(above);
            let (sine, cosine) = (below / length, above / length);
            barrier -= below.ln() + above.ln();
            stiffness += (sine + cosine).powi(2);
            reach.push(below * cosine);
            drift.push(low * cosine * cosine + high * sine * sine);
        }
        drift.push(1.0);
        vector::scale(drift, t / stiffness.sqrt());
        // Outside the cone one of the logarithms is not finite.
        barrier.is_finite().then_some(barrier)
    }

    fn add_gradient(&self, x: &[f64], _: &mut Self::Factors, weight: f64, sum: &mut [f64]) {
        for (i, ([low, high], [below, above])) in self.faces(x).enumerate() {
            sum[i] += weight / above - weight / below;
            sum[self.bounds.len()] += weight * (low / below - high / above);
        }
    }

    fn hessian_product(&self, x: &[f64], _: &mut Self::Factors, v: &[f64], out: &mut [f64]) {
        let last = self.bounds.len();
        out[last] = 0.0;
        for (i, (([low, high], distances), (_, changes))) in
            self.faces(x).zip(self.faces(v)).enumerate()
        {
            let [up, down] = [0, 1].map(|side| changes[side] / distances[side] / distances[side]);
            out[i] = up - down;
            out[last] += high * down - low * up;
        }
    }

    fn inverse_hessian_product(
        &self,
        _: &[f64],
        BoundedFactors { reach, drift }: &mut Self::Factors,
        v: &[f64],
        out: &mut [f64],
    ) {
        out[reach.len()] = 0.0;
        out.iter_mut().zip(&*reach).zip(v).for_each(|((out, reach), v)| *out = reach * (reach * v));
        vector::add_scaled(out, vector::dot(drift, v), drift);
    }

    fn structure(&self) -> Structure {
        Structure::LowRank
    }

    /// `D` has to be definite, so it takes the entry of `t`, and the rank-two term has none.
    fn inverse_hessian_parts(
        &self,
        _: &[f64],
        BoundedFactors { reach, drift }: &mut Self::Factors,
        [diagonal, added, subtracted]: [&mut [f64]; 3],
    ) {
        let last = reach.len();
        diagonal.iter_mut().zip(&*reach).for_each(|(entry, reach)| *entry = reach * reach);
        diagonal[last] = drift[last] * drift[last];
        let square: f64 =
            drift.iter().zip(&*reach).map(|(drift, reach)| (drift / reach).powi(2)).sum();
        let terms = rank_two::split([square, square.sqrt(), 0.0], -square);
        for (term, [on_x, on_t]) in [added, subtracted].into_iter().zip(terms) {
            term.copy_from_slice(drift);
            vector::scale(&mut term[..last], if square > 0.0 { on_x / square.sqrt() } else { 0.0 });
            term[last] *= on_t;
        }
    }
}
