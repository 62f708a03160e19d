//! The most that a file may hold.

/// The order of a semidefinite block.
pub const ORDER: usize = 2000;
/// Variables, and likewise constraints. A matrix counts with the entries of one triangle.
pub const COORDINATES: usize = 4_000_000;
/// Coefficients.
pub const ENTRIES: usize = 16_000_000;
/// The bytes of one line.
pub const LINE_BYTES: usize = 32 << 20;
/// The bytes of all comments and blank lines.
pub const COMMENT_BYTES: usize = 16 << 20;
/// The bytes of the file, unpacked.
pub const FILE_BYTES: usize = 1 << 30;
/// The size of a number. Squares and their sums must stay finite.
pub const MAGNITUDE: f64 = 1e100;
