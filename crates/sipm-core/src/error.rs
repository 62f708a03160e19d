use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

/// An objective's own error. See [`Objective::take_failure`](crate::Objective::take_failure).
#[derive(Debug, Clone)]
pub struct Failure(Arc<dyn std::error::Error + Send + Sync>);

impl Failure {
    /// Wraps an error, or a message.
    pub fn new(error: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Self {
        Self(error.into().into())
    }

    /// The error, if it is of this type.
    pub fn downcast_ref<E: std::error::Error + 'static>(&self) -> Option<&E> {
        self.0.downcast_ref()
    }
}

impl PartialEq for Failure {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(formatter)
    }
}

// It is only read, so a panic cannot leave it half changed.
impl UnwindSafe for Failure {}
impl RefUnwindSafe for Failure {}

/// Why a problem or a method could not be set up. How a run ended is a [`Status`](crate::Status).
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A setting is out of range.
    #[error("`{field}` is {value}, but must be {requirement}")]
    Setting {
        /// The setting's name.
        field: &'static str,
        /// The value given.
        value: f64,
        /// What is allowed.
        requirement: &'static str,
    },
    /// Two sizes that must agree do not.
    #[error("{what} has size {found}, but {expected} is expected")]
    Dimension {
        /// The input of the wrong size.
        what: &'static str,
        /// The size that the other inputs imply.
        expected: usize,
        /// The size given.
        found: usize,
    },
    /// An input holds NaN or an infinity.
    #[error("entry {index} of {what} is not a finite number")]
    NotFinite {
        /// The input.
        what: &'static str,
        /// The entry's position, from 0.
        index: usize,
    },
    /// A number in a row of data is out of range.
    #[error("the {what} of row {} is {value}, but must be {requirement}", row + 1)]
    Row {
        /// The row, from 0.
        row: usize,
        /// What the number is.
        what: &'static str,
        /// The number.
        value: f64,
        /// What is allowed.
        requirement: &'static str,
    },
    /// The problem or the method has no place for something that was given.
    #[error("{0}")]
    Unsupported(&'static str),
    /// An input is past a limit.
    #[error("{what} is {found}, over the limit of {limit}")]
    TooLarge {
        /// The quantity.
        what: &'static str,
        /// Its value.
        found: usize,
        /// The largest value accepted.
        limit: usize,
    },
    /// The starting point is outside the cone or on its boundary.
    #[error("the starting point is not strictly inside the cone")]
    StartNotInterior,
    /// The starting point does not satisfy `Ax = b`.
    #[error("the starting point misses Ax = b by {0:e}")]
    StartInfeasible(f64),
    /// No `x` at all satisfies `Ax = b`.
    #[error("equality {} contradicts the ones before it", row + 1)]
    Inconsistent {
        /// The first row of `A`, from 0, that cannot hold together with earlier ones.
        row: usize,
    },
    /// The search for a strictly feasible point ended with this status instead.
    #[error("no strictly feasible point was found: {0}")]
    NoStart(crate::Status),
    /// No feasible point lies inside the domains of the smooth terms.
    #[error("no point that meets the constraints lies inside the domain of term {}", number + 1)]
    OutsideDomain {
        /// The domain that is most in the way, from 0 in the order added.
        number: usize,
    },
    /// A factorisation broke down.
    #[error("{0} could not be factored")]
    Factorisation(&'static str),
    /// The quadratic term is not convex.
    #[error("the quadratic term is not positive semidefinite")]
    NotConvex,
    /// The objective failed.
    #[error("the objective failed: {0}")]
    Objective(Failure),
}

impl Error {
    /// Checks a setting: `value` must be finite and `holds` true.
    pub fn require(
        holds: bool,
        field: &'static str,
        value: f64,
        requirement: &'static str,
    ) -> Result<(), Self> {
        if holds && value.is_finite() {
            return Ok(());
        }
        Err(Self::Setting { field, value, requirement })
    }

    pub(crate) fn require_tolerance(tolerance: f64) -> Result<(), Self> {
        Self::require(tolerance > 0.0 && tolerance < 1.0, "tolerance", tolerance, "between 0 and 1")
    }

    /// Checks that an input has the expected size.
    pub fn require_size(what: &'static str, expected: usize, found: usize) -> Result<(), Self> {
        if expected == found {
            return Ok(());
        }
        Err(Self::Dimension { what, expected, found })
    }

    /// Checks that every entry of an input is finite.
    pub fn require_finite(what: &'static str, values: &[f64]) -> Result<(), Self> {
        if sipm_linalg::vector::is_finite(values) {
            return Ok(());
        }
        match values.iter().position(|value| !value.is_finite()) {
            Some(index) => Err(Self::NotFinite { what, index }),
            None => Ok(()),
        }
    }

    /// Checks that this many more bytes can be had, where allocating them would abort the program.
    pub fn require_memory(bytes: usize) -> Result<(), Self> {
        sipm_linalg::memory::require(bytes).map_err(|granted| Self::TooLarge {
            what: "the memory needed, in MB,",
            found: bytes.div_ceil(1 << 20),
            limit: granted >> 20,
        })
    }

    /// Checks that a size is within its limit.
    pub fn require_within(what: &'static str, found: usize, limit: usize) -> Result<(), Self> {
        if found <= limit {
            return Ok(());
        }
        Err(Self::TooLarge { what, found, limit })
    }
}
