//! Which method ends lowest on each instance, be it one of the paper's or not.

use sipm_render::table::{Cell, ColumnGroup, Format, Table};

use super::stored::Stored;
use crate::Summary;
use crate::render::{columns, label, tags};

const SIPMS: [&str; 5] = ["SIPM-ME1", "SIPM-ME+", "SIPM-PM", "SIPM-EM", "SIPM-RM"];

/// The table over `experiments`, which have one standing, unless there is none.
pub(super) fn table(experiments: &[&Stored]) -> Option<Table> {
    let mut rows = Vec::new();
    for Stored { folder, results } in experiments {
        for on_instance in results.summary().chunk_by(|a, b| a.instance == b.instance) {
            let lowest = |is_entered: fn(&Summary) -> bool| {
                let sound = on_instance.iter().filter(|row| row.failed == 0 && is_entered(row));
                let gaps = sound.filter_map(|row| Some((row, row.gap?)));
                match gaps.min_by(|a, b| a.1.mean.total_cmp(&b.1.mean)) {
                    Some((row, gap)) => [
                        Cell::text(label(results, &row.method)),
                        Cell::interval(gap.mean, gap.half_width, Format::Scientific(1)),
                    ],
                    None => [Cell::text("none"), Cell::missing()],
                }
            };
            let names = [Cell::text(folder), Cell::text(&on_instance[0].instance)];
            rows.push(
                [names, lowest(|_| true), lowest(|row| SIPMS.contains(&&*row.method))].concat(),
            );
        }
    }
    let best = |title| ColumnGroup::new(title, ["method", "gap"]);
    Some(Table {
        caption: format!("The smallest final gap{}", tags(&experiments.first()?.results)),
        notes: vec!["Means over seeds ± a 95% interval, among the methods with no failed run. The runner-up may be within noise.".into()],
        groups: vec![columns(["experiment", "instance"]), best("of all methods"), best("of the paper's SIPMs")],
        rows,
    })
}
