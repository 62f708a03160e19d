//! The paper's claims, and the margins that go with them. docs/reproduction.md gives the reasons.

/// A method reaches another's quality if its gap is at most this many times as large…
pub(super) const QUALITY_FACTOR: f64 = 2.0;
/// …or at most this. The paper calls larger differences than this similar.
pub(super) const QUALITY_GAP: f64 = 1e-3;

/// Something that the paper says of its experiments. It holds on an instance if all its tests do.
pub(crate) struct Claim {
    pub statement: &'static str,
    /// How it is tested, in words.
    pub rule: &'static str,
    /// The experiments that bear on it.
    pub experiments: &'static [&'static str],
    pub tests: &'static [Test],
}

/// One relation between each of `methods` and each of `others`, on the instances that have both.
pub(crate) enum Test {
    Pairs {
        methods: &'static [&'static str],
        relation: Relation,
        others: &'static [&'static str],
    },
    /// Each measured slope is below its bound.
    Rates,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Relation {
    ReachesQuality,
    EndsWorse,
    Slower,
    Faster,
    HigherTrainingLoss,
    HigherValidationLoss,
}

const TABLES: &[&str] = &["table2", "table2-covertype", "table3", "table4"];
/// The paper itself leaves SIPM-ME1 out when it ranks the SIPMs above other methods.
const SIPMS: &[&str] = &["SIPM-ME+", "SIPM-PM", "SIPM-EM", "SIPM-RM"];

const fn pairs(
    methods: &'static [&'static str],
    relation: Relation,
    others: &'static [&'static str],
) -> Test {
    Test::Pairs { methods, relation, others }
}

pub(super) const CLAIMS: [Claim; 5] = [
    Claim {
        statement: "SIPM-ME+, PM, EM and RM reach the quality of IPM-FG",
        rule: "Each ends with a gap within the margin: twice the gap of IPM-FG, or 1e-3 if that is larger.",
        experiments: TABLES,
        tests: &[pairs(SIPMS, Relation::ReachesQuality, &["IPM-FG"])],
    },
    Claim {
        statement: "SIPM-ME1 converges more slowly and ends worse",
        rule: "Against each of SIPM-ME+, PM, EM and RM, it needs more samples to reach their common gap, and it ends with a larger gap.",
        experiments: TABLES,
        tests: &[
            pairs(&["SIPM-ME1"], Relation::Slower, SIPMS),
            pairs(&["SIPM-ME1"], Relation::EndsWorse, SIPMS),
        ],
    },
    Claim {
        statement: "SIPM-RM is faster than PM and EM",
        rule: "Against each, it needs fewer samples to reach their common gap. Samples are the paper's unit, although SIPM-RM computes two gradients for each.",
        experiments: TABLES,
        tests: &[pairs(&["SIPM-RM"], Relation::Faster, &["SIPM-PM", "SIPM-EM"])],
    },
    Claim {
        statement: "SALM-RM and AM end worse than the SIPMs",
        rule: "The baseline ends with a larger gap than each of SIPM-ME+, PM, EM and RM. AM also has a larger training and validation loss, averaged over the tasks. SALM-RM's gap is taken after making its point feasible.",
        experiments: &["table2", "table2-covertype", "table3"],
        tests: &[
            pairs(&["SALM-RM", "AM"], Relation::EndsWorse, SIPMS),
            pairs(&["AM"], Relation::HigherTrainingLoss, SIPMS),
            pairs(&["AM"], Relation::HigherValidationLoss, SIPMS),
        ],
    },
    Claim {
        statement: "The rates of Table 1 are met",
        rule: "With the theorems' schedules, each method's slope of log stationarity against log K is below its bound.",
        experiments: &["table1"],
        tests: &[Test::Rates],
    },
];
