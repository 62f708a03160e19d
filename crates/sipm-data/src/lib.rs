//! The data sets of SIPM's experiments: a registry, a verified download cache, and built-in
//! stand-ins for when the real data cannot be had.
//!
//! ```no_run
//! use sipm_data::{Limits, Store, builtin};
//!
//! let store = Store::new("datasets/cache").with_limits(Limits::impatient());
//! let wine = store.load("wine-white", |_progress| {}).or_else(|_| builtin("wine-white"))?;
//! println!("{}: {} rows of {} features", wine.name, wine.rows(), wine.feature_count());
//! # Ok::<(), sipm_data::Error>(())
//! ```

mod builtin;
mod cache;
mod charset;
pub mod conic;
mod dataset;
mod error;
mod fetch;
#[doc(hidden)]
pub mod internal;
mod layout;
mod parse;
mod registry;
mod store;
pub mod table;
#[cfg(test)]
mod tests;

pub use builtin::builtin;
pub use cache::{CachedFile, default_cache_dir};
pub use dataset::{Dataset, Origin};
pub use error::{Error, SourceFailure};
pub use fetch::{Limits, Mirror, Progress};
pub use registry::{Entry, entries, entry, select};
pub use store::Store;
