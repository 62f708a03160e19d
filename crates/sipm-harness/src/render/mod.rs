//! Tables and plots, from stored results alone.

pub(crate) mod convergence;
mod files;
pub(crate) mod profiles;
mod rates;
mod stream;
mod tables;
mod task_losses;
pub(crate) mod tuning;

use sipm_render::plot::{Figure, STYLE_COUNT, Series};
use sipm_render::table::{Cell, ColumnGroup, Format, Table};

use crate::methods::BUILT_IN;
use crate::results::Results;
use crate::{Estimate, seed};

/// An experiment's tables, the paper's own first. Their captions leave out its title.
pub(crate) fn tables(results: &Results) -> Vec<Table> {
    let settings = &results.manifest.settings;
    if settings.rates.is_some() {
        vec![rates::table(results)]
    } else if settings.stream.is_some() {
        vec![stream::table(results)]
    } else {
        tables::tables(results).into_iter().chain(task_losses::table(results)).collect()
    }
}

/// An experiment's figures, with their file stems.
pub(crate) fn figures(results: &Results) -> Vec<(&str, Figure)> {
    let settings = &results.manifest.settings;
    let main = if settings.rates.is_some() {
        Some(rates::figure(results))
    } else if settings.stream.is_some() {
        Some(stream::figure(results))
    } else {
        convergence::against_epochs(results)
    };
    let tasks = settings.task_figure.as_deref().zip(task_losses::figure(results));
    tasks.into_iter().chain(main.map(|figure| (&*settings.figure, figure))).collect()
}

/// `own` or else the experiment's title, with its [`tags`].
pub(crate) fn title(results: &Results, own: Option<&String>) -> String {
    let settings = &results.manifest.settings;
    own.or(settings.title.as_ref()).unwrap_or(&settings.name).clone() + tags(results)
}

/// What sets these results apart from a full run on the real data, to follow a title.
pub(crate) fn tags(results: &Results) -> &'static str {
    match (results.manifest.builtin_data, results.manifest.quick) {
        (false, false) => "",
        (false, true) => " [quick run]",
        (true, false) => " [BUILT-IN DATA]",
        (true, true) => " [BUILT-IN DATA] [quick run]",
    }
}

/// Those same differences, spelt out.
pub(crate) fn caveats(results: &Results) -> Vec<String> {
    let manifest = &results.manifest;
    let builtin = manifest
        .builtin_data
        .then_some("Built-in data: red wine and synthetic stand-ins, not the paper's data sets.");
    let quick = manifest.quick.then_some("Quick run: a reduced budget and less tuning.");
    builtin.into_iter().chain(quick).map(String::from).collect()
}

/// Names the instances on which the relative objective reads the other way round.
fn negative_starts(results: &Results) -> Option<String> {
    let names = results.manifest.instances.iter().map(|facts| &*facts.name);
    let names: Vec<_> = names.filter(|name| results.starts_negative(name)).collect();
    (!names.is_empty()).then(|| {
        let names = names.join("; ");
        format!("The start is negative on {names}, so a higher relative objective is better there.")
    })
}

/// A figure's note: the caveats, then `own`.
fn note(results: &Results, own: impl IntoIterator<Item = String>) -> Option<String> {
    let sentences: Vec<String> = caveats(results).into_iter().chain(own).collect();
    Some(sentences.join(" ")).filter(|note| !note.is_empty())
}

/// A method's name, with its remark if it has one.
pub(crate) fn label(results: &Results, method: &str) -> String {
    match results.manifest.remarks.get(method) {
        Some(remark) => format!("{method} ({remark})"),
        None => method.into(),
    }
}

/// An empty series with a method's label and style. The style depends on the name alone.
fn series(results: &Results, method: &str) -> Series {
    let built_in = BUILT_IN.iter().position(|factory| factory.name() == method);
    let style = built_in.unwrap_or_else(|| {
        STYLE_COUNT + (seed::derive(0, &[method]) % (3 * STYLE_COUNT as u64)) as usize
    });
    Series::new(label(results, method), style, Vec::new())
}

/// A setting as its author would write it.
pub(crate) fn short_number(value: f64) -> String {
    if value == 0.0 || (1e-3..1e6).contains(&value.abs()) {
        ((value * 1e6).round() / 1e6).to_string()
    } else {
        format!("{value:e}")
    }
}

/// Columns under no common heading.
pub(crate) fn columns<'a>(names: impl IntoIterator<Item = &'a str>) -> ColumnGroup {
    ColumnGroup::new("", names)
}

/// Each distinct value, in the order of first appearance.
pub(crate) fn distinct<T: PartialEq>(values: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut seen = Vec::new();
    for value in values {
        if !seen.contains(&value) {
            seen.push(value);
        }
    }
    seen
}

/// The fewest decimals, from `least` on, at which different `values` look different.
fn telling_apart(values: impl Iterator<Item = f64>, least: u8) -> Format {
    /// No optimum is known to more.
    const MOST: u8 = 10;
    let values: Vec<f64> = values.collect();
    let looks = |decimals: u8| {
        distinct(values.iter().map(|value| format!("{value:.*}", usize::from(decimals)))).len()
    };
    Format::Fixed((least..MOST).find(|&decimals| looks(decimals) == looks(MOST)).unwrap_or(MOST))
}

fn interval(estimate: Option<Estimate>, format: Format) -> Cell {
    estimate.map_or_else(Cell::missing, |estimate| {
        Cell::interval(estimate.mean, estimate.half_width, format)
    })
}

fn number(value: Option<f64>, format: Format) -> Cell {
    value.map_or_else(Cell::missing, |value| Cell::number(value, format))
}

#[cfg(test)]
mod tests {
    use super::{Format, telling_apart};

    #[test]
    fn close_values_get_more_decimals_and_equal_ones_do_not() {
        let decimals = |values: &[f64]| telling_apart(values.iter().copied(), 4);
        assert_eq!(decimals(&[0.9, 0.9, 0.5]), Format::Fixed(4));
        assert_eq!(decimals(&[0.900_311, 0.900_313, 0.5]), Format::Fixed(6));
    }
}
