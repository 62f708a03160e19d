//! Asking for rows before they are needed.
//!
//! A small table is fetched from the outer caches into the first. A large one comes from memory,
//! and is fetched only into the second, which can have more requests under way: that nearly doubles
//! the speed of a full pass.

use pulp::Arch;
use sipm_core::Batch;

use super::lanes::{GROUP, Lanes};
use crate::rows::{Dense, LINE, SMALL};

#[inline(always)]
fn is_far(table: Dense<'_>) -> bool {
    table.values.len() > SMALL + 2 * LINE
}

/// Half of a group of consecutive rows of a large table, to be fetched bit by bit during a loop.
#[derive(Clone, Copy)]
pub(super) struct Stretch(*const f64);

impl Stretch {
    /// For the group at `first` in the batch; `skipped` is the length of a row for its second half.
    #[inline(always)]
    pub(super) fn of(
        table: Dense<'_>,
        batch: Batch<'_>,
        first: usize,
        skipped: usize,
    ) -> Option<Self> {
        let Batch::Range { start, .. } = batch else { return None };
        let offset = (start + first) * table.stride + skipped * GROUP / 2;
        is_far(table).then(|| Self(table.values.as_ptr().wrapping_add(offset)))
    }

    /// Fetches the share that goes with one vector of a row.
    #[inline(always)]
    pub(super) fn prefetch<S: Lanes>(self, simd: S, position: usize) {
        let share = S::F64_LANES * GROUP / 2;
        for line in 0..share / LINE {
            simd.prefetch(self.0.wrapping_add(position * share + line * LINE), true);
        }
    }
}

/// Fetches the group at `first` in the batch at once, where no [`Stretch`] does it.
#[inline(always)]
pub(super) fn prefetch_group<S: Lanes>(
    simd: S,
    table: Dense<'_>,
    batch: Batch<'_>,
    first: usize,
    length: usize,
) {
    let (base, stride, is_far) = (table.values.as_ptr(), table.stride, is_far(table));
    match batch {
        Batch::Range { start, .. } => {
            for line in 0..stride {
                simd.prefetch(base.wrapping_add((start + first) * stride + line * LINE), is_far);
            }
        }
        Batch::Indices(indices) => {
            if let Some(group) = indices.get(first..first + GROUP) {
                for index in group {
                    for line in 0..length.div_ceil(LINE) {
                        simd.prefetch(
                            base.wrapping_add(index.wrapping_mul(stride) + line * LINE),
                            is_far,
                        );
                    }
                }
            }
        }
    }
}

/// Fetches a row of a large table, for a kernel that is not written on `Lanes`.
#[inline(always)]
pub fn prefetch_row(instructions: Arch, row: &[f64]) {
    row.chunks(LINE).for_each(|line| prefetch_line(instructions, line.as_ptr()));
}

/// For a loop that reads a table in order: fetches the line that is needed some time after this entry.
#[inline(always)]
pub(crate) fn prefetch_beyond(instructions: Arch, entry: *const f64) {
    const DISTANCE: usize = 4096;
    prefetch_line(instructions, entry.wrapping_add(DISTANCE));
}

#[inline(always)]
fn prefetch_line(instructions: Arch, line: *const f64) {
    match instructions {
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        Arch::V4(simd) => simd.prefetch(line, true),
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        Arch::V3(simd) => simd.prefetch(line, true),
        _ => pulp::Scalar::new().prefetch(line, true),
    }
}
