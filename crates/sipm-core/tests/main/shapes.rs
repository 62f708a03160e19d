//! Cones described without their barriers, for building problems and judging answers.

use clarabel::solver::SupportedConeT::{self, *};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use sipm_core::cone::*;
use sipm_core::ndarray::{Array2, aview1};
use sipm_linalg::vector::norm;

#[derive(Debug, Clone)]
pub enum Shape {
    Free(usize),
    Nonnegative(usize),
    SecondOrder(usize),
    Rotated(usize),
    Exponential,
    Power(Vec<f64>, usize),
    Bounded(Vec<f64>, Vec<f64>),
}

pub fn between(random: &mut ChaCha8Rng, low: f64, high: f64, count: usize) -> Vec<f64> {
    (0..count).map(|_| random.random_range(low..high)).collect()
}

impl Shape {
    /// The number of kinds. The last is `Free`.
    pub const KINDS: usize = 7;

    pub fn random(kind: usize, random: &mut ChaCha8Rng) -> Self {
        // A large cone enters the Newton system in another way than a small one.
        let largest = if random.random_bool(0.1) { 120 } else { 6 };
        let size = random.random_range(2..=largest);
        match kind {
            0 => Self::Nonnegative(size),
            1 => Self::SecondOrder(size),
            2 => Self::Rotated(size),
            3 => Self::Exponential,
            4 => {
                // Sixty-fourths add up to 1 exactly, as Clarabel demands.
                let mut exponents: Vec<_> = (0..random.random_range(1..4))
                    .map(|_| f64::from(random.random_range(1..=20)) / 64.0)
                    .collect();
                exponents.push(1.0 - exponents.iter().sum::<f64>());
                Self::Power(exponents, size - 1)
            }
            5 => {
                let lower = between(random, -2.0, 1.0, size);
                let upper = lower.iter().map(|low| low + random.random_range(0.5..3.0)).collect();
                Self::Bounded(lower, upper)
            }
            _ => Self::Free(size.min(4)),
        }
    }

    pub fn append_to(&self, cones: Product) -> Product {
        match self {
            Self::Free(count) => cones.with_free(*count),
            Self::Nonnegative(count) => cones.with(Nonnegative::new(*count)),
            Self::SecondOrder(length) => cones.with(SecondOrder::new(*length)),
            Self::Rotated(length) => cones.with(RotatedSecondOrder::new(*length)),
            Self::Exponential => cones.with(Exponential::new()),
            Self::Power(exponents, length) => cones.with(Power::new(exponents, *length).unwrap()),
            Self::Bounded(lower, upper) => cones.with(Bounded::new(lower, upper).unwrap()),
        }
    }

    pub fn dimension(&self) -> usize {
        self.append_to(Product::new()).dimension()
    }

    /// Positive exactly where `x` is strictly inside, from the definition of the cone.
    pub fn margin(&self, x: &[f64]) -> f64 {
        let least = |values: &[f64]| values.iter().copied().fold(f64::INFINITY, f64::min);
        match *self {
            Self::Free(_) => f64::INFINITY,
            Self::Nonnegative(_) => least(x),
            Self::SecondOrder(n) => x[n] - norm(&x[..n]),
            Self::Rotated(n) => x[n].min(2.0 * x[n] * x[n + 1] - norm(&x[..n]).powi(2)),
            Self::Exponential => x[1].min(x[2] - x[1] * (x[0] / x[1]).exp()),
            Self::Power(ref exponents, _) => {
                let (head, tail) = x.split_at(exponents.len());
                let mean: f64 = head.iter().zip(exponents).map(|(x, &a)| x.powf(a)).product();
                least(head).min(mean - norm(tail))
            }
            Self::Bounded(..) => least(&self.for_clarabel().0.dot(&aview1(x)).to_vec()),
        }
    }

    /// A point well inside the cone, and one well inside its dual.
    pub fn interior_pair(&self, random: &mut ChaCha8Rng) -> [Vec<f64>; 2] {
        let count = self.dimension();
        let mut draw = |low, high, count| between(random, low, high, count);
        // Coordinates of at least 1 with a `u` shorter than 1 suit each of these cones and its dual.
        let mut short_and_large = |length: usize| {
            let reach = 0.9 / (length as f64).sqrt();
            [draw(-reach, reach, length), draw(1.0, 2.0, count - length)]
        };
        match self {
            Self::Free(_) => [draw(-1.0, 1.0, count), vec![0.0; count]],
            Self::Nonnegative(_) => [(); 2].map(|()| draw(0.2, 2.0, count)),
            Self::SecondOrder(n) | Self::Rotated(n) => {
                [(); 2].map(|()| short_and_large(*n).concat())
            }
            Self::Power(_, n) => {
                [(); 2].map(|()| short_and_large(*n).into_iter().rev().flatten().collect())
            }
            Self::Exponential => {
                [(); 2].map(|()| [draw(-1.5, -0.5, 1), draw(1.0, 1.3, 2)].concat())
            }
            Self::Bounded(lower, upper) => {
                let inside = lower.iter().zip(upper).zip(draw(0.1, 0.9, count));
                let x = inside.map(|((low, high), share)| low + share * (high - low)).chain([1.0]);
                let faces = self.for_clarabel().0;
                [x.collect(), aview1(&draw(0.1, 1.0, faces.nrows())).dot(&faces).to_vec()]
            }
        }
    }

    /// A matrix `M` and a cone of Clarabel's that holds `Mx` exactly when this one holds `x`.
    pub fn for_clarabel(&self) -> (Array2<f64>, SupportedConeT<f64>) {
        let count = self.dimension();
        let mut map = Array2::eye(count);
        let cone = match self {
            Self::Free(_) => return (Array2::zeros((1, count)), ZeroConeT(1)),
            Self::Nonnegative(_) => NonnegativeConeT(count),
            Self::SecondOrder(_) | Self::Rotated(_) => {
                if let Self::Rotated(n) = *self {
                    let half = 0.5f64.sqrt();
                    (map[[n, n]], map[[n, n + 1]]) = (half, -half);
                    (map[[n + 1, n]], map[[n + 1, n + 1]]) = (half, half);
                }
                map.invert_axis(sipm_core::ndarray::Axis(0));
                SecondOrderConeT(count)
            }
            Self::Exponential => ExponentialConeT(),
            Self::Power(exponents, _) if count == 3 => PowerConeT(exponents[0]),
            Self::Power(exponents, length) => GenPowerConeT(exponents.clone(), *length),
            Self::Bounded(lower, upper) => {
                map = Array2::zeros((2 * lower.len(), count));
                for (i, (low, high)) in lower.iter().zip(upper).enumerate() {
                    (map[[2 * i, i]], map[[2 * i, count - 1]]) = (1.0, -low);
                    (map[[2 * i + 1, i]], map[[2 * i + 1, count - 1]]) = (-1.0, *high);
                }
                NonnegativeConeT(map.nrows())
            }
        };
        (map, cone)
    }
}
