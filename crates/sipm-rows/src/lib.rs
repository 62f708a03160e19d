//! Rows of data, and the losses of a linear model over them.
//!
//! [`Rows`] is the one design matrix: dense or sparse, owned, borrowed or on file, with targets,
//! weights and offsets. A [`Loss`] is a function of a row's prediction and its target.
//!
//! | Loss | Over rows | For the solver |
//! |---|---|---|
//! | smooth | [`LinearLoss`], [`Multinomial`] | an [`Objective`](sipm_core::Objective) |
//! | piecewise linear | [`Kinks`] | [`AffineRows`](sipm_core::standard::AffineRows) |
//!
//! ```
//! use sipm_core::ndarray::array;
//! use sipm_core::{Batch, Objective};
//! use sipm_rows::{LinearLoss, Loss, Rows};
//!
//! let features = array![[0.0], [1.0]];
//! let rows = Rows::borrowed(features.view())?.with_targets(vec![1.0, 3.0])?;
//! let mut counts = LinearLoss::new(rows, Loss::Poisson)?;
//! let mut gradient = [0.0; 2];
//! counts.sampled(&[3f64.ln(), 0.0], Batch::first(2), &mut gradient);
//! assert!(gradient.iter().all(|slope| slope.abs() < 1e-14));
//! # Ok::<(), sipm_core::Error>(())
//! ```
//!
//! Centring and scaling are applied to the model, not to the rows, so borrowed rows are never
//! changed and sparse ones never filled.
//!
//! A pass takes a tile of 32 rows through predictions, losses and gradient, while the next tile is
//! prefetched. A loss sees only the tile's predictions and targets, so every loss runs on every
//! storage and on all threads. Its formula has no branches, so the loop compiles to vector
//! instructions. Recursive momentum evaluates both of its points on each tile. `pulp` picks
//! AVX-512, AVX2, NEON or scalar code at run time, and there is no `unsafe`.

mod domain;
mod hessian;
mod hessian_update;
mod kernel;
mod kinks;
mod linear_loss;
mod loss;
mod multinomial;
mod rows;

pub use kernel::vector_instructions;
pub use kinks::Kinks;
pub use linear_loss::LinearLoss;
pub use loss::{Link, Loss};
pub use multinomial::Multinomial;
pub use rows::{Moments, RowSource, Rows, Samples, Scaling, SparseBuffer, SparseSource};

/// What the paper's problems and the estimators build their own objectives from. It has no stable API.
#[doc(hidden)]
pub mod internal {
    pub use crate::hessian::RowHessian;
    pub use crate::kernel::{Accumulator, accumulate, accumulate_widened, prefetch_row};
}
