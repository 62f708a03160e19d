//! The test that every cone passes.

mod identities;
mod probe;
mod shortcuts;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use sipm_linalg::vector;

use super::Cone;
use probe::Probe;

/// The most steps of one walk, and how many lie between two tested points.
const STEPS: usize = 64;
const STRIDE: usize = 4;
/// A walk ends where the distance to the boundary, relative to the coordinates, is about the
/// inverse of this.
const MOST_CONDITION: f64 = 1e10;

/// An identity that a [`Cone`] does not satisfy, as found by [`check`].
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("the cone fails \"{identity}\": the error is {error:.1e}, and {tolerance:.1e} is allowed")]
#[non_exhaustive]
pub struct Violation {
    /// What should hold, in the names of the trait's methods.
    pub identity: &'static str,
    /// By how much it is missed, in the local norm. Infinite if it is simply true or false.
    pub error: f64,
    /// What rounding could explain at this point.
    pub tolerance: f64,
    /// Where it fails.
    pub point: Vec<f64>,
}

/// Tests that a cone's methods describe one logarithmically homogeneous self-concordant barrier.
///
/// It compares the derivatives with finite differences and with each other, and the shortcuts for
/// the Newton system with plain products. The points lie on two random walks from the interior
/// point to within about 10⁻¹⁰ of the boundary, with tolerances that grow only as rounding errors
/// must. It cannot know whether the barrier is that of the set you meant. Try several seeds.
///
/// ```
/// use sipm_core::cone::{Exponential, check};
///
/// (0..10).try_for_each(|seed| check(&Exponential::new(), seed))?;
/// # Ok::<(), sipm_core::cone::Violation>(())
/// ```
pub fn check<C: Cone>(cone: &C, seed: u64) -> Result<(), Violation> {
    if cone.dimension() == 0 {
        return Ok(());
    }
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let mut start = vec![f64::NAN; cone.dimension()];
    cone.interior_point(&mut start);
    // A walk in a fixed cross-section meets the boundary; one along a level of the barrier also
    // spreads the coordinates over many decades.
    for follows_level in [false, true] {
        let mut probe = Probe::new(cone, start.clone())?;
        let (cost, mut normal) = (probe.unit_force(&mut random), probe.gradient.clone());
        for step in 0..=STEPS {
            let is_last = probe.condition > MOST_CONDITION;
            if step % STRIDE == 0 || is_last {
                identities::check(&mut probe, &mut random)?;
                shortcuts::check(&mut probe, &mut random)?;
            }
            if follows_level {
                normal.clone_from(&probe.gradient);
            }
            let Some(direction) = descent(&mut probe, &cost, &normal).filter(|_| !is_last) else {
                break;
            };
            probe.advance(0.8, &direction)?;
        }
    }
    identities::check_outside(cone, &start)
}

/// The step of local length 1 that lowers `cost` most and is orthogonal to `normal`, if any does.
fn descent<C: Cone>(probe: &mut Probe<'_, C>, cost: &[f64], normal: &[f64]) -> Option<Vec<f64>> {
    let across = probe.inverse_hessian(normal);
    let mut force = cost.to_vec();
    let share = vector::dot(cost, &across) / vector::dot(normal, &across);
    vector::add_scaled(&mut force, -share, normal);
    let mut direction = probe.inverse_hessian(&force);
    let scale = -probe.norm(&direction).recip();
    vector::scale(&mut direction, scale);
    scale.is_normal().then_some(direction)
}

fn uniform(random: &mut ChaCha8Rng, count: usize) -> Vec<f64> {
    (0..count).map(|_| random.random_range(-1.0..1.0)).collect()
}
