//! What it takes to repeat an experiment: its manifest, for people.

use sipm_render::table::{Cell, Format, Table};

use super::Stored;
use super::page::Page;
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
            Cell::number(choice.points_tried as f64, Format::Fixed(0)),
            Cell::text(values.collect::<Vec<_>>().join(", ")),
        ]
    };
    table(
        "Chosen hyperparameters",
        ["instance", "method", "trials", "values"],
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
