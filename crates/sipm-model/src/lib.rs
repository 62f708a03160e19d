//! State a conic problem in your own variables, and get the answer back in them.
//!
//! A [`Model`] has [`Variable`]s, [`Constraint`]s on affine [`Expr`]essions of them, and a
//! [`Cost`]. A [`Formula`] adds convex functions, and vectors over the [`Rows`] of a table. The repository's `docs/modelling.md` is the manual.
//!
//! ```
//! use sipm_model::ndarray::array;
//! use sipm_model::{Cost, Model};
//!
//! let mut model = Model::new();
//! let x = model.vector("x", 3)?;
//! model.require("sign", x.at_least(0.0))?;
//! model.require("total", x.expr().sum().equals(1.0))?;
//! model.minimise(Cost::sum_squares(x - array![0.9, 0.5, -1.0]))?;
//! assert!((model.solve()?.vector(x)?[0] - 0.7).abs() < 1e-6);
//! # Ok::<(), sipm_model::Error>(())
//! ```
//!
//! # The parts
//!
//! | Part | Made by |
//! |---|---|
//! | `Variable` | `Model::scalar`, `vector`, `matrix`, `symmetric` |
//! | `Expr` | `+ - * /` on variables, numbers and ndarray arrays; `at`, `entry`, `slice`, `select` (from 0), `diff`, `t`, `diagonal`, `diagonal_matrix`, `sum`, `trace`, `dot`, `times_each`, `Expr::concat`, `Expr::stack` |
//! | `Rows` | `Rows::borrowed` from an ndarray view, which is never copied or changed; `sparse`, `from_features`, `from_source`; then `with_targets`, `with_weights`, `with_offsets` |
//! | `Formula` | an `Expr`; `Formula::loss`, `multinomial`, `prediction`, `column`; a method for each function of the model language. `Model::require_at_most` bounds one |
//! | `Constraint` | `equals`, `at_least`, `at_most`; `Constraint::between`, `norm_at_most`, `norm1_at_most`, `sum_squares_at_most`, `rotated`, `psd`, `exponential`, `power`, and `in_cone` for your own `Cone` |
//! | `Cost` | a scalar `Expr` or `Formula`; `Cost::sum_squares`, `norm`, `norm1`, `loss`; `function` and `sampled` from closures; `objective` from an `Objective`; sums and multiples of these |
//! | `Answer` | `Model::solve`, `solve_with`; read it with `scalar`, `vector`, `matrix`, `value` and `multiplier` |
//!
//! An ill-formed expression does not panic. `require` and `minimise` return its `Fault`, the first
//! with the constraint's name. Infeasible, unbounded and no interior are statuses. So are
//! contradictory equalities: the status is `Infeasible`, and `Answer::contradiction` names the
//! constraint. The multiplier of `Constraint::between` is positive at the lower bound and negative
//! at the upper one.
//!
//! Sampled terms share their batches, so they need the same number of samples. Losses alone may
//! differ: one with fewer rows then reads them all for each batch. The paper's methods and closures
//! go with smooth losses in the objective; piecewise-linear row terms, and row terms in
//! constraints, are refused with them. `Model::for_sampling` takes more.
//!
//! `Model::compile` gives a `Compiled`, whose `solve` takes `SolveOptions` (method, tolerance,
//! limits) and a `Monitor`.

mod answer;
mod compile;
mod constraint;
mod cost;
mod error;
mod expr;
#[cfg(doctest)]
#[doc = include_str!("../../../docs/modelling.md")]
mod manual {}
mod formula;
mod loss;
mod lower;
mod model;
mod solve;
mod terms;

pub use answer::Answer;
pub use compile::Compiled;
#[doc(hidden)]
pub use compile::Compiled as StandardForm;
pub use constraint::Constraint;
pub use cost::Cost;
pub use error::{Error, Fault};
pub use expr::{Expr, Shape, Variable};
pub use formula::Formula;
pub use model::Model;
pub use sipm_core::standard::Run;
pub use sipm_core::{SolveOptions, Status, ndarray};
pub use sipm_rows::{Loss, Rows, Samples};
