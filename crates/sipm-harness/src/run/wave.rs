//! The runs of an experiment, in the groups that can be solved side by side.

use super::RunSpec;

/// A kind of work, in the order in which a method on an instance goes through them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Stage {
    Rung,
    /// It takes as many waves as its longest walk does, which may be none but an empty one.
    Outward,
    Final,
}

/// Runs that wait for no other.
pub(crate) struct Wave {
    pub stage: Stage,
    /// The number of stages before this one. It depends on no run's result.
    pub place: usize,
    /// The stage consists of this many strands, which need nothing of each other.
    pub strands: usize,
    pub specs: Vec<RunSpec>,
    /// The strand of each of `specs`.
    pub strand_of: Vec<usize>,
}
