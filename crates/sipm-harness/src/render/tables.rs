//! The paper's table beside ours, and the measures that the paper does not report.

use sipm_render::table::{Cell, ColumnGroup, Format, Table};

use super::{interval, number, telling_apart};
use crate::experiment::Published;
use crate::{Estimate, Results, Summary};

/// The paper prints this many decimals of an objective.
const DECIMALS: u8 = 4;
const SMALL: Format = Format::Scientific(2);

pub(super) fn tables(results: &Results) -> [Table; 2] {
    let rows = results.summary();
    [papers_measures(results, &rows), further_measures(results, &rows)]
}

fn papers_measures(results: &Results, rows: &[Summary]) -> Table {
    let published = |row: &Summary| -> Option<Published> {
        let instances = &results.manifest.settings.instances;
        let instance = instances.iter().find(|instance| instance.name == row.instance)?;
        instance.published.get(&row.method).copied()
    };
    let compares = rows.iter().any(|row| published(row).is_some());
    let sources = if compares { &["ours", "published"][..] } else { &["ours"] };
    let groups = ["relative objective", "estimated stationarity"]
        .map(|title| ColumnGroup::new(title, sources.iter().copied()));
    let mut table = table(results, rows, "The paper's measures", groups.into(), |row| {
        let paper = published(row);
        let rivals = rows.iter().filter(|other| other.instance == row.instance);
        let means = rivals.filter_map(|other| Some(other.relative_objective?.mean));
        let objective = [
            interval(row.relative_objective, telling_apart(means, DECIMALS)),
            number(paper.and_then(|paper| paper.objective), Format::Fixed(DECIMALS)),
        ];
        let stationarity = [
            interval(row.estimated_stationarity, SMALL),
            number(paper.and_then(|paper| paper.stationarity), Format::Scientific(3)),
        ];
        [objective, stationarity]
            .into_iter()
            .flat_map(|pair| pair.into_iter().take(sources.len()))
            .collect()
    });
    table.notes.extend(super::negative_starts(results));
    if compares {
        table.notes.push("Published: the paper's own figures, from settings that it does not give. Compare the order of the methods, not the digits.".into());
    }
    table
}

fn further_measures(results: &Results, rows: &[Summary]) -> Table {
    let mean = |estimate: Option<Estimate>| estimate.map(|estimate| estimate.mean);
    let group = ColumnGroup::new("", ["gap", "stationarity", "infeasibility", "seconds"]);
    let mut table = table(results, rows, "Further measures", vec![group], |row| {
        vec![
            interval(row.gap, SMALL),
            interval(row.stationarity, SMALL),
            number(mean(row.infeasibility), SMALL),
            number(mean(row.seconds), Format::Fixed(3)),
        ]
    });
    table.notes.push("The gap is (f - f*) / (f(x0) - f*), with f* the reference optimum. The stationarity is from the full gradient, relative to the start.".into());
    table
}

/// A table with a row for each instance and method, whose other cells come from `measures`.
fn table(
    results: &Results,
    rows: &[Summary],
    subject: &str,
    groups: Vec<ColumnGroup>,
    measures: impl Fn(&Summary) -> Vec<Cell>,
) -> Table {
    let mut notes = super::caveats(results);
    let seeds = super::distinct(rows.iter().map(|row| row.seeds.to_string()));
    notes.push(match seeds.join(" or ").as_str() {
        "1" => "One seed, so no intervals.".into(),
        count if seeds.len() == 1 => format!("Means over {count} seeds, ± a 95% interval."),
        counts => format!("Means over {counts} seeds, by instance, ± a 95% interval."),
    });
    if rows.iter().any(|row| row.failed > 0) {
        notes.push("Failed runs are left out of the means. The manifest gives the cause.".into());
    }
    let cells = |row: &Summary| {
        let label = super::label(results, &row.method);
        let method = match row.failed {
            0 => label,
            failed => format!("{label} ({failed} of {} failed)", row.seeds),
        };
        [vec![Cell::text(&row.instance), Cell::text(method)], measures(row)].concat()
    };
    Table {
        caption: subject.into(),
        notes,
        groups: [vec![ColumnGroup::new("", ["instance", "method"])], groups].concat(),
        rows: rows.iter().map(cells).collect(),
    }
}
