//! Measures a row, checks that the answers agree, and takes the ratio.

use serde::Serialize;

use super::Result;
use super::job::{Entry, Task, US, Work};
use super::rows::{Against, Row, Target};
use super::runner::{Outcome, Runner};

/// What the machine can do at best, on one thread and on two.
#[derive(Serialize)]
pub struct Limits {
    pub bytes_per_second: [f64; 2],
    pub operations_per_second: [f64; 2],
}

impl Limits {
    pub fn measure(runner: &mut Runner<'_>, quick: bool) -> Result<Self> {
        let (rows, order) = if quick { (10_000, 200) } else { (1_000_000, 1536) };
        let mut rates = |tools: &[&'static str], work| -> Result<[f64; 2]> {
            let mut rates = [0.0_f64; 2];
            for (threads, rate) in (1..).zip(&mut rates) {
                for &tool in tools {
                    let Outcome::Timed(timing) = runner.measure(Entry { tool, threads, work })?
                    else {
                        return Err("the machine's limits could not be measured in time".into());
                    };
                    *rate = rate.max(1.0 / timing.seconds);
                }
            }
            Ok(rates)
        };
        Ok(Self {
            bytes_per_second: rates(&["Numba"], Work::new(Task::Bandwidth, rows, 51))?,
            operations_per_second: rates(&["NumPy", US], Work::new(Task::Product, order, order))?,
        })
    }
}

#[derive(Serialize)]
pub struct Verdict {
    pub group: &'static str,
    pub title: String,
    pub target: Target,
    /// The fastest peer, or the limit.
    pub against: String,
    pub our_seconds: Option<f64>,
    pub their_seconds: Option<f64>,
    pub ratio: Option<f64>,
    /// Whether their time and the ratio are lower bounds.
    pub is_bound: bool,
    /// The largest relative difference from our answer, if there was one to compare.
    pub difference: Option<f64>,
    pub failure: Option<String>,
    pub measurements: Vec<(Entry, Outcome)>,
}

pub fn judge(row: Row, runner: &mut Runner<'_>) -> Verdict {
    let mut verdict = Verdict {
        group: row.group,
        title: row.title.clone(),
        target: row.target,
        against: String::new(),
        our_seconds: None,
        their_seconds: None,
        ratio: None,
        is_bound: false,
        difference: None,
        failure: None,
        measurements: Vec::new(),
    };
    match verdict.fill(&row, runner) {
        Ok(()) => {
            verdict.ratio = verdict.their_seconds.zip(verdict.our_seconds).map(|(a, b)| a / b)
        }
        Err(error) => verdict.failure = Some(error.to_string()),
    }
    verdict
}

impl Verdict {
    fn fill(&mut self, row: &Row, runner: &mut Runner<'_>) -> Result<()> {
        let outcome = runner.measure(row.ours)?;
        self.measurements.push((row.ours, outcome.clone()));
        let Outcome::Timed(ours) = outcome else { return Err("we gave no answer".into()) };
        self.our_seconds = Some(ours.seconds);
        let entries = match &row.against {
            Against::Entries(entries) => entries,
            Against::Limit(name, seconds) => {
                (self.against, self.their_seconds) = (name.to_string(), Some(*seconds));
                return Ok(());
            }
        };
        for &entry in entries {
            let outcome = runner.measure(entry)?;
            self.measurements.push((entry, outcome.clone()));
            let (seconds, is_bound) = match outcome {
                Outcome::Timed(theirs) => {
                    if entry.work == row.ours.work {
                        self.compare(entry, &ours.answer, &theirs.answer)?;
                    }
                    (theirs.seconds, false)
                }
                Outcome::Killed(seconds) => (seconds, true),
                Outcome::GaveUp(_) => continue,
            };
            if self.their_seconds.is_none_or(|best| seconds < best) {
                (self.their_seconds, self.is_bound) = (Some(seconds), is_bound);
                self.against = match entry.tool {
                    US if entry.work == row.ours.work => "one thread",
                    US => "the larger size",
                    tool => tool,
                }
                .into();
            }
        }
        Ok(())
    }

    fn compare(&mut self, entry: Entry, ours: &[f64], theirs: &[f64]) -> Result<()> {
        let tolerance = match entry.work.task {
            _ if entry.tool == US => 0.0,
            // Each side stops at its first gap below 1e-6, and answers with 1 less that gap.
            Task::Huber | Task::GemanMcclure | Task::ClusteringSolve => 1.01e-6,
            _ => 1e-8,
        };
        if ours.is_empty() || ours.len() != theirs.len() {
            return Err(format!("the answer of {} has another length", entry.tool).into());
        }
        let relative = |(a, b): (&f64, &f64)| (a - b).abs() / a.abs().max(b.abs()).max(1e-300);
        let difference = ours.iter().zip(theirs).map(relative).fold(0.0, f64::max);
        self.difference = Some(difference.max(self.difference.unwrap_or(0.0)));
        if difference > tolerance {
            return Err(format!("the answer of {} differs by {difference:.1e}", entry.tool).into());
        }
        Ok(())
    }
}
