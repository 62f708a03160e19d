//! The problem and the methods, for a reader who has not seen the paper.

use sipm_render::table::{Cell, Table};

use super::page::Page;
use super::stored::Stored;
use crate::Results;
use crate::methods::BUILT_IN;
use crate::render::{columns, distinct, label};

const PROBLEM: &str = "Many fits minimise a smooth loss f, a mean over rows of data, subject to equalities Ax = b and to x lying in a cone, such as the nonnegative vectors or the positive semidefinite matrices. \
    A stochastic interior-point method (SIPM) estimates the gradient from a sample of the rows, adds that of a barrier which keeps x inside the cone, and takes a short step. Every iterate is feasible. \
    The methods are those of He and Deng, “Stochastic interior-point methods for smooth conic optimization with applications” (arXiv 2412.12987), called the paper here.";
const MEASURES: &str = "Every method may read the same number of rows; an epoch is as many as the data has. \
    The paper has two measures: the relative objective f(x) / f(x⁰), and the estimated stationarity, which is the method's own estimate of the gradient's size over that at its first step. \
    We add the gap (f − f*) / (f(x⁰) − f*), which is 1 at the start x⁰ and 0 at the optimum f*. Lower is better for all three, unless a table says otherwise.";

pub(super) fn add(page: &mut Page, stored: &[Stored]) {
    page.paragraph(PROBLEM);
    let methods = stored.iter().flat_map(|own| {
        let row = |name| [label(&own.results, name), description(&own.results, name).into()];
        own.results.manifest.settings.methods.iter().map(move |method| row(&method.name))
    });
    let rows = distinct(methods).into_iter().map(|row| row.map(Cell::text).into()).collect();
    page.table(&Table {
        groups: vec![columns(["method", "what it does"])],
        rows,
        ..Table::default()
    });
    page.paragraph(MEASURES);
}

/// What each kind of problem in an experiment is.
pub(super) fn add_problems(page: &mut Page, results: &Results) {
    let kinds = results.manifest.settings.instances.iter().map(|own| own.problem.kind());
    distinct(kinds.map(|kind| kind.description())).iter().for_each(|text| page.paragraph(text));
}

/// Results need not hold those of the built-in methods.
fn description<'a>(results: &'a Results, method: &str) -> &'a str {
    let built_in = || BUILT_IN.iter().find(|factory| factory.name() == method)?.description();
    results.manifest.descriptions.get(method).map(String::as_str).or_else(built_in).unwrap_or("")
}
