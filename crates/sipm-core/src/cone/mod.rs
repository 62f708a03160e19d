//! Cones with logarithmically homogeneous self-concordant barriers, and their products.

mod nonnegative;
mod product;
mod second_order;
mod semidefinite;

use std::fmt::Debug;

pub use nonnegative::Nonnegative;
pub use product::Product;
pub use second_order::SecondOrder;
pub use semidefinite::{Semidefinite, SemidefiniteFactors};

/// A closed, pointed convex cone, known through its barrier `B`.
///
/// [`factor`](Self::factor) does the work that the derivatives share. They receive its result and
/// the same `x`. All slices have the cone's dimension.
pub trait Cone: Clone + Debug + Send + Sync + 'static {
    /// What [`factor`](Self::factor) keeps about a point, and any scratch space.
    type Factors: Clone + Debug + Default + Send + Sync;

    /// The number of coordinates.
    fn dimension(&self) -> usize;

    /// The paper's ϑ, for which `B(tx) = B(x) − ϑ ln t`.
    fn barrier_parameter(&self) -> f64;

    /// Writes a point well inside the cone, best the one with `x = −∇B(x)`.
    fn interior_point(&self, x: &mut [f64]);

    /// Returns `B(x)`, or `None` unless `x` is strictly inside.
    fn factor(&self, x: &[f64], factors: &mut Self::Factors) -> Option<f64>;

    /// Adds `weight·∇B(x)` to `sum`.
    fn add_gradient(&self, x: &[f64], factors: &mut Self::Factors, weight: f64, sum: &mut [f64]);

    /// Writes `∇²B(x)·v`.
    fn hessian_product(&self, x: &[f64], factors: &mut Self::Factors, v: &[f64], out: &mut [f64]);

    /// Writes `∇²B(x)⁻¹·v`.
    fn inverse_hessian_product(
        &self,
        x: &[f64],
        factors: &mut Self::Factors,
        v: &[f64],
        out: &mut [f64],
    );
}
