//! From an interval to an outcome, and from many outcomes to one.

use crate::Estimate;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    Holds,
    /// The evidence is within noise or the margin, or points both ways.
    Undecided,
    DoesNotHold,
    NotTested,
}

impl Outcome {
    pub fn words(self) -> &'static str {
        match self {
            Self::Holds => "holds",
            Self::Undecided => "undecided",
            Self::DoesNotHold => "does not hold",
            Self::NotTested => "not tested",
        }
    }

    /// Whether the whole interval is above `threshold`. Without an interval, nobody can tell.
    pub(super) fn above(estimate: Estimate, threshold: f64) -> Self {
        match estimate.half_width {
            Some(half) if estimate.mean - half > threshold => Self::Holds,
            Some(half) if estimate.mean + half < threshold => Self::DoesNotHold,
            _ => Self::Undecided,
        }
    }

    pub(super) fn below(estimate: Estimate, threshold: f64) -> Self {
        Self::above(Estimate { mean: -estimate.mean, ..estimate }, -threshold)
    }

    pub(super) fn of(is_for: bool, is_against: bool) -> Self {
        match (is_for, is_against) {
            (true, false) => Self::Holds,
            (false, true) => Self::DoesNotHold,
            _ => Self::Undecided,
        }
    }

    /// The outcome of some parts that no other part opposes.
    pub(super) fn unopposed(parts: impl Iterator<Item = Self> + Clone) -> Self {
        let has = |wanted| parts.clone().any(|part| part == wanted);
        Self::of(has(Self::Holds), has(Self::DoesNotHold))
    }

    /// The outcome of "all of these hold".
    pub(super) fn all(parts: impl Iterator<Item = Self> + Clone) -> Self {
        let worst_first = [Self::DoesNotHold, Self::Undecided, Self::Holds];
        let found =
            worst_first.into_iter().find(|&wanted| parts.clone().any(|part| part == wanted));
        found.unwrap_or(Self::NotTested)
    }
}

/// How many instances had each outcome.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Tally {
    pub holds: usize,
    pub undecided: usize,
    pub does_not_hold: usize,
}

impl Tally {
    pub fn of(outcomes: impl Iterator<Item = Outcome> + Clone) -> Self {
        let count = |wanted| outcomes.clone().filter(|&outcome| outcome == wanted).count();
        Self {
            holds: count(Outcome::Holds),
            undecided: count(Outcome::Undecided),
            does_not_hold: count(Outcome::DoesNotHold),
        }
    }

    pub fn total(self) -> usize {
        self.holds + self.undecided + self.does_not_hold
    }

    /// A claim needs two thirds of the instances. It fails once they are out of reach.
    pub fn outcome(self) -> Outcome {
        match self.total() {
            0 => Outcome::NotTested,
            total if 3 * self.holds >= 2 * total => Outcome::Holds,
            total if 3 * self.does_not_hold > total => Outcome::DoesNotHold,
            _ => Outcome::Undecided,
        }
    }
}

impl std::fmt::Display for Tally {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            out,
            "{} for, {} undecided, {} against",
            self.holds, self.undecided, self.does_not_hold
        )
    }
}

#[cfg(test)]
mod tests {
    use super::Outcome::{DoesNotHold, Holds, NotTested, Undecided};
    use super::*;

    #[test]
    fn a_claim_needs_two_thirds_of_the_instances() {
        let outcome =
            |holds, undecided, does_not_hold| Tally { holds, undecided, does_not_hold }.outcome();
        assert_eq!(outcome(4, 0, 2), Holds);
        assert_eq!(outcome(3, 1, 2), Undecided);
        assert_eq!(outcome(3, 0, 3), DoesNotHold);
        assert_eq!(outcome(0, 0, 0), NotTested);
    }

    #[test]
    fn one_contradiction_breaks_an_instance() {
        assert_eq!(Outcome::all([Holds, DoesNotHold, Undecided].into_iter()), DoesNotHold);
        assert_eq!(Outcome::all([Holds, Undecided].into_iter()), Undecided);
        assert_eq!(Outcome::all([].into_iter()), NotTested);
    }

    #[test]
    fn one_measure_decides_unless_the_other_opposes_it() {
        let of = |parts: [Outcome; 2]| Outcome::unopposed(parts.into_iter());
        assert_eq!(of([Holds, Undecided]), Holds);
        assert_eq!(of([Undecided, DoesNotHold]), DoesNotHold);
        assert_eq!(of([Holds, DoesNotHold]), Undecided);
    }

    #[test]
    fn only_a_whole_interval_decides() {
        let at = |mean, half_width| Outcome::below(Estimate { mean, half_width }, 1.0);
        assert_eq!(at(0.0, Some(0.9)), Holds);
        assert_eq!(at(0.0, Some(1.1)), Undecided);
        assert_eq!(at(2.0, Some(0.9)), DoesNotHold);
        assert_eq!([at(1.0, Some(0.0)), at(-9.0, None)], [Undecided; 2]);
    }
}
