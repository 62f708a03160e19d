/// Adds the product of a symmetric positive semidefinite matrix and its first argument to its second.
pub type MatrixProduct = Box<dyn FnMut(&[f64], &mut [f64])>;

/// What an [`Objective`](crate::Objective) knows of a Hessian. Only [`Auto`](crate::Auto) asks, and
/// the more it is told, the fewer passes over the data it needs.
#[non_exhaustive]
pub enum Curvature {
    /// Nothing: it is learnt from the changes of the gradient.
    Unknown,
    /// The term is linear. A concave deterministic term may say this too.
    Zero,
    /// The Hessian itself.
    Exact(MatrixProduct),
    /// A stand-in, such as a Gauss–Newton matrix or the Hessian of some of the samples. It is
    /// corrected from the changes of the gradient.
    Approximate(MatrixProduct),
}

impl Curvature {
    pub(crate) fn matrix(&mut self) -> Option<&mut MatrixProduct> {
        match self {
            Self::Exact(matrix) | Self::Approximate(matrix) => Some(matrix),
            Self::Unknown | Self::Zero => None,
        }
    }
}
