//! From a table to a fitted model that can be stored, and from a model to predictions.
//!
//! This is what `sipm regress`, `multitask`, `cluster` and `predict` do, without the printing.
//!
//! ```no_run
//! use sipm_data::table::{self, Format, Selection};
//! use sipm_learn::{RegressOptions, SolveOptions};
//!
//! let (format, mut selection) = (Format::default(), Selection::default());
//! selection.target = Some("revenue".into());
//! let sales = table::read("sales.xlsx".as_ref(), &format, &selection)?;
//! let options = RegressOptions::automatic();
//! let fit = sipm_learn::regress(sales, &options, &SolveOptions::default(), &())?;
//! let forecast = fit.model.predict("next-month.csv".as_ref(), &format)?;
//! println!("{:?}", forecast.values);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The options' `default()` and `new` state the paper's problems, and `automatic` those that the
//! commands solve by default.

mod accuracy;
mod cluster;
mod design;
mod error;
mod folds;
mod linear_fit;
mod model;
mod multitask;
mod notices;
mod numbers;
mod part;
mod plot;
mod regress;
mod rows;
mod scaling;
mod solve;
mod split;
mod supervise;
pub mod yaml;

pub use accuracy::{Accuracy, Score};
pub use cluster::{ClusterFit, ClusterOptions, cluster, read_points};
pub use error::Error;
pub use linear_fit::{Choices, Inference, Interval, LinearFit, Scores, Spreads};
pub use model::{Linear, Model, Parameters, Predictions, Predictor, Response, Series, Task};
pub use multitask::{MultitaskOptions, multitask};
pub use regress::{RegressOptions, regress, regress_stored};
pub use scaling::Scaling;
pub use sipm_core::{Event, MethodName, Monitor, Pace, SolveOptions, Status};
pub use sipm_problems::{Loss, Relaxation};
pub use solve::{Outcome, solve, solve_with_multipliers};
