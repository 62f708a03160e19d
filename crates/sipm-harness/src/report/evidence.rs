//! Every comparison behind the verdicts.

use sipm_render::escape_html;
use sipm_render::table::{Cell, Table};

use super::overview::{self, badge, class};
use super::page::Page;
use super::verdict::{Evidence, Finding, Outcome, Tally, Verdict};
use crate::render::{columns, distinct};
use crate::results::GAP_FLOOR;

pub(super) fn add(page: &mut Page, verdicts: &[[Verdict<'_>; 2]]) {
    page.paragraph(
        "Two methods are compared by the ratio of their geometric means over the seeds, or for the relative objective by the difference of their means. Welch's 95% interval is in brackets; slopes have Student's. \
         A comparison is for the claim (✓) or against it (✗) only if the whole interval lies on that side of its margin, and otherwise undecided (~). \
         An instance is for a claim if every pair of methods on it is, and against it if any pair is.",
    );
    page.paragraph(
        "As written, one method is ahead of another if it leads on one of the paper's two measures and trails on neither. \
         A lead counts from 1e-4 in the relative objective, the last digit that the paper prints, and from 1% in stationarity and in curves. \
         A curve's value is its mean height against epochs on logarithmic axes; that of the objective is measured from the optimum.",
    );
    page.paragraph(&format!(
        "Fully tuned, the common gap of two methods is the smallest, in steps of half a decade, that every run of both reaches and keeps. \
         Under both protocols, values below {GAP_FLOOR:e} count as equal, and a failed run counts with the values of the start."
    ));
    for both in verdicts {
        let Verdict { number, claim, .. } = &both[0];
        page.subsection(
            &format!("Claim {number}: {}", claim.statement),
            &format!("Claim {number}"),
        );
        overview::each(both).iter().for_each(|verdict| add_verdict(page, verdict));
    }
}

fn add_verdict(page: &mut Page, verdict: &Verdict<'_>) {
    let protocol = match verdict.claim.has_one_verdict() {
        true => String::new(),
        false => format!("<strong>{}:</strong> ", verdict.protocol.words()),
    };
    let (badge, rule) = (badge(verdict.tally().outcome()), escape_html(verdict.rule().words));
    page.markup(&format!("<p class=\"rule\">{protocol}{badge}{} {rule}</p>\n", verdict.tags()));
    if !verdict.evidence.is_empty() {
        page.folded("Each pair of methods by itself", |page| page.table(&pairs(verdict)));
    }
    for evidence in &verdict.evidence {
        let summary = format!("{}: {}", evidence.stored.folder, evidence.tally());
        page.folded(&summary, |page| page.markup(&findings(evidence)));
    }
}

fn pairs(verdict: &Verdict<'_>) -> Table {
    let row = |(pair, tally): (&str, Tally)| {
        [Cell::text(pair)].into_iter().chain(overview::counts(tally)).collect()
    };
    Table {
        groups: vec![columns(["pair"]), overview::counts_heading()],
        rows: verdict.by_pair().into_iter().map(row).collect(),
        ..Table::default()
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
    let all = evidence.instances.iter().flat_map(|(_, found)| found).flat_map(|own| &own.findings);
    for question in distinct(all.map(|finding| &finding.question)) {
        html += &format!("<tr><td>{}</td>", escape_html(question));
        for (_, found) in &evidence.instances {
            let mut findings = found.iter().flat_map(|own| &own.findings);
            let finding = findings.find(|finding| finding.question == *question);
            html += &finding.map_or_else(|| "<td>–</td>".into(), cell);
        }
        html += "</tr>\n";
    }
    html += "<tr><td>the instance</td>";
    html.extend(evidence.outcomes().map(|outcome| format!("<td>{}</td>", badge(outcome))));
    html + "</tr></tbody></table></div>\n"
}

fn cell(finding: &Finding) -> String {
    let mark = match finding.outcome {
        Outcome::Holds => '✓',
        Outcome::DoesNotHold => '✗',
        Outcome::Undecided | Outcome::NotTested => '~',
    };
    let (value, context) = (escape_html(&finding.value), escape_html(&finding.context));
    format!(
        "<td class=\"{}\">{mark} {value}<br><small>{context}</small></td>",
        class(finding.outcome)
    )
}
