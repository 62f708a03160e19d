//! Whether features are given as dense or as sparse rows.

use crate::table::message::quote;
use crate::table::{Schema, limits};

/// What the caller can take.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Packing {
    Dense,
    /// Sparse rows where they are smaller.
    Compact,
}

impl Packing {
    /// The most categories in a column given to `--categorical`.
    pub fn level_limit(self) -> usize {
        match self {
            Self::Dense => limits::FORCED_LEVELS,
            Self::Compact => limits::SPARSE_LEVELS,
        }
    }

    pub fn check_levels(self, column: &str, levels: usize) -> Result<(), String> {
        let limit = self.level_limit();
        if levels > limit {
            let name = quote(column);
            return Err(format!("the column {name} has more than the limit of {limit} categories"));
        }
        Ok(())
    }

    /// Whether a table of cells gets sparse rows. Each input gives at most one entry, which takes
    /// less than twice the room of a dense number.
    pub fn is_sparse(self, schema: &Schema) -> bool {
        self == Self::Compact && schema.feature_count() > 2 * schema.inputs.len()
    }
}
