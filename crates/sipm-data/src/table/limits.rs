//! The reader's limits, which docs/tables.md states.

/// Columns in a file.
pub(crate) const COLUMNS: usize = 100_000;
/// Bytes in one row of a text file.
pub(crate) const ROW_BYTES: usize = 16 << 20;
/// Categories in a column that is encoded unasked.
pub(crate) const LEVELS: usize = 100;
/// Categories in a column given to `--categorical`.
pub(crate) const FORCED_LEVELS: usize = 1_000;
/// The same where rows may be sparse.
pub(crate) const SPARSE_LEVELS: usize = 1_000_000;
/// A LIBSVM index. Every index up to the largest becomes a named feature.
pub(crate) const INDEX: u32 = 1 << 21;
/// Numbers in the result.
pub(crate) const NUMBERS: usize = 2_000_000_000;
/// Layers of compression around a table.
pub(crate) const LAYERS: usize = 3;
/// Folders between a partitioned table and its files.
pub(crate) const FOLDER_DEPTH: usize = 16;
/// Compressed data may always unpack to this many bytes.
const FREE_EXPANSION: u64 = 64 << 20;
/// Beyond that, it may unpack to this many times its size. Deflate reaches about 1,000.
const EXPANSION: u64 = 300;
/// Bytes in a workbook's parts other than sheets, which are held in memory.
pub(crate) const WORKBOOK_PART: u64 = 1 << 30;

pub(crate) fn check_expansion(packed: u64, unpacked: u64) -> Result<(), String> {
    if unpacked > FREE_EXPANSION.max(packed.saturating_mul(EXPANSION)) {
        return Err(format!(
            "it unpacks to over {EXPANSION} times its size, which is the limit; if it is what you \
             expect, pass it as uncompressed CSV"
        ));
    }
    Ok(())
}

#[inline]
pub(crate) fn reserve<T>(values: &mut Vec<T>, more: usize) -> Result<(), String> {
    if values.len().saturating_add(more) > NUMBERS || values.try_reserve(more).is_err() {
        return Err(format!(
            "the table does not fit: the limit is the memory, or {NUMBERS} numbers; leave columns \
             out with --ignore, or run `sipm convert DATA -o FILE.sipm`, from which `regress` and \
             `solve` work without loading it"
        ));
    }
    Ok(())
}

pub(crate) fn check_columns(count: usize) -> Result<(), String> {
    if count > COLUMNS {
        return Err(format!("it has more than the limit of {COLUMNS} columns"));
    }
    Ok(())
}
