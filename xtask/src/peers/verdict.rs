//! Measures a row, checks that the answers agree, and takes the ratio.

use serde::Serialize;

use super::Result;
use super::job::{Entry, Task, US, Work};
use super::rows::{Against, Group, Row, Target};
use super::runner::{Outcome, Runner};
use super::suites::FileTimes;

/// What the machine can do at best, on one thread and on two.
#[derive(Clone, Copy, Serialize)]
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
    pub group: Group,
    pub title: String,
    pub target: Target,
    /// The fastest peer, or the limit.
    pub against: String,
    pub our_seconds: Option<f64>,
    pub their_seconds: Option<f64>,
    pub ratio: Option<f64>,
    /// Whether their time and the ratio are lower bounds.
    pub is_bound: bool,
    /// Whether their time is a limit of the machine.
    pub is_limit: bool,
    /// The largest relative difference from our answer, if there was one to compare. For a fit, the
    /// largest error of any tool against the reference.
    pub difference: Option<f64>,
    pub failure: Option<String>,
    /// What was missing, for the row or for some of its peers.
    pub absent: Vec<String>,
    pub notes: Vec<String>,
    pub measurements: Vec<(Entry, Outcome)>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub files: Vec<FileTimes>,
}

pub fn judge(row: Row, runner: &mut Runner<'_>) -> Verdict {
    let mut verdict = Verdict::new(row.group, row.title.clone(), row.target);
    match verdict.fill(&row, runner) {
        Ok(()) => verdict.take_ratio(),
        Err(error) => verdict.failure = Some(error.to_string()),
    }
    verdict
}

impl Verdict {
    pub fn new(group: Group, title: String, target: Target) -> Self {
        Self {
            group,
            title,
            target,
            against: String::new(),
            our_seconds: None,
            their_seconds: None,
            ratio: None,
            is_bound: false,
            is_limit: false,
            difference: None,
            failure: None,
            absent: Vec::new(),
            notes: Vec::new(),
            measurements: Vec::new(),
            files: Vec::new(),
        }
    }

    pub fn take_ratio(&mut self) {
        self.ratio = self.their_seconds.zip(self.our_seconds).map(|(theirs, ours)| theirs / ours);
    }

    /// A bound under 1 does not show it, and neither growth nor a limit of the machine is a race.
    pub fn is_slower(&self) -> bool {
        let is_race = !self.is_limit && !matches!(self.target, Target::Expected(_));
        is_race && !self.is_bound && self.ratio.is_some_and(|ratio| ratio < 1.0)
    }

    fn fill(&mut self, row: &Row, runner: &mut Runner<'_>) -> Result<()> {
        let outcome = runner.measure(row.ours)?;
        self.measurements.push((row.ours, outcome.clone()));
        let ours = match outcome {
            Outcome::Timed(ours) => ours,
            Outcome::Absent(need) => {
                self.absent.push(need);
                return Ok(());
            }
            _ => return Err("we gave no answer".into()),
        };
        self.our_seconds = Some(ours.seconds);
        let entries = match &row.against {
            Against::Entries(entries) => entries,
            Against::Limit(name, seconds) => {
                (self.against, self.their_seconds) = (name.to_string(), Some(*seconds));
                self.is_limit = true;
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
                Outcome::Absent(need) => {
                    self.absent.push(need);
                    continue;
                }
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
            Task::Fit(_) => {
                let errors = ours.iter().chain(theirs).map(|error| error.abs());
                self.difference = errors.chain(self.difference).reduce(f64::max);
                return Ok(());
            }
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
