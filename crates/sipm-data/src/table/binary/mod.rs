//! The bytes of a converted table, read and written.

pub(crate) mod compressed;
pub(crate) mod cursor;
pub(crate) mod format;
