//! What it takes to repeat an experiment: its manifest, for people.

use sipm_render::table::{Cell, Format, Table};

use super::page::Page;
use super::stored::Stored;
use crate::Results;
use crate::render::{columns, distinct, label, short_number};
use crate::results::Choice;

pub(super) fn add(page: &mut Page, results: &Results) {
    let manifest = &results.manifest;
    page.paragraph(&format!(
        "{}. {}. Master seed {}.",
        manifest.code, manifest.machine, manifest.settings.seed
    ));
    if !manifest.choices.is_empty() {
        page.folded("Reference optima and chosen hyperparameters", |page| {
            page.table(&instances(results));
            page.table(&choices(results));
        });
    }
    let warnings = warnings(results);
    if !warnings.rows.is_empty() {
        page.folded(&format!("Warnings ({})", warnings.rows.len()), |page| page.table(&warnings));
    }
    page.folded(
        "The experiment, with every default filled in",
        |page| match serde_yaml::to_string(&manifest.settings) {
            Ok(text) => page.listing(&text),
            Err(error) => page.warning(&error.to_string()),
        },
    );
}

fn instances(results: &Results) -> Table {
    let rows = results.manifest.instances.iter().map(|instance| {
        let values = [instance.start_objective, instance.reference_optimum];
        let values = values.map(|value| Cell::number(value, Format::Fixed(8)));
        [Cell::text(&instance.name)].into_iter().chain(values).collect()
    });
    table("Instances", ["instance", "objective at the start", "reference optimum"], rows)
}

fn choices(results: &Results) -> Table {
    let choices = &results.manifest.choices;
    let row = |choice: &Choice| {
        let values = choice
            .hyperparameters
            .iter()
            .map(|(name, value)| format!("{name}={}", short_number(value)));
        vec![
            Cell::text(&choice.instance),
            Cell::text(label(results, &choice.method)),
            count(choice.points_tried),
            choice.outward.as_ref().map_or_else(Cell::missing, |own| count(own.points)),
            Cell::text(values.collect::<Vec<_>>().join(", ")),
        ]
    };
    table(
        "Chosen hyperparameters",
        ["instance", "method", "trials", "past an edge", "values"],
        choices.iter().map(row),
    )
}

fn warnings(results: &Results) -> Table {
    let rows = results.manifest.choices.iter().flat_map(|choice| {
        let row = |warning| [&choice.instance, &choice.method, warning].map(Cell::text).into();
        choice.warnings.iter().map(row)
    });
    table("Warnings", ["instance", "method", "warning"], rows)
}

/// How the search past the grids' edges went in each experiment.
pub(super) fn edges<'a>(tuned: impl Iterator<Item = &'a Stored>) -> Table {
    let row = |own: &Stored| {
        let winners = || own.results.manifest.choices.iter().filter(|choice| choice.is_tuned());
        let walks = || winners().filter_map(|choice| choice.outward.as_ref());
        let counts = [
            winners().count(),
            walks().map(|walk| walk.points).sum(),
            walks().filter(|walk| walk.steps > 0).count(),
            walks().filter(|walk| !walk.refused.is_empty()).count(),
            winners().filter(|choice| choice.is_on_edge()).count(),
        ];
        [Cell::text(&own.folder)].into_iter().chain(counts.map(count)).collect()
    };
    let headers = [
        "experiment",
        "winners",
        "points tried past an edge",
        "winners moved",
        "stopped by the method",
        "left on an edge",
    ];
    let note = "Where a winner lies on an edge of its grid, the next value past it is tried, and wins if it lowers the gap by 5% on each of three seeds. Otherwise that value closes the grid. A hyperparameter's own limit, such as a momentum of 1, is no edge. Nor is a value past which the method refuses to run; those winners count as stopped by the method.";
    Table {
        notes: vec![note.into()],
        ..table("Winners and the edges of their grids", headers, tuned.map(row))
    }
}

fn count(count: usize) -> Cell {
    Cell::number(count as f64, Format::Fixed(0))
}

/// Each data file once, with the experiments that read it.
pub(super) fn data(stored: &[Stored]) -> Table {
    let files = distinct(stored.iter().flat_map(|own| &own.results.manifest.data));
    let rows = files.into_iter().map(|file| {
        let readers = stored.iter().filter(|own| own.results.manifest.data.contains(file));
        let readers = readers.map(|own| &*own.folder).collect::<Vec<_>>().join(", ");
        [&file.name, &file.file, &file.sha256, &file.credit, &readers].map(Cell::text).into()
    });
    table("Data sets", ["name", "file", "SHA-256", "credit", "used in"], rows)
}

fn table<const N: usize>(
    caption: &str,
    headers: [&str; N],
    rows: impl Iterator<Item = Vec<Cell>>,
) -> Table {
    Table {
        caption: caption.into(),
        notes: Vec::new(),
        groups: vec![columns(headers)],
        rows: rows.collect(),
    }
}
