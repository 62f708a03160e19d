//! The SIPM benchmark harness: experiment file → plan → runs → stored results → tables and plots.
//!
//! ```no_run
//! use sipm_harness::{Experiment, Harness, Registry};
//!
//! let harness = Harness::new(Registry::default(), sipm_data::Store::new("datasets/cache"));
//! let experiment = Experiment::from_file("experiments/table2.yaml".as_ref())?;
//! let outcome = harness.run(&experiment, &|_event| {})?;
//! println!("{}", outcome.results.to_text());
//! # Ok::<(), sipm_harness::Error>(())
//! ```
//!
//! Each module imports only those before it, which a test checks.
//!
//! | Modules | Job |
//! |---|---|
//! | `store`, `data`, `instances`, `methods` | What there is to run: a `Kind` for each problem, a `MethodFactory` for each method |
//! | `experiment` | The file, checked and resolved |
//! | `run`, `tuning` | One run from its spec; halving and outward steps, which ask for runs and take their scores |
//! | `results` | What was found, and its files |
//! | `plan`, `stream` | An experiment as stages of runs, and their records as results |
//! | `render`, `report` | Tables, plots and verdicts, from results alone |
//! | `harness`, `forecast`, `verify`, `slurm` | The entrances |

mod data;
mod error;
mod event;
mod experiment;
mod forecast;
mod harness;
mod instances;
mod methods;
mod plan;
mod render;
mod report;
mod results;
mod run;
mod seed;
mod slurm;
mod statistics;
mod store;
mod stream;
mod tuning;
mod verify;

pub use data::DataChoice;
pub use error::Error;
pub use event::{Event, Listener};
pub use experiment::Experiment;
pub use forecast::Forecast;
pub use harness::{Harness, Outcome};
pub use instances::Instance;
pub use methods::{Hyperparameter, Hyperparameters, InvalidMethod, MethodFactory, Registry};
pub use report::Report;
pub use results::{Results, Summary};
pub use slurm::{Slurm, SlurmSweep};
pub use statistics::Estimate;
pub use verify::Verification;
