//! Turns raw data sets into the instances of the paper's experiments. All of it is seeded.

mod columns;
mod missing;
mod regression;

pub use missing::MissingValues;
pub use regression::regression_samples;
