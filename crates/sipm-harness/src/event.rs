//! What the harness tells its caller while it works.

/// Receives [`Event`]s, from any thread.
pub type Listener<'a> = dyn Fn(Event<'_>) + Sync + 'a;

/// A step in running an experiment.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// A data set is being fetched.
    Fetch {
        /// The set's name.
        name: &'a str,
        /// How it is going.
        progress: sipm_data::Progress<'a>,
    },
    /// Solving is about to begin.
    Planned {
        /// The estimated cost of all runs together, in no fixed unit.
        work: u64,
    },
    /// A group of runs begins.
    Wave {
        /// Whether any of them is a tuning trial.
        tuning: bool,
        /// How many there are.
        runs: usize,
    },
    /// Tuning begins to step past the edges of its grids. How many runs that takes is not known yet.
    Outward,
    /// One run has ended, well or not.
    Finished {
        /// Its share of the planned work.
        work: u64,
    },
    /// One run was found in the store.
    Reused {
        /// Its share of the planned work.
        work: u64,
    },
    /// News of the jobs on a cluster.
    Cluster(&'a str),
    /// Something that the user should know.
    Warning(&'a str),
}
