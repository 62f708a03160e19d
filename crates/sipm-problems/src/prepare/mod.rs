//! Turns raw data sets into the instances of the paper's experiments. All of it is seeded.

mod columns;
mod missing;
mod principal;
mod regression;
mod stream;
mod tasks;

pub use missing::MissingValues;
pub use principal::principal_coordinates;
pub use regression::regression_samples;
pub use stream::{Stream, StreamShape, drifting_stream};
pub use tasks::{Task, TaskShape, split_tasks};

/// The most numbers that a prepared instance may hold: 2 GiB.
const MAX_ENTRIES: usize = 1 << 28;
