//! The table, the JSON and the plot.

use std::path::Path;

use serde::Serialize;
use sipm_render::plot::{Axis, BarSeries, Content, Figure, Panel};

use super::environment::Machine;
use super::rows::Target;
use super::runner::Outcome;
use super::verdict::{Limits, Verdict};
use super::{Result, at};

pub const FORMAT_VERSION: u32 = 1;

const QUICK_NOTICE: &str = "A quick run: the targets are for larger sizes.";

#[derive(Serialize)]
pub struct Report {
    pub format_version: u32,
    pub revision: Option<String>,
    pub quick: bool,
    pub time_limit_seconds: u32,
    pub machine: Machine,
    pub limits: Limits,
    pub rows: Vec<Verdict>,
}

impl Report {
    pub fn write(&self, out: &Path) -> Result<()> {
        let write = |name: &str, bytes: &[u8]| {
            let path = out.join(name);
            std::fs::write(&path, bytes).map_err(at(&path))
        };
        write("peers.json", &serde_json::to_vec_pretty(self)?)?;
        write("table.md", self.markdown().as_bytes())?;
        let figure = self.figure();
        write("peers.svg", figure.to_svg()?.as_bytes())?;
        Ok(write("peers.png", &figure.to_png()?)?)
    }

    pub fn markdown(&self) -> String {
        let Machine { cpu, cores, os, vector_instructions, versions } = &self.machine;
        let [reading, multiplying] =
            [self.limits.bytes_per_second, self.limits.operations_per_second]
                .map(|rates| rates.map(|rate| digits(rate / 1e9)).join(" and "));
        let versions: Vec<_> = versions.iter().map(|(name, v)| format!("{name} {v}")).collect();
        let rows: String = self.rows.iter().map(line).collect();
        format!(
            "| Work | Against | Ours | Theirs | Ratio | Target | Result | Answers differ by | Notes |\n\
             |---|---|--:|--:|--:|--:|---|--:|---|\n{rows}\n\
             {cpu} ({os}, {vector_instructions}, cores: {cores}). On one thread and on two, it \
             reads {reading} GB/s and multiplies matrices at {multiplying} GFLOP/s.\n\n{}.\n{}",
            versions.join(", "),
            if self.quick { format!("\n{QUICK_NOTICE}\n") } else { String::new() },
        )
    }

    fn figure(&self) -> Figure {
        let panel = |rows: &[Verdict]| {
            let (mut categories, mut ratios, mut targets) = (Vec::new(), Vec::new(), Vec::new());
            for row in rows {
                let (Some(ratio), Target::AtLeast(target)) = (row.ratio, row.target) else {
                    continue;
                };
                let is_shared =
                    rows.iter().filter(|other| other.against == row.against).count() > 1;
                let name = if is_shared { row.title.rsplit(": ").next() } else { None };
                let bound = if row.is_bound { " (at least)" } else { "" };
                categories.push(format!("{}{bound}", name.unwrap_or(&row.against)));
                ratios.push(ratio);
                targets.push(target);
            }
            let bars = |label: &str, style, values| BarSeries {
                label: label.into(),
                style,
                values,
                whiskers: Vec::new(),
            };
            let series = vec![bars("Measured", 0, ratios), bars("Target", 1, targets)];
            (!categories.is_empty()).then(|| Panel {
                title: rows[0].group.into(),
                x: Axis::default(),
                y: Axis::linear("Their time over ours"),
                content: Content::Bars { categories, series },
            })
        };
        let groups = self.rows.chunk_by(|a, b| a.group == b.group);
        let panels: Vec<_> = groups.filter_map(panel).collect();
        Figure {
            title: "Speed beside the peers and the machine's limits".into(),
            note: Some(if self.quick { QUICK_NOTICE.into() } else { self.machine.cpu.clone() }),
            columns: panels.len().clamp(1, 3),
            panels,
        }
    }
}

fn line(row: &Verdict) -> String {
    let bound = if row.is_bound { "> " } else { "" };
    let result = match (&row.failure, row.ratio, row.target) {
        (Some(failure), ..) => format!("**failed**: {failure}"),
        (_, None, _) => "no peer got there".into(),
        (_, _, Target::Expected(_)) => String::new(),
        (_, Some(ratio), Target::AtLeast(target)) if ratio >= target => "met".into(),
        _ if row.is_bound => "not shown".into(),
        _ => "**missed**".into(),
    };
    let notes = row.measurements.iter().enumerate().filter_map(|(index, (entry, outcome))| {
        let note = match outcome {
            Outcome::Timed(timing) if index > 0 && row.measurements.len() > 2 => {
                format!("{} {}", duration(timing.seconds), timing.note)
            }
            Outcome::Timed(timing) => timing.note.clone(),
            Outcome::Killed(seconds) => format!("killed at {seconds} s"),
            Outcome::GaveUp(reason) => reason.clone(),
        };
        let is_repeat = index > 0 && entry.tool == row.measurements[0].0.tool;
        (!note.is_empty() && !is_repeat).then(|| format!("{}: {}", entry.tool, note.trim()))
    });
    let cells = [
        row.title.clone(),
        row.against.clone(),
        row.our_seconds.map(duration).unwrap_or_default(),
        row.their_seconds.map(|time| format!("{bound}{}", duration(time))).unwrap_or_default(),
        row.ratio.map(|ratio| format!("{bound}{}×", digits(ratio))).unwrap_or_default(),
        match row.target {
            Target::AtLeast(target) => format!("{}×", (target * 100.0).round() / 100.0),
            Target::Expected(growth) => format!("expected: {growth}"),
        },
        result,
        row.difference.map(|difference| format!("{difference:.0e}")).unwrap_or_default(),
        notes.collect::<Vec<_>>().join("; "),
    ];
    format!("| {} |\n", cells.map(|cell| cell.replace('|', "\\|").replace('\n', " ")).join(" | "))
}

/// Three significant digits.
fn digits(value: f64) -> String {
    format!("{value:.*}", (2.0 - value.log10().floor()).clamp(0.0, 6.0) as usize)
}

fn duration(seconds: f64) -> String {
    match seconds {
        ..1e-3 => format!("{} µs", digits(seconds * 1e6)),
        ..1.0 => format!("{} ms", digits(seconds * 1e3)),
        _ => format!("{} s", digits(seconds)),
    }
}
