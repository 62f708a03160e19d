//! A single run, as a pure function from a spec to a record.

mod executor;
mod panics;
mod record;
mod solve;
mod spec;

pub(crate) use executor::{Executor, LocalExecutor, Tally};
pub(crate) use panics::catch_panic;
pub(crate) use record::{Checkpoint, RunRecord, RunStatus};
pub(crate) use solve::solve;
pub(crate) use spec::{Checkpoints, RunSpec};
