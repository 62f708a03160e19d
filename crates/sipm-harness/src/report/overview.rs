//! The verdicts side by side, and how firm each is.

use sipm_render::escape_html;
use sipm_render::table::{Cell, ColumnGroup, Format, Table};

use super::page::Page;
use super::verdict::{Outcome, PROTOCOLS, Tally, Verdict};
use crate::render::{columns, distinct};

/// It also marks a `verdicts.md` as one that a later report may replace.
pub(super) const CAPTION: &str = "Verdicts on the paper's claims";
const PROTOCOLS_IN_WORDS: &str = "As written: only the exponents are searched, and the paper's two measures judge. Fully tuned: constants are searched too, and the gap to the optimum judges.";
const DECISION: &str = "A claim holds if it holds on at least two thirds of the instances, and does not hold if more than a third contradict it. Anything between is undecided. The deciding pair is the one that contradicts a failed claim most often, or else the one that supports it least often.";
const MARGINS: &str = "A margin is the difference that two methods must show to count as different. A dash means that the rule has no margin, or takes one measure.";
const PROVISIONAL: &str = "A verdict marked as from a quick run or from built-in data is provisional: there is no full run on the real data for that claim here.";
const HISTORY: &str = "What was chosen when: the margin of claim 1, fully tuned, was chosen after Table 2 had been seen. The rules as written were fixed before any run of that protocol on the real data, but after a fully tuned run had been seen. Two details of tuning were set with its results in view: the last rung of Table 2 takes two points, to save time, and a point that fails on a last rung gives way to the next best.";

/// The tables for `verdicts.md` and the terminal.
pub(super) fn tables(verdicts: &[[Verdict<'_>; 2]]) -> [Table; 2] {
    let row = |both: &[Verdict<'_>; 2]| {
        let cells = both
            .iter()
            .flat_map(|own| [outcome(own).words().to_owned() + own.tags(), decided_by(own)]);
        [statement(&both[0])].into_iter().chain(cells).map(Cell::text).collect()
    };
    let groups = PROTOCOLS.map(|protocol| columns([protocol.words(), "decided by"]));
    let notes = [PROTOCOLS_IN_WORDS, DECISION].map(String::from).into_iter();
    let side_by_side = Table {
        caption: CAPTION.into(),
        notes: notes.chain(infeasibility(verdicts)).chain(caveats(verdicts)).collect(),
        groups: [columns(["claim"])].into_iter().chain(groups).collect(),
        rows: verdicts.iter().map(row).collect(),
    };
    [side_by_side, firmness(verdicts)]
}

pub(super) fn add(page: &mut Page, verdicts: &[[Verdict<'_>; 2]]) {
    page.paragraph(&format!(
        "Each verdict is computed from the stored runs, under two protocols. {PROTOCOLS_IN_WORDS}"
    ));
    let mut html = String::from("<div class=\"table\"><table class=\"verdicts\"><thead><tr>");
    for header in ["claim"].into_iter().chain(PROTOCOLS.map(|protocol| protocol.words())) {
        html += &format!("<th scope=\"col\">{header}</th>");
    }
    html += "</tr></thead><tbody>\n";
    for both in verdicts {
        html += &format!("<tr><td><strong>{}</strong></td>", escape_html(&statement(&both[0])));
        for own in both {
            let details = match outcome(own) {
                Outcome::NotTested => String::new(),
                _ => format!(
                    "Instances: {}.<br>Decided by {}.",
                    own.tally(),
                    escape_html(&decided_by(own))
                ),
            };
            html += &format!(
                "<td>{}{}<br><small>{details}</small></td>",
                badge(outcome(own)),
                own.tags()
            );
        }
        html += "</tr>\n";
    }
    page.markup(&(html + "</tbody></table></div>\n"));
    infeasibility(verdicts).iter().for_each(|remark| page.paragraph(remark));
    caveats(verdicts).iter().for_each(|caveat| page.warning(caveat));
    page.paragraph(DECISION);
    page.table(&firmness(verdicts));
}

/// Each verdict, but only once where one stands for both protocols.
pub(super) fn each<'v, 'a>(both: &'v [Verdict<'a>; 2]) -> &'v [Verdict<'a>] {
    if both[0].claim.has_one_verdict() { &both[..1] } else { both }
}

pub(super) fn counts(tally: Tally) -> [Cell; 3] {
    [tally.holds, tally.undecided, tally.does_not_hold]
        .map(|count| Cell::number(count as f64, Format::Fixed(0)))
}

pub(super) fn counts_heading() -> ColumnGroup {
    ColumnGroup::new("instances", ["for", "undecided", "against"])
}

pub(super) fn badge(outcome: Outcome) -> String {
    format!("<span class=\"badge {}\">{}</span>", class(outcome), outcome.words())
}

pub(super) fn class(outcome: Outcome) -> String {
    outcome.words().replace(' ', "-")
}

fn outcome(verdict: &Verdict<'_>) -> Outcome {
    verdict.tally().outcome()
}

fn statement(verdict: &Verdict<'_>) -> String {
    format!("{}. {}", verdict.number, verdict.claim.statement)
}

fn decided_by(verdict: &Verdict<'_>) -> String {
    match verdict.deciding_pair() {
        Some((pair, _)) => pair.replace("SIPM-", ""),
        None if verdict.evidence.is_empty() => "–".into(),
        None => "all alike".into(),
    }
}

fn firmness(verdicts: &[[Verdict<'_>; 2]]) -> Table {
    let row = |verdict: &Verdict<'_>| {
        let protocol =
            if verdict.claim.has_one_verdict() { "both" } else { verdict.protocol.words() };
        let names = [&verdict.number.to_string(), protocol, outcome(verdict).words()];
        let by_measure = verdict.by_measure().map_or([None; 2], |both| both.map(Some));
        let without = verdict.deciding_pair().map(|(pair, _)| verdict.without_pair(pair));
        let others = [verdict.with_margins(10.0), verdict.with_margins(0.1), without];
        let others = others
            .into_iter()
            .chain(by_measure)
            .map(|own| Cell::text(own.map_or("–", Outcome::words)));
        names.map(Cell::text).into_iter().chain(counts(verdict.tally())).chain(others).collect()
    };
    Table {
        caption: "How firm each verdict is".into(),
        notes: vec![MARGINS.into(), HISTORY.into()],
        groups: vec![
            columns(["claim", "protocol", "verdict"]),
            counts_heading(),
            ColumnGroup::new("margin", ["× 10", "÷ 10"]),
            ColumnGroup::new("without", ["the deciding pair"]),
            ColumnGroup::new("by one measure:", ["objective", "stationarity"]),
        ],
        rows: verdicts.iter().flat_map(each).map(row).collect(),
    }
}

fn infeasibility(verdicts: &[[Verdict<'_>; 2]]) -> Vec<String> {
    let remarks = verdicts.iter().flat_map(each).flat_map(|verdict| {
        let (number, protocol) = (verdict.number, verdict.protocol.words());
        verdict
            .infeasible_methods()
            .into_iter()
            .map(move |(method, miss)| ((number, method), format!("{miss:.0e} {protocol}")))
    });
    let remarks: Vec<_> = remarks.collect();
    let remark = |subject @ (number, method)| {
        let sizes = remarks.iter().filter(|own| own.0 == subject).map(|own| &*own.1);
        format!(
            "In claim {number}, {method} ends infeasible: it misses its equalities by up to {}. Its objective is taken after making its point feasible.",
            sizes.collect::<Vec<_>>().join(" and ")
        )
    };
    distinct(remarks.iter().map(|own| own.0)).into_iter().map(remark).collect()
}

fn caveats(verdicts: &[[Verdict<'_>; 2]]) -> Vec<String> {
    let absent = distinct(verdicts.iter().flatten().flat_map(Verdict::absent));
    let absent = (!absent.is_empty()).then(|| {
        format!(
            "Left out, as their results are absent, or quick or built-in beside better ones: {}.",
            absent.join(", ")
        )
    });
    let provisional = verdicts.iter().flatten().any(|verdict| !verdict.tags().is_empty());
    absent.into_iter().chain(provisional.then(|| PROVISIONAL.into())).collect()
}
