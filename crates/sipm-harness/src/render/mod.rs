//! Tables and plots, from stored results alone.

mod convergence;
mod tables;

use sipm_render::table::Table;

use crate::results::{Cause, Results};

/// The name and content of each table and plot file.
pub(crate) fn files(results: &Results) -> Vec<(String, Result<Vec<u8>, Cause>)> {
    let mut files = vec![
        ("table.md".into(), Ok(tables_as(results, Table::to_markdown).into_bytes())),
        ("table.tex".into(), Ok(tables_as(results, Table::to_latex).into_bytes())),
    ];
    let figures = [(&results.manifest.settings.figure, convergence::figure(results))];
    for (stem, figure) in figures {
        let Some(figure) = figure else { continue };
        files.push((
            format!("{stem}.svg"),
            figure.to_svg().map(String::into_bytes).map_err(Cause::from),
        ));
        files.push((format!("{stem}.png"), figure.to_png().map_err(Cause::from)));
    }
    files
}

pub(crate) fn text(results: &Results) -> String {
    tables_as(results, Table::to_text)
}

fn tables_as(results: &Results, format: fn(&Table) -> String) -> String {
    tables::tables(results).iter().map(format).collect::<Vec<_>>().join("\n")
}

/// `own` or else the experiment's title, with what sets it apart from a full run on the real data.
fn title(results: &Results, own: Option<&String>) -> String {
    let manifest = &results.manifest;
    let title = own.or(manifest.settings.title.as_ref());
    let mut title = title.unwrap_or(&manifest.settings.name).clone();
    if manifest.builtin_data {
        title += " [BUILT-IN DATA]";
    }
    if manifest.quick {
        title += " [quick run]";
    }
    title
}

/// Those same differences, spelt out.
fn caveats(results: &Results) -> Vec<String> {
    let manifest = &results.manifest;
    let builtin = manifest
        .builtin_data
        .then_some("Built-in data: red wine and synthetic stand-ins, not the paper's data sets.");
    let quick = manifest.quick.then_some("Quick run: a reduced budget and less tuning.");
    builtin.into_iter().chain(quick).map(String::from).collect()
}
