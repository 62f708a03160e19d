//! From an interval to an outcome, and from many outcomes to one.

use crate::Estimate;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    Holds,
    WithinNoise,
    DoesNotHold,
    NotTested,
}

impl Outcome {
    pub fn words(self) -> &'static str {
        match self {
            Self::Holds => "holds",
            Self::WithinNoise => "within noise",
            Self::DoesNotHold => "does not hold",
            Self::NotTested => "not tested",
        }
    }

    /// Whether the whole interval is above `threshold`. Without an interval, nobody can tell.
    pub(super) fn above(estimate: Estimate, threshold: f64) -> Self {
        match estimate.half_width {
            Some(half) if estimate.mean - half > threshold => Self::Holds,
            Some(half) if estimate.mean + half < threshold => Self::DoesNotHold,
            _ => Self::WithinNoise,
        }
    }

    pub(super) fn below(estimate: Estimate, threshold: f64) -> Self {
        Self::above(Estimate { mean: -estimate.mean, ..estimate }, -threshold)
    }

    /// The outcome of "all of these hold".
    pub(super) fn all(parts: impl Iterator<Item = Self> + Clone) -> Self {
        let worst_first = [Self::DoesNotHold, Self::WithinNoise, Self::Holds];
        let found =
            worst_first.into_iter().find(|&wanted| parts.clone().any(|part| part == wanted));
        found.unwrap_or(Self::NotTested)
    }
}

/// How many instances had each outcome.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Tally {
    pub holds: usize,
    pub within_noise: usize,
    pub does_not_hold: usize,
}

impl Tally {
    pub fn of(outcomes: impl Iterator<Item = Outcome> + Clone) -> Self {
        let count = |wanted| outcomes.clone().filter(|&outcome| outcome == wanted).count();
        Self {
            holds: count(Outcome::Holds),
            within_noise: count(Outcome::WithinNoise),
            does_not_hold: count(Outcome::DoesNotHold),
        }
    }

    /// A claim needs two thirds of the instances. It fails once they are out of reach.
    pub fn outcome(self) -> Outcome {
        match self.holds + self.within_noise + self.does_not_hold {
            0 => Outcome::NotTested,
            total if 3 * self.holds >= 2 * total => Outcome::Holds,
            total if 3 * self.does_not_hold > total => Outcome::DoesNotHold,
            _ => Outcome::WithinNoise,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Outcome::{DoesNotHold, Holds, NotTested, WithinNoise};
    use super::*;

    #[test]
    fn a_claim_needs_two_thirds_of_the_instances() {
        let outcome = |holds, within_noise, does_not_hold| {
            Tally { holds, within_noise, does_not_hold }.outcome()
        };
        assert_eq!(outcome(4, 0, 2), Holds);
        assert_eq!(outcome(3, 1, 2), WithinNoise);
        assert_eq!(outcome(3, 0, 3), DoesNotHold);
        assert_eq!(outcome(0, 0, 0), NotTested);
    }

    #[test]
    fn one_contradiction_breaks_an_instance() {
        assert_eq!(Outcome::all([Holds, DoesNotHold, WithinNoise].into_iter()), DoesNotHold);
        assert_eq!(Outcome::all([Holds, WithinNoise].into_iter()), WithinNoise);
        assert_eq!(Outcome::all([].into_iter()), NotTested);
    }

    #[test]
    fn only_a_whole_interval_decides() {
        let at = |mean, half_width| Outcome::below(Estimate { mean, half_width }, 1.0);
        assert_eq!(at(0.0, Some(0.9)), Holds);
        assert_eq!(at(0.0, Some(1.1)), WithinNoise);
        assert_eq!(at(2.0, Some(0.9)), DoesNotHold);
        assert_eq!([at(1.0, Some(0.0)), at(-9.0, None)], [WithinNoise; 2]);
    }
}
