//! The verdicts and their evidence, as tables.

use sipm_render::escape_html;
use sipm_render::table::{Cell, ColumnGroup, Format, Table};

use super::page::Page;
use super::verdict::{Evidence, Finding, Outcome, Tally, Verdict};
use crate::render::{columns, distinct};
use crate::results::GAP_FLOOR;

const DECISION: &str = "A claim holds if it holds on at least two thirds of the instances, and does not hold if more than a third contradict it. Anything between is within noise.";
const PROVISIONAL: &str = "A verdict marked as from a quick run or from built-in data is provisional: there is no full run on the real data for that claim here.";

/// The short table for `verdicts.md` and the terminal.
pub(super) fn overview(verdicts: &[Verdict<'_>]) -> Table {
    let row = |verdict: &Verdict<'_>| {
        let tally = verdict.tally();
        let mut row = vec![
            Cell::text(format!("{}. {}", verdict.number, verdict.claim.statement)),
            Cell::text(tally.outcome().words().to_owned() + verdict.tags()),
        ];
        row.extend(counts(tally).map(|count| Cell::number(count as f64, Format::Fixed(0))));
        row
    };
    let mut notes = vec![DECISION.to_owned()];
    notes.extend(caveats(verdicts));
    Table {
        caption: "Verdicts on the paper's claims".into(),
        notes,
        groups: vec![
            columns(["claim", "verdict"]),
            ColumnGroup::new("instances", ["for", "within noise", "against"]),
        ],
        rows: verdicts.iter().map(row).collect(),
    }
}

fn counts(tally: Tally) -> [usize; 3] {
    [tally.holds, tally.within_noise, tally.does_not_hold]
}

fn caveats(verdicts: &[Verdict<'_>]) -> Vec<String> {
    let all = verdicts.iter().flat_map(Verdict::by_experiment);
    let absent = distinct(all.filter(|own| own.1 == Outcome::NotTested).map(|own| own.0));
    let absent = (!absent.is_empty()).then(|| {
        format!(
            "Left out, as their results are absent, or quick or built-in beside better ones: {}.",
            absent.join(", ")
        )
    });
    let provisional = verdicts.iter().any(|verdict| !verdict.tags().is_empty());
    absent.into_iter().chain(provisional.then(|| PROVISIONAL.into())).collect()
}

/// The table that opens the page.
pub(super) fn add_verdicts(page: &mut Page, verdicts: &[Verdict<'_>]) {
    let mut html = String::from(
        "<div class=\"table\"><table class=\"verdicts\"><thead><tr><th colspan=\"3\"></th>\
         <th colspan=\"3\">instances</th><th></th></tr><tr>",
    );
    for header in ["", "claim and rule", "verdict", "for", "noise", "against", "by experiment"] {
        html += &format!("<th scope=\"col\">{header}</th>");
    }
    html += "</tr></thead><tbody>\n";
    for verdict in verdicts {
        html += &format!(
            "<tr><td>{}</td><td><strong>{}</strong><br><small>{}</small></td><td>{}<br><small>{}</small></td>",
            verdict.number,
            escape_html(verdict.claim.statement),
            escape_html(verdict.claim.rule),
            badge(verdict.tally().outcome()),
            verdict.tags(),
        );
        html.extend(
            counts(verdict.tally()).map(|count| format!("<td class=\"number\">{count}</td>")),
        );
        html += "<td style=\"white-space:nowrap\"><small>";
        html.extend(
            verdict.by_experiment().map(|(name, own)| format!("{name}: {}<br>", own.words())),
        );
        html += "</small></td></tr>\n";
    }
    page.markup(&(html + "</tbody></table></div>\n"));
    caveats(verdicts).iter().for_each(|caveat| page.warning(caveat));
    page.paragraph(&format!("{DECISION} An instance is for a claim if every comparison on it is, and against it if any comparison is."));
}

pub(super) fn add_evidence(page: &mut Page, verdicts: &[Verdict<'_>]) {
    page.paragraph(&format!(
        "Each comparison is a ratio of geometric means over the seeds, with Welch's 95% interval in brackets; slopes have Student's interval. \
         It is for the claim (✓) or against it (✗) only if the whole interval lies on that side, and otherwise within noise (~). \
         The gap is (f − f*) / (f(x⁰) − f*). Gaps below {GAP_FLOOR:e} count as equal, and a failed run counts as a gap of 1. \
         The common gap of two methods is the smallest, in steps of half a decade, that every run of both reaches and keeps."
    ));
    for verdict in verdicts {
        let Verdict { number, claim, .. } = verdict;
        let outcome = verdict.tally().outcome();
        page.subsection(
            &format!("Claim {number}: {}", claim.statement),
            &format!("Claim {number}: {}", outcome.words()),
        );
        page.markup(&format!(
            "<p>{}{} {}</p>\n",
            badge(outcome),
            verdict.tags(),
            escape_html(claim.rule)
        ));
        for evidence in &verdict.evidence {
            let [holds, noise, against] = counts(evidence.tally());
            let summary = format!(
                "{}: {} (instances: {holds} for, {noise} within noise, {against} against)",
                evidence.stored.folder,
                evidence.tally().outcome().words()
            );
            page.folded(&summary, |page| page.markup(&findings(evidence)));
        }
    }
}

/// A row for each comparison and a column for each instance.
fn findings(evidence: &Evidence<'_>) -> String {
    let mut html = String::from(
        "<div class=\"table\"><table class=\"findings\"><thead><tr><th scope=\"col\">the claim needs</th>",
    );
    for (instance, _) in &evidence.instances {
        html += &format!("<th scope=\"col\">{}</th>", escape_html(instance));
    }
    html += "</tr></thead><tbody>\n";
    let all = evidence.instances.iter().flat_map(|(_, found)| found);
    for question in distinct(all.map(|finding| &finding.question)) {
        html += &format!("<tr><td>{}</td>", escape_html(question));
        for (_, found) in &evidence.instances {
            let finding = found.iter().find(|finding| finding.question == *question);
            html += &finding.map_or_else(|| "<td>–</td>".into(), cell);
        }
        html += "</tr>\n";
    }
    html += "<tr><td>all of these</td>";
    html.extend(evidence.outcomes().map(|outcome| format!("<td>{}</td>", badge(outcome))));
    html + "</tr></tbody></table></div>\n"
}

fn cell(finding: &Finding) -> String {
    let mark = match finding.outcome {
        Outcome::Holds => '✓',
        Outcome::DoesNotHold => '✗',
        Outcome::WithinNoise | Outcome::NotTested => '~',
    };
    let (value, context) = (escape_html(&finding.value), escape_html(&finding.context));
    format!(
        "<td class=\"{}\">{mark} {value}<br><small>{context}</small></td>",
        class(finding.outcome)
    )
}

fn badge(outcome: Outcome) -> String {
    format!("<span class=\"badge {}\">{}</span>", class(outcome), outcome.words())
}

fn class(outcome: Outcome) -> String {
    outcome.words().replace(' ', "-")
}
