//! What the page holds, in order.
//!
//! | Part | Content |
//! |---|---|
//! | Introduction | The problems, methods and measures, in a few lines. |
//! | Verdicts, evidence | Both protocols side by side, and how firm each verdict is. Then each rule, its counts by pair, and every comparison on every instance. |
//! | Best methods | The smallest final gap on each instance, of all methods and of the SIPMs. |
//! | Tables and figures | Each table beside the published one, with the digits that it takes to tell its methods apart. Curves against epochs and seconds. |
//! | Performance profiles | The samples and seconds to gaps of 10⁻², 10⁻³ and 10⁻⁴, over the best method's on each instance. |
//! | Tuning | For each method and instance, the first rung's scores over two hyperparameters. A count of the winners that moved outward, and of those still on an edge. |
//! | Settings, data | Chosen hyperparameters, warnings, resolved settings, processor, checksums and credit. |

use super::page::Page;
use super::stored::Stored;
use super::verdict::Verdict;
use super::{evidence, introduction, overview, settings, winners};
use crate::render;

pub(super) fn page(
    stored: &[Stored],
    verdicts: &[[Verdict<'_>; 2]],
    warnings: &[String],
) -> String {
    let mut page = Page::default();
    page.section("The problem and the methods");
    introduction::add(&mut page, stored);
    warnings.iter().for_each(|warning| page.warning(warning));
    let is_of_paper = verdicts.iter().flatten().any(|verdict| !verdict.evidence.is_empty());
    if is_of_paper {
        page.section("Verdicts on the paper's claims");
        overview::add(&mut page, verdicts);
    }
    if let Some(table) = winners::table(&Stored::best(stored.iter().filter(compares_methods))) {
        page.section("Best methods");
        page.table(&table);
    }
    page.section("Tables and figures");
    stored.iter().for_each(|own| add_results(&mut page, own));
    add_profiles(&mut page, stored);
    if is_of_paper {
        page.section("Evidence for the verdicts");
        evidence::add(&mut page, verdicts);
    }
    add_tuning(&mut page, stored);
    page.section("Settings");
    for own in stored {
        page.folded(&short_title(own), |page| settings::add(page, &own.results));
    }
    page.section("Data and credit");
    page.table(&settings::data(stored));
    page.finish(if is_of_paper { "SIPM: a reproduction of the paper" } else { "SIPM: results" })
}

fn add_results(page: &mut Page, stored: &Stored) {
    let (results, title) = (&stored.results, render::title(&stored.results, None));
    page.subsection(&title, &stored.folder);
    render::caveats(results).iter().for_each(|caveat| page.warning(caveat));
    introduction::add_problems(page, results);
    for (_, mut figure) in render::figures(results) {
        if figure.title == title {
            figure.title.clear();
        }
        page.figure(&figure);
    }
    if is_fully_tuned_contest(&stored) {
        match render::convergence::against_seconds(results) {
            Some(figure) => page.figure(&figure),
            None => page.warning("No curves are stored for this experiment."),
        }
    }
    render::tables(results).iter().for_each(|table| page.table(table));
}

fn short_title(stored: &Stored) -> String {
    stored.folder.clone() + render::tags(&stored.results)
}

/// Whether the experiment is a contest of tuned methods, as opposed to a study of rates or a stream.
fn compares_methods(stored: &&Stored) -> bool {
    let settings = &stored.results.manifest.settings;
    settings.rates.is_none() && settings.stream.is_none()
}

fn is_fully_tuned_contest(stored: &&Stored) -> bool {
    compares_methods(stored) && stored.results.manifest.settings.protocol.is_fully_tuned()
}

fn add_profiles(page: &mut Page, stored: &[Stored]) {
    let with_curves =
        stored.iter().filter(is_fully_tuned_contest).filter(|own| !own.results.curves.is_empty());
    let best = Stored::best(with_curves);
    let results: Vec<_> = best.iter().map(|own| &own.results).collect();
    let Some(figure) = render::profiles::figure(&results) else { return };
    let names: Vec<&str> = best.iter().map(|own| &*own.folder).collect();
    page.section("Performance profiles");
    page.paragraph(&format!(
        "A curve shows the share of instances on which a method reaches and keeps a gap at no more than so many times the cost of the best method there. Higher is better. \
         Costs are the tuned methods' medians over seeds, and leave out the cost of tuning. A method's share is of the instances that it ran on. From {}.",
        names.join(", ")
    ));
    page.figure(&figure);
}

fn add_tuning(page: &mut Page, stored: &[Stored]) {
    let mut tuned = stored.iter().filter(|own| !own.results.trials.is_empty()).peekable();
    if tuned.peek().is_none() {
        return;
    }
    page.section("Tuning");
    page.table(&settings::edges(tuned.clone()));
    page.paragraph("Each map spans the two hyperparameters of a method that took the most values. A cell holds the best mean gap on the first, shortest rung among the trials with those values; a dash means that none was drawn, or that all failed. Brackets mark the winner's values, unless they lie past the grid's edge.");
    for own in tuned {
        page.markup(&format!("<h3>{}</h3>\n", sipm_render::escape_html(&short_title(own))));
        for instance in &own.results.manifest.settings.instances {
            if let Some(source) = &instance.shortlist_from {
                let name = &instance.name;
                page.paragraph(&format!(
                    "On {name}, only the best points from {source} were tried."
                ));
            } else if let Some(figure) = render::tuning::figure(&own.results, &instance.name) {
                page.folded(&format!("Heat maps for {}", instance.name), |page| {
                    page.figure(&figure)
                });
            }
        }
    }
}
