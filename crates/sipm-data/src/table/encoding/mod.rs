//! Stage 5: from typed columns to features, by an encoding that is found or by a stored one.

pub(crate) mod apply;
pub(crate) mod collect;
mod faults;
mod gaps;
pub(crate) mod libsvm;
pub(crate) mod pack;
pub(crate) mod packing;
mod plan;
pub(crate) mod raw;
mod slot;
pub use raw::prefer_huge_pages;
