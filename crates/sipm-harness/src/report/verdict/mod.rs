//! The verdict on each of the paper's claims, computed from the runs.

mod claims;
mod compare;
mod outcome;
#[cfg(test)]
mod tests;

use super::Stored;
use crate::Results;
use claims::{CLAIMS, Claim, Test};
pub(super) use compare::Finding;
pub(super) use outcome::{Outcome, Tally};

pub(super) struct Verdict<'a> {
    /// The claim's number, from 1.
    pub number: usize,
    pub claim: &'static Claim,
    /// The experiments that decide it, which all have one standing.
    pub evidence: Vec<Evidence<'a>>,
}

/// What one experiment says on a claim.
pub(super) struct Evidence<'a> {
    pub stored: &'a Stored,
    pub instances: Vec<(&'a str, Vec<Finding>)>,
}

pub(super) fn verdicts(stored: &[Stored]) -> Vec<Verdict<'_>> {
    let verdict = |(claim, number): (&'static Claim, usize)| {
        let bears = |own: &&Stored| claim.experiments.contains(&own.name());
        let deciding = Stored::best(stored.iter().filter(bears));
        let evidence = deciding.into_iter().map(|stored| Evidence::new(claim, stored));
        Verdict {
            number,
            claim,
            evidence: evidence.filter(|own| !own.instances.is_empty()).collect(),
        }
    };
    CLAIMS.iter().zip(1..).map(verdict).collect()
}

impl Verdict<'_> {
    pub fn tally(&self) -> Tally {
        Tally::of(self.evidence.iter().flat_map(Evidence::outcomes))
    }

    /// Why the verdict is provisional, as a tag to follow it; empty if it is not.
    pub fn tags(&self) -> &'static str {
        self.evidence.first().map_or("", |evidence| crate::render::tags(&evidence.stored.results))
    }

    /// The outcome in each experiment that bears on the claim.
    pub fn by_experiment(&self) -> impl Iterator<Item = (&'static str, Outcome)> {
        self.claim.experiments.iter().map(|&name| {
            let evidence = self.evidence.iter().find(|evidence| evidence.stored.name() == name);
            (name, evidence.map_or(Outcome::NotTested, |evidence| evidence.tally().outcome()))
        })
    }
}

impl<'a> Evidence<'a> {
    fn new(claim: &Claim, stored: &'a Stored) -> Self {
        let results = &stored.results;
        let instances = results.manifest.settings.instances.iter().map(|instance| {
            let each = claim.tests.iter().flat_map(|test| findings(test, results, &instance.name));
            (&*instance.name, each.collect::<Vec<_>>())
        });
        Self { stored, instances: instances.filter(|(_, found)| !found.is_empty()).collect() }
    }

    /// The outcome on each instance.
    pub fn outcomes(&self) -> impl Iterator<Item = Outcome> + Clone {
        self.instances.iter().map(|(_, found)| Outcome::all(found.iter().map(|own| own.outcome)))
    }

    pub fn tally(&self) -> Tally {
        Tally::of(self.outcomes())
    }
}

fn findings(test: &Test, results: &Results, instance: &str) -> Vec<Finding> {
    let among = |names: &'static [&str]| {
        results.choices_on(instance).filter(move |choice| names.contains(&&*choice.method))
    };
    match *test {
        Test::Pairs { methods, relation, others } => among(methods)
            .flat_map(|own| {
                among(others).filter_map(move |other| compare::pair(results, own, relation, other))
            })
            .collect(),
        Test::Rates => {
            let rates = results.studies.rates.iter().filter(|rate| rate.instance == instance);
            rates.filter_map(compare::rate).collect()
        }
    }
}
