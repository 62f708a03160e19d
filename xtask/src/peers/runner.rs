//! Runs each tool in a process of its own, one at a time, within the time limit.

use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};
use std::{fs, thread};

use serde::Serialize;

use super::environment::Environment;
use super::job::{Entry, Job, MARK, Message, Task, Timing, US, Work};
use super::{Result, at};

const THREAD_VARIABLES: [&str; 7] = [
    "RAYON_NUM_THREADS",
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
    "POLARS_MAX_THREADS",
];

/// For imports, loading, compiling and modelling, which are not timed.
const SET_UP_LIMIT: Duration = Duration::from_secs(300);

#[derive(Clone, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Outcome {
    /// The best of the repeats.
    Timed(Timing),
    /// Killed after this many seconds.
    Killed(f64),
    GaveUp(String),
    /// Not run, for want of this.
    Absent(String),
}

/// Says what is wrong with an answer, if anything. Only the times of right ones count.
pub type Objection<'a> = &'a dyn Fn(&Timing) -> Option<String>;

pub struct Runner<'a> {
    environment: &'a Environment,
    pub limit: Duration,
    data: PathBuf,
    learning: Option<PathBuf>,
    prepared: Vec<(Work, Outcome)>,
    finished: Vec<(Entry, Outcome)>,
}

impl<'a> Runner<'a> {
    pub fn new(
        environment: &'a Environment,
        limit: Duration,
        learning: Option<PathBuf>,
    ) -> Result<Self> {
        let data = environment.folder.join(format!("data-{}", std::process::id()));
        fs::create_dir_all(&data).map_err(at(&data))?;
        Ok(Self { environment, limit, data, learning, prepared: Vec::new(), finished: Vec::new() })
    }

    /// Rows that share an entry share its measurement.
    pub fn measure(&mut self, entry: Entry) -> Result<Outcome> {
        if let Some((_, outcome)) = self.finished.iter().find(|(known, _)| *known == entry) {
            return Ok(outcome.clone());
        }
        let Entry { tool, threads, work } = entry;
        let Some(folder) = self.folder(work) else {
            return Ok(Outcome::Absent(format!(
                "`--learning DIR` with {}",
                work.file.unwrap_or("")
            )));
        };
        let mut job = Job { threads, ..Job::new(tool, work, &folder) };
        if !matches!(work.task, Task::Grid | Task::Bandwidth | Task::Product) {
            match self.prepare(work, &folder)? {
                Outcome::Timed(made) => {
                    (job.path, job.reference) = (folder.join(made.note), made.answer)
                }
                absent @ Outcome::Absent(_) => return Ok(absent),
                _ => return Err("the data could not be made".into()),
            }
        }
        let clock = Instant::now();
        let outcome = self.run(&job, &|_| None)?;
        let (task, seconds) = (work.task, clock.elapsed().as_secs_f64());
        eprintln!("{task:?}, {tool}, threads: {threads} ({seconds:.1} s in all)");
        self.finished.push((entry, outcome.clone()));
        Ok(outcome)
    }

    /// Where the work's data is or will be, unless it needs a file that is not there.
    pub fn folder(&self, work: Work) -> Option<PathBuf> {
        match work.file {
            Some(file) => self.learning.clone().filter(|folder| folder.join(file).exists()),
            None => Some(self.data.clone()),
        }
    }

    /// The answer holds the reference values, and the note any file that was written.
    fn prepare(&mut self, work: Work, folder: &Path) -> Result<Outcome> {
        if let Some((_, made)) = self.prepared.iter().find(|(known, _)| *known == work) {
            return Ok(made.clone());
        }
        let made = self.run(&Job::new("prepare", work, folder), &|_| None)?;
        self.prepared.push((work, made.clone()));
        Ok(made)
    }

    pub fn run(&self, job: &Job, objection: Objection<'_>) -> Result<Outcome> {
        let mut command = self.environment.script("run.py");
        if job.tool == US && !matches!(job.work.task, Task::Fit(_)) {
            command = Command::new(std::env::current_exe()?);
            command.args(["peers", "--job"]);
        }
        command.arg(serde_json::to_string(job)?).stdin(Stdio::null()).stdout(Stdio::piped());
        command.envs(THREAD_VARIABLES.map(|name| (name, job.threads.to_string())));
        let log = self.data.join("errors.txt");
        let mut child = command.stderr(fs::File::create(&log).map_err(at(&log))?).spawn()?;
        let lines = BufReader::new(child.stdout.take().ok_or("no pipe to the child")?).lines();
        let (sender, receiver) = mpsc::channel();
        thread::spawn(move || {
            lines
                .map_while(std::io::Result::ok)
                .filter_map(|line| line.strip_prefix(MARK).map(serde_json::from_str::<Message>))
                .try_for_each(|message| sender.send(message).ok())
        });

        let (mut best, mut is_timing) = (None, false);
        let interruption = loop {
            let wait = if is_timing { self.limit } else { SET_UP_LIMIT };
            let message = match receiver.recv_timeout(wait) {
                Ok(Ok(message)) => message,
                Ok(Err(error)) => break Some(format!("an unreadable answer: {error}")),
                Err(RecvTimeoutError::Disconnected) => break None,
                Err(RecvTimeoutError::Timeout) if is_timing => {
                    best.get_or_insert(Outcome::Killed(wait.as_secs_f64()));
                    break None;
                }
                Err(RecvTimeoutError::Timeout) => break Some("its set-up does not end".into()),
            };
            is_timing = matches!(message, Message::Start);
            let message = match message {
                Message::Timing(new) => {
                    objection(&new).map_or(Message::Timing(new), Message::GaveUp)
                }
                other => other,
            };
            match (message, &best) {
                (Message::Timing(new), Some(Outcome::Timed(old))) if old.seconds <= new.seconds => {
                }
                (Message::Timing(new), _) => best = Some(Outcome::Timed(new)),
                (Message::GaveUp(reason), None) => best = Some(Outcome::GaveUp(reason)),
                (Message::Absent(need), _) => best = Some(Outcome::Absent(need)),
                _ => {}
            }
        };
        if is_timing || interruption.is_some() {
            child.kill()?;
        }
        let status = child.wait()?;
        match (best, interruption) {
            (Some(best), None) if status.success() || is_timing => Ok(best),
            (_, Some(reason)) => Err(format!("{}: {reason}", job.tool).into()),
            _ => {
                let errors = fs::read_to_string(&log).unwrap_or_default();
                eprint!("{errors}");
                Err(format!("{} ({status}): {}", job.tool, errors.lines().last().unwrap_or(""))
                    .into())
            }
        }
    }
}

impl Drop for Runner<'_> {
    fn drop(&mut self) {
        // The data takes over a gigabyte, and is quick to make again.
        let _ = fs::remove_dir_all(&self.data);
    }
}
