//! The paper's claims, and the rule for each under either protocol. docs/reproduction.md gives the
//! reasons, and says what was chosen when.

use super::measure::Measure::{self, *};
use crate::experiment::Protocol;

/// Something that the paper says of its experiments.
pub(crate) struct Claim {
    pub statement: &'static str,
    /// The experiments that bear on it.
    experiments: &'static [&'static str],
    as_written: Rule,
    /// `None` if there is nothing to tune, so that one verdict stands for both protocols.
    fully_tuned: Option<Rule>,
}

/// A claim holds on an instance if all its tests do.
pub(crate) struct Rule {
    pub words: &'static str,
    pub tests: &'static [Test],
}

pub(crate) enum Test {
    /// One relation between each of `methods` and each of `others`, on the instances that have both.
    Pairs {
        methods: &'static [&'static str],
        relation: Relation,
        others: &'static [&'static str],
        measures: &'static [Measure],
    },
    /// Each measured slope is below its bound.
    Rates,
}

/// Every measure is better where it is lower.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Relation {
    /// Not higher than the other by the margin, on any of the measures.
    Matches,
    /// Higher on one of the measures, and lower on none.
    Higher,
    Lower,
}

impl Claim {
    pub fn rule(&self, protocol: Protocol) -> &Rule {
        self.fully_tuned.as_ref().filter(|_| protocol.is_fully_tuned()).unwrap_or(&self.as_written)
    }

    pub fn has_one_verdict(&self) -> bool {
        self.fully_tuned.is_none()
    }

    /// The names of the results that bear on it.
    pub fn experiments(&self, protocol: Protocol) -> Vec<String> {
        let protocol = if self.has_one_verdict() { Protocol::FullyTuned } else { protocol };
        self.experiments.iter().map(|name| protocol.name_of(name)).collect()
    }
}

const TABLES: &[&str] = &["table2", "table2-covertype", "table3", "table4"];
/// The paper itself leaves SIPM-ME1 out when it ranks the SIPMs above other methods.
const SIPMS: &[&str] = &["SIPM-ME+", "SIPM-PM", "SIPM-EM", "SIPM-RM"];
/// The "other three variants" of the paper's figures.
const WITH_MOMENTUM: &[&str] = &["SIPM-PM", "SIPM-EM", "SIPM-RM"];
const PAPERS_MEASURES: &[Measure] = &[Objective, Stationarity];
const PAPERS_CURVES: &[Measure] = &[ObjectiveCurve, StationarityCurve];

const fn pairs(
    methods: &'static [&'static str],
    relation: Relation,
    others: &'static [&'static str],
    measures: &'static [Measure],
) -> Test {
    Test::Pairs { methods, relation, others, measures }
}

pub(super) const CLAIMS: &[Claim] = &[
    Claim {
        statement: "SIPM-ME+, PM, EM and RM reach the quality of IPM-FG",
        experiments: TABLES,
        as_written: Rule {
            words: "Each ends with a relative objective at most 0.01 above that of IPM-FG, and an estimated stationarity at most 30 times its. Those are the widest differences that the paper calls similar in its own tables.",
            tests: &[pairs(SIPMS, Relation::Matches, &["IPM-FG"], PAPERS_MEASURES)],
        },
        fully_tuned: Some(Rule {
            words: "Each ends with a gap within the margin: twice the gap of IPM-FG, or 1e-3 if that is larger.",
            tests: &[pairs(SIPMS, Relation::Matches, &["IPM-FG"], &[Gap])],
        }),
    },
    Claim {
        statement: "SIPM-ME1 converges more slowly and ends worse",
        experiments: TABLES,
        as_written: Rule {
            words: "Its curves lie above those of SIPM-PM, EM and RM, and it ends above those and SIPM-ME+.",
            tests: &[
                pairs(&["SIPM-ME1"], Relation::Higher, WITH_MOMENTUM, PAPERS_CURVES),
                pairs(&["SIPM-ME1"], Relation::Higher, SIPMS, PAPERS_MEASURES),
            ],
        },
        fully_tuned: Some(Rule {
            words: "Against each of SIPM-ME+, PM, EM and RM, it needs more samples to reach their common gap, and it ends with a larger gap.",
            tests: &[
                pairs(&["SIPM-ME1"], Relation::Higher, SIPMS, &[Samples]),
                pairs(&["SIPM-ME1"], Relation::Higher, SIPMS, &[Gap]),
            ],
        }),
    },
    Claim {
        statement: "SIPM-RM is faster than PM and EM",
        experiments: TABLES,
        as_written: Rule {
            words: "Its curves lie below those of each.",
            tests: &[pairs(&["SIPM-RM"], Relation::Lower, &["SIPM-PM", "SIPM-EM"], PAPERS_CURVES)],
        },
        fully_tuned: Some(Rule {
            words: "Against each, it needs fewer samples to reach their common gap. Samples are the paper's unit, although SIPM-RM computes two gradients for each.",
            tests: &[pairs(&["SIPM-RM"], Relation::Lower, &["SIPM-PM", "SIPM-EM"], &[Samples])],
        }),
    },
    Claim {
        statement: "SALM-RM and AM end worse than the SIPMs",
        experiments: &["table2", "table2-covertype", "table3"],
        as_written: Rule {
            words: "The baseline ends with a higher relative objective than each of SIPM-ME+, PM, EM and RM; it has no estimate of stationarity. AM also has a higher training and validation loss, averaged over the tasks.",
            tests: &[
                pairs(&["SALM-RM", "AM"], Relation::Higher, SIPMS, &[Objective]),
                pairs(&["AM"], Relation::Higher, SIPMS, &[TrainingLoss]),
                pairs(&["AM"], Relation::Higher, SIPMS, &[ValidationLoss]),
            ],
        },
        fully_tuned: Some(Rule {
            words: "The baseline ends with a larger gap than each of SIPM-ME+, PM, EM and RM. AM also has a larger training and validation loss, averaged over the tasks.",
            tests: &[
                pairs(&["SALM-RM", "AM"], Relation::Higher, SIPMS, &[Gap]),
                pairs(&["AM"], Relation::Higher, SIPMS, &[TrainingLoss]),
                pairs(&["AM"], Relation::Higher, SIPMS, &[ValidationLoss]),
            ],
        }),
    },
    Claim {
        statement: "The rates of Table 1 are met",
        experiments: &["table1"],
        as_written: Rule {
            words: "With the theorems' schedules, each method's slope of log stationarity against log K is below its bound. Nothing is tuned, so one verdict stands for both protocols.",
            tests: &[Test::Rates],
        },
        fully_tuned: None,
    },
];
