//! Whole libraries of conic files, beside Clarabel, or CSDP where all are SDPA files.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use sipm_core::SolveOptions;

use super::job::{Job, Task, Timing, US, Work};
use super::rows::{Group, Target};
use super::runner::{Outcome, Runner};
use super::verdict::Verdict;
use super::{Result, at};

/// In seconds. It keeps files that take no time from ruling the mean.
const SHIFT: f64 = 0.01;
/// How far an objective may be from the listed optimum, relative to that or to 1.
const ALLOWED: f64 = 1e-4;
/// A quick run takes this many of each suite's smallest files.
const QUICK_FILES: usize = 2;

/// A line of `optima.tsv`.
#[derive(Deserialize)]
pub struct Listed {
    suite: String,
    file: PathBuf,
    /// A number, `infeasible` or `unbounded`.
    optimum: String,
}

#[derive(Serialize)]
pub struct FileTimes {
    file: String,
    ours: Outcome,
    theirs: Outcome,
}

/// Each suite's files, from the smallest.
pub type Listing = BTreeMap<String, Vec<Listed>>;

pub fn list(folder: &Path) -> Result<Listing> {
    let path = folder.join("optima.tsv");
    let named = |error: csv::Error| format!("{}: {error}", path.display());
    let mut reader = csv::ReaderBuilder::new().delimiter(b'\t').from_path(&path).map_err(named)?;
    let mut lines = Vec::new();
    for line in reader.deserialize() {
        let mut line: Listed = line.map_err(named)?;
        line.file = folder.join(&line.file);
        lines.push((line.file.metadata().map_err(at(&line.file))?.len(), line));
    }
    lines.sort_by_key(|(bytes, _)| *bytes);
    let mut listing = Listing::new();
    for (_, line) in lines {
        listing.entry(line.suite.clone()).or_default().push(line);
    }
    Ok(listing)
}

/// A row for each suite, and then one for its files that both sides solve.
pub fn judge(listing: Option<Listing>, quick: bool, runner: &Runner<'_>) -> Vec<Verdict> {
    let new = |title| Verdict::new(Group::Suites, title, Target::AtLeast(1.0));
    let Some(listing) = listing else {
        return vec![Verdict {
            absent: vec!["`--suites DIR`".into()],
            ..new("Conic suites".into())
        }];
    };
    let (mut rows, mut common) = (Vec::new(), Vec::new());
    for (suite, mut files) in listing {
        if quick {
            files.truncate(QUICK_FILES);
        }
        let mut row = new(format!("Conic suite: {suite}"));
        match run(&mut row, &files, runner) {
            Err(error) => row.failure = Some(error.to_string()),
            Ok(()) if !row.absent.is_empty() => {}
            Ok(()) => common.push(summarise(&mut row, &suite, runner.limit.as_secs_f64())),
        }
        rows.push(row);
    }
    rows.into_iter().chain(common).collect()
}

fn run(row: &mut Verdict, files: &[Listed], runner: &Runner<'_>) -> Result<()> {
    let name = |line: &Listed| line.file.file_name().unwrap_or_default().display().to_string();
    let is_sdpa = files.iter().all(|line| name(line).contains(".dat-s"));
    row.against = if is_sdpa { "CSDP" } else { "Clarabel" }.into();
    for line in files {
        let file = name(line);
        let solve = |tool| {
            let mut job = Job::new(tool, Work::new(Task::ConicFile, 0, 0), &line.file);
            job.tolerance = Some(SolveOptions::default().tolerance);
            let outcome = runner.run(&job, &|timing| objection(timing, &line.optimum));
            outcome.map_err(|error| format!("{file}: {error}"))
        };
        let theirs = solve(&row.against)?;
        if let Outcome::Absent(need) = theirs {
            row.absent.push(need);
            break;
        }
        let ours = solve(US)?;
        eprintln!("{}, {file}", row.title);
        row.files.push(FileTimes { file, ours, theirs });
    }
    Ok(())
}

fn objection(timing: &Timing, optimum: &str) -> Option<String> {
    let status = timing.note.split(' ').next().unwrap_or("");
    match (optimum.parse::<f64>(), status, &timing.answer[..]) {
        (Ok(optimum), "converged", [found]) => {
            let error = (found - optimum).abs() / optimum.abs().max(1.0);
            (error > ALLOWED).then(|| format!("wrong by {error:.0e}"))
        }
        _ => (status != optimum).then(|| format!("ended as {status}")),
    }
}

/// Fills in the row, where an unsolved file counts as the limit. Returns the row without those.
fn summarise(row: &mut Verdict, suite: &str, limit: f64) -> Verdict {
    let seconds = |outcome: &Outcome| match outcome {
        Outcome::Timed(timing) => Some(timing.seconds),
        _ => None,
    };
    let (ours, theirs): (Vec<_>, Vec<_>) =
        row.files.iter().map(|file| (seconds(&file.ours), seconds(&file.theirs))).unzip();
    for (tool, times) in [(US, &ours), (&row.against, &theirs)] {
        row.notes.push(format!(
            "{tool} solves {} of {}",
            times.iter().flatten().count(),
            times.len()
        ));
    }
    if row.files.iter().any(
        |file| matches!(&file.theirs, Outcome::Timed(it) if it.note.ends_with("without OpenBLAS")),
    ) {
        row.notes.push(format!("{} ran without OpenBLAS", row.against));
    }
    [row.our_seconds, row.their_seconds] = [&ours, &theirs].map(|times| {
        shifted_geometric_mean(&times.iter().map(|time| time.unwrap_or(limit)).collect::<Vec<_>>())
    });
    row.take_ratio();

    let (ours, theirs): (Vec<_>, Vec<_>) =
        ours.into_iter().zip(theirs).filter_map(|(ours, theirs)| ours.zip(theirs)).unzip();
    let mut common = Verdict {
        against: row.against.clone(),
        our_seconds: shifted_geometric_mean(&ours),
        their_seconds: shifted_geometric_mean(&theirs),
        notes: vec![format!("{} of {} files", ours.len(), row.files.len())],
        ..Verdict::new(Group::Suites, format!("Files that both solve: {suite}"), Target::None)
    };
    common.take_ratio();
    common
}

fn shifted_geometric_mean(times: &[f64]) -> Option<f64> {
    let logarithms: f64 = times.iter().map(|time| (time + SHIFT).ln()).sum();
    (!times.is_empty()).then(|| (logarithms / times.len() as f64).exp() - SHIFT)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn timing(seconds: f64, answer: &[f64], note: &str) -> Timing {
        Timing { seconds, answer: answer.into(), note: note.into() }
    }

    fn is_near(found: Option<f64>, right: f64) -> bool {
        found.is_some_and(|found| (found - right).abs() < 1e-12)
    }

    #[test]
    fn the_mean_is_shifted_there_and_back() {
        assert!(is_near(shifted_geometric_mean(&[0.0, 0.99]), 0.09));
        assert!(is_near(shifted_geometric_mean(&[0.002; 3]), 0.002));
        assert_eq!(shifted_geometric_mean(&[]), None);
    }

    #[test]
    fn only_a_right_answer_counts() {
        let counts = |note, answer: &[f64], optimum| {
            objection(&timing(1.0, answer, note), optimum).is_none()
        };
        assert!(counts("converged with a quadratic objective", &[-1000.05], "-1000"));
        assert!(counts("converged", &[5e-5], "0"));
        assert!(counts("infeasible", &[], "infeasible"));
        assert!(!counts("converged", &[-1000.2], "-1000"));
        assert!(!counts("converged", &[], "1"));
        assert!(!counts("stalled", &[1.0], "1"));
        assert!(!counts("converged", &[1.0], "infeasible"));
        assert!(!counts("unbounded", &[], "infeasible"));
    }

    #[test]
    fn a_failure_of_the_peer_does_not_hide_that_we_are_slower() {
        let timed = |seconds| Outcome::Timed(timing(seconds, &[], ""));
        let file = |ours, theirs| FileTimes { file: String::new(), ours, theirs };
        let mut row = Verdict::new(Group::Suites, String::new(), Target::AtLeast(1.0));
        row.against = "peer".into();
        row.files =
            vec![file(timed(0.03), timed(0.015)), file(timed(0.03), Outcome::GaveUp("".into()))];
        let common = summarise(&mut row, "suite", 9.99);
        assert!(is_near(row.ratio, 0.49 / 0.03) && is_near(common.ratio, 0.5));
        assert_eq!(row.notes, ["SIPM solves 2 of 2", "peer solves 1 of 2"]);
    }
}
