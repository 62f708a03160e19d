//! The verdict on each of the paper's claims under each protocol, computed from the runs.

mod claims;
mod compare;
mod measure;
mod outcome;
#[cfg(test)]
mod tests;

use super::stored::Stored;
use crate::Results;
use crate::experiment::Protocol;
use crate::render::distinct;
use claims::{CLAIMS, Claim, Rule, Test};
pub(super) use compare::{Comparison, Finding};
pub(super) use outcome::{Outcome, Tally};

pub(super) const PROTOCOLS: [Protocol; 2] = [Protocol::AsWritten, Protocol::FullyTuned];
/// A method that misses its equalities by more than this is not merely rounding.
const INFEASIBLE: f64 = 1e-6;

#[derive(Clone)]
pub(super) struct Verdict<'a> {
    /// The claim's number, from 1.
    pub number: usize,
    pub claim: &'static Claim,
    pub protocol: Protocol,
    /// The experiments that decide it, which all have one standing.
    pub evidence: Vec<Evidence<'a>>,
}

/// What one experiment says on a claim.
#[derive(Clone)]
pub(super) struct Evidence<'a> {
    pub stored: &'a Stored,
    pub instances: Vec<(&'a str, Vec<Comparison>)>,
}

/// Each claim's verdicts, in the order of [`PROTOCOLS`].
pub(super) fn verdicts(stored: &[Stored]) -> Vec<[Verdict<'_>; 2]> {
    let verdict = |claim: &'static Claim, number, protocol| {
        let names = claim.experiments(protocol);
        let deciding =
            Stored::best(stored.iter().filter(|own| names.iter().any(|it| it == own.name())));
        let evidence =
            deciding.into_iter().map(|own| Evidence::new(claim.rule(protocol), own, 1.0));
        let evidence = evidence.filter(|own| !own.instances.is_empty()).collect();
        Verdict { number, claim, protocol, evidence }
    };
    let both = |(claim, number)| PROTOCOLS.map(|protocol| verdict(claim, number, protocol));
    CLAIMS.iter().zip(1..).map(both).collect()
}

impl Verdict<'_> {
    pub fn rule(&self) -> &'static Rule {
        self.claim.rule(self.protocol)
    }

    pub fn tally(&self) -> Tally {
        Tally::of(self.evidence.iter().flat_map(Evidence::outcomes))
    }

    /// Why the verdict is provisional, as a tag to follow it; empty if it is not.
    pub fn tags(&self) -> &'static str {
        self.evidence.first().map_or("", |evidence| crate::render::tags(&evidence.stored.results))
    }

    /// The experiments that bear on the claim, but gave no evidence.
    pub fn absent(&self) -> Vec<String> {
        let mut names = self.claim.experiments(self.protocol);
        names.retain(|name| self.evidence.iter().all(|own| own.stored.name() != name));
        names
    }

    /// The outcome with each margin times `scale`, if the rule has any.
    pub fn with_margins(&self, scale: f64) -> Option<Outcome> {
        self.findings().find(|finding| finding.has_margin)?;
        let evidence =
            self.evidence.iter().map(|own| Evidence::new(self.rule(), own.stored, scale));
        Some(Self { evidence: evidence.collect(), ..*self }.tally().outcome())
    }

    /// The outcomes by the objective alone and by stationarity alone, if the rule takes both.
    pub fn by_measure(&self) -> Option<[Outcome; 2]> {
        let is_of_stationarity =
            |own: &Finding| own.measure.is_some_and(|it| it.is_of_stationarity());
        self.findings().find(|own| is_of_stationarity(own))?;
        let outcome = |wanted| self.counting(|_, own| is_of_stationarity(own) == wanted).outcome();
        Some([false, true].map(outcome))
    }

    /// Each pair of methods, with the instances on which it alone is for the claim or against it.
    pub fn by_pair(&self) -> Vec<(&str, Tally)> {
        let pairs = distinct(self.comparisons().map(|own| &*own.pair));
        pairs.into_iter().map(|pair| (pair, self.counting(|own, _| own == pair))).collect()
    }

    /// The pair that contradicts a failed claim most often. For any other claim, the pair that fails to
    /// support it most often. There is none if every pair supports it everywhere.
    pub fn deciding_pair(&self) -> Option<(&str, Tally)> {
        let has_failed = self.tally().outcome() == Outcome::DoesNotHold;
        let weight = |tally: &Tally| {
            let (against, not_for) = (tally.does_not_hold, tally.total() - tally.holds);
            if has_failed { (against, not_for) } else { (not_for, against) }
        };
        // Of equal ones the last is taken, so the first pair wins a tie.
        let weakest = self.by_pair().into_iter().rev().max_by_key(|(_, tally)| weight(tally));
        weakest.filter(|(_, tally)| tally.holds < tally.total())
    }

    pub fn without_pair(&self, pair: &str) -> Outcome {
        self.counting(|own, _| own != pair).outcome()
    }

    /// Each method of the claim that ends off its equalities, with the largest miss of any run.
    pub fn infeasible_methods(&self) -> Vec<(&str, f64)> {
        let names = self.rule().tests.iter().flat_map(|test| match *test {
            Test::Pairs { methods, others, .. } => [methods, others].concat(),
            Test::Rates => Vec::new(),
        });
        let largest = |name| {
            let runs = self.evidence.iter().flat_map(|own| &own.stored.results.runs);
            let ends = runs.filter(|run| run.method == name).filter_map(|run| run.last);
            (name, ends.map(|end| end.infeasibility).fold(0.0, f64::max))
        };
        distinct(names).into_iter().map(largest).filter(|own| own.1 > INFEASIBLE).collect()
    }

    fn comparisons(&self) -> impl Iterator<Item = &Comparison> {
        self.evidence.iter().flat_map(|own| &own.instances).flat_map(|(_, found)| found)
    }

    fn findings(&self) -> impl Iterator<Item = &Finding> {
        self.comparisons().flat_map(|own| &own.findings)
    }

    /// The tally if only those findings counted that `counts` accepts, given their pair.
    fn counting(&self, counts: impl Fn(&str, &Finding) -> bool) -> Tally {
        let mut part = self.clone();
        for (_, found) in part.evidence.iter_mut().flat_map(|own| &mut own.instances) {
            found.iter_mut().for_each(|own| own.findings.retain(|it| counts(&own.pair, it)));
            found.retain(|own| !own.findings.is_empty());
        }
        part.tally()
    }
}

impl<'a> Evidence<'a> {
    fn new(rule: &Rule, stored: &'a Stored, scale: f64) -> Self {
        let results = &stored.results;
        let instances = results.manifest.settings.instances.iter().map(|instance| {
            let each =
                rule.tests.iter().flat_map(|test| compare(test, results, &instance.name, scale));
            (&*instance.name, each.filter(|own| !own.findings.is_empty()).collect::<Vec<_>>())
        });
        Self { stored, instances: instances.filter(|(_, found)| !found.is_empty()).collect() }
    }

    /// The outcome on each instance.
    pub fn outcomes(&self) -> impl Iterator<Item = Outcome> + Clone {
        self.instances.iter().map(|(_, found)| Outcome::all(found.iter().map(Comparison::outcome)))
    }

    pub fn tally(&self) -> Tally {
        Tally::of(self.outcomes())
    }
}

fn compare(test: &Test, results: &Results, instance: &str, scale: f64) -> Vec<Comparison> {
    let among = |names: &'static [&str]| {
        results.choices_on(instance).filter(move |choice| names.contains(&&*choice.method))
    };
    match *test {
        Test::Pairs { methods, relation, others, measures } => among(methods)
            .flat_map(|own| among(others).map(move |other| [own, other]))
            .map(|both| Comparison::of_pair(results, both, (relation, measures), scale))
            .collect(),
        Test::Rates => {
            let rates = results.studies.rates.iter().filter(|rate| rate.instance == instance);
            rates.filter_map(Comparison::of_rate).collect()
        }
    }
}
