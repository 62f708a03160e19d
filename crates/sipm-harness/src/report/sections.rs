//! What the page holds, in order.

use super::page::Page;
use super::verdict::Verdict;
use super::{Stored, evidence, settings, winners};
use crate::render;

pub(super) fn page(stored: &[Stored], verdicts: &[Verdict<'_>], warnings: &[String]) -> String {
    let mut page = Page::default();
    page.section("Verdicts");
    page.paragraph("The claims are those of He and Deng, “Stochastic interior-point methods for smooth conic optimization with applications” (arXiv 2412.12987). Each verdict is computed from the stored runs, by the rule under its claim.");
    evidence::add_verdicts(&mut page, verdicts);
    warnings.iter().for_each(|warning| page.warning(warning));
    if let Some(table) = winners::table(&Stored::best(stored.iter().filter(compares_methods))) {
        page.section("Best methods");
        page.table(&table);
    }
    page.section("Evidence");
    evidence::add_evidence(&mut page, verdicts);

    page.section("Tables and figures");
    for own in stored {
        experiment(&mut page, own, &render::title(&own.results, None));
        render::caveats(&own.results).iter().for_each(|caveat| page.warning(caveat));
        render::tables(&own.results).iter().for_each(|table| page.table(table));
        render::figures(&own.results).iter().for_each(|(_, figure)| page.figure(figure));
        if compares_methods(&own) {
            match render::convergence::against_seconds(&own.results) {
                Some(figure) => page.figure(&figure),
                None => page.warning("No curves are stored for this experiment."),
            }
        }
    }
    add_profiles(&mut page, stored);
    add_tuning(&mut page, stored);
    page.section("Settings");
    for own in stored {
        experiment(&mut page, own, &short_title(own));
        settings::add(&mut page, &own.results);
    }
    page.section("Data and credit");
    page.table(&settings::data(stored));
    page.finish("SIPM: a reproduction of the paper")
}

fn short_title(stored: &Stored) -> String {
    stored.folder.clone() + render::tags(&stored.results)
}

fn experiment(page: &mut Page, stored: &Stored, title: &str) {
    page.subsection(title, &stored.folder);
}

/// Whether the experiment is a contest of tuned methods, as opposed to a study of rates or a stream.
fn compares_methods(stored: &&Stored) -> bool {
    let settings = &stored.results.manifest.settings;
    settings.rates.is_none() && settings.stream.is_none()
}

fn add_profiles(page: &mut Page, stored: &[Stored]) {
    let with_curves =
        stored.iter().filter(compares_methods).filter(|own| !own.results.curves.is_empty());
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
    page.paragraph("Each map spans the two hyperparameters of a method that took the most values. A cell holds the best mean gap on the first, shortest rung among the trials with those values; a dash means that none was drawn, or that all failed. Brackets mark the values that won the last rung.");
    for own in tuned {
        experiment(page, own, &short_title(own));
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
