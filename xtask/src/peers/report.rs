//! The table and the JSON.

use std::path::Path;

use serde::Serialize;

use super::environment::Machine;
use super::rows::Target;
use super::runner::Outcome;
use super::verdict::{Limits, Verdict};
use super::{Result, at, figure};

pub const FORMAT_VERSION: u32 = 2;

const QUICK_NOTICE: &str = "A quick run: the targets are for larger sizes.";

#[derive(Serialize)]
pub struct Report {
    pub format_version: u32,
    pub revision: Option<String>,
    pub quick: bool,
    pub time_limit_seconds: u32,
    pub machine: Machine,
    /// Measured only if a row needs them.
    pub limits: Option<Limits>,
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
        let note = if self.quick { QUICK_NOTICE } else { &self.machine.cpu };
        let figure = figure::of(&self.rows, note);
        write("peers.svg", figure.to_svg()?.as_bytes())?;
        Ok(write("peers.png", &figure.to_png()?)?)
    }

    pub fn markdown(&self) -> String {
        let Machine { cpu, cores, os, vector_instructions, versions } = &self.machine;
        let limits = self.limits.map_or(String::new(), |limits| {
            let [reading, multiplying] = [limits.bytes_per_second, limits.operations_per_second]
                .map(|rates| rates.map(|rate| digits(rate / 1e9)).join(" and "));
            format!(
                " On one thread and on two, it reads {reading} GB/s and multiplies matrices at \
                 {multiplying} GFLOP/s."
            )
        });
        let versions: Vec<_> = versions.iter().map(|(name, v)| format!("{name} {v}")).collect();
        let rows: String = self.rows.iter().map(line).collect();
        format!(
            "| Work | Against | Ours | Theirs | Ratio | Target | Result | Answers differ by | Notes |\n\
             |---|---|--:|--:|--:|--:|---|--:|---|\n{rows}\n\
             {cpu} ({os}, {vector_instructions}, cores: {cores}).{limits}\n\n{}.\n{}",
            versions.join(", "),
            if self.quick { format!("\n{QUICK_NOTICE}\n") } else { String::new() },
        )
    }
}

fn result(row: &Verdict) -> String {
    let needs = row.absent.join(" and ");
    let outcome = match (&row.failure, row.ratio, row.target) {
        (Some(failure), ..) => return format!("**failed**: {failure}"),
        (_, None, _) if !needs.is_empty() => return format!("not run: it needs {needs}"),
        (_, None, _) => "no peer got there",
        (_, _, Target::Expected(_) | Target::None) => "",
        (_, Some(ratio), Target::AtLeast(target)) if ratio >= target => "met",
        _ if row.is_bound => "not shown",
        _ => "**missed**",
    };
    let without =
        if needs.is_empty() { needs } else { format!("without a peer that needs {needs}") };
    let parts = [outcome, if row.is_slower() { "**slower**" } else { "" }, &without];
    parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(", ")
}

fn line(row: &Verdict) -> String {
    let bound = if row.is_bound { "> " } else { "" };
    let notes = row.measurements.iter().enumerate().filter_map(|(index, (entry, outcome))| {
        let note = match outcome {
            Outcome::Timed(timing) if index > 0 && row.measurements.len() > 2 => {
                format!("{} {}", duration(timing.seconds), timing.note)
            }
            Outcome::Timed(timing) => timing.note.clone(),
            Outcome::Killed(seconds) => format!("killed at {seconds} s"),
            Outcome::GaveUp(reason) => reason.clone(),
            Outcome::Absent(_) if index == 0 => String::new(),
            Outcome::Absent(_) => "not run".into(),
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
            Target::None => "none".into(),
        },
        result(row),
        row.difference.map(|difference| format!("{difference:.0e}")).unwrap_or_default(),
        notes.chain(row.notes.iter().cloned()).collect::<Vec<_>>().join("; "),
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

#[cfg(test)]
mod tests {
    use super::super::rows::Group;
    use super::*;

    fn row(ratio: Option<f64>, target: Target) -> Verdict {
        Verdict { ratio, ..Verdict::new(Group::Lasso, String::new(), target) }
    }

    #[test]
    fn a_loss_says_slower_whatever_the_target() {
        assert_eq!(result(&row(Some(0.5), Target::AtLeast(0.3))), "met, **slower**");
        assert_eq!(result(&row(Some(0.5), Target::AtLeast(2.0))), "**missed**, **slower**");
        assert_eq!(result(&row(Some(0.5), Target::None)), "**slower**");
        assert_eq!(result(&row(Some(1.5), Target::AtLeast(2.0))), "**missed**");
        assert_eq!(result(&row(Some(0.5), Target::Expected("10×"))), "");
        let bound = Verdict { is_bound: true, ..row(Some(0.5), Target::AtLeast(2.0)) };
        assert_eq!(result(&bound), "not shown");
        let limit = Verdict { is_limit: true, ..row(Some(0.9), Target::AtLeast(0.8)) };
        assert_eq!(result(&limit), "met");
    }

    #[test]
    fn what_is_absent_is_named() {
        let without =
            |ratio| Verdict { absent: vec!["R".into()], ..row(ratio, Target::AtLeast(2.0)) };
        assert_eq!(result(&without(None)), "not run: it needs R");
        assert_eq!(result(&without(Some(3.0))), "met, without a peer that needs R");
    }
}
