//! Runs each tool in a process of its own, one at a time, within the time limit.

use std::io::{BufRead, BufReader};
use std::path::PathBuf;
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
}

pub struct Runner<'a> {
    environment: &'a Environment,
    limit: Duration,
    data: PathBuf,
    prepared: Vec<(Work, Timing)>,
    finished: Vec<(Entry, Outcome)>,
}

impl<'a> Runner<'a> {
    pub fn new(environment: &'a Environment, limit: Duration) -> Result<Self> {
        let data = environment.folder.join(format!("data-{}", std::process::id()));
        fs::create_dir_all(&data).map_err(at(&data))?;
        Ok(Self { environment, limit, data, prepared: Vec::new(), finished: Vec::new() })
    }

    /// Rows that share an entry share its measurement.
    pub fn measure(&mut self, entry: Entry) -> Result<Outcome> {
        if let Some((_, outcome)) = self.finished.iter().find(|(known, _)| *known == entry) {
            return Ok(outcome.clone());
        }
        let Entry { tool, threads, work } = entry;
        let (path, reference) = self.prepare(work)?;
        let clock = Instant::now();
        let outcome = self.run(&Job { tool: tool.into(), threads, work, path, reference })?;
        let (task, seconds) = (work.task, clock.elapsed().as_secs_f64());
        eprintln!("{task:?}, {tool}, threads: {threads} ({seconds:.1} s in all)");
        self.finished.push((entry, outcome.clone()));
        Ok(outcome)
    }

    /// The file of the work's data, and the reference values of a solve.
    fn prepare(&mut self, work: Work) -> Result<(PathBuf, Vec<f64>)> {
        let path = self.data.clone();
        if matches!(work.task, Task::Grid | Task::Bandwidth | Task::Product) {
            return Ok((path, Vec::new()));
        }
        if let Some((_, made)) = self.prepared.iter().find(|(known, _)| *known == work) {
            return Ok((path.join(&made.note), made.answer.clone()));
        }
        let job = Job { tool: "prepare".into(), threads: 1, work, path, reference: Vec::new() };
        let Outcome::Timed(made) = self.run(&job)? else {
            return Err("the data could not be made".into());
        };
        self.prepared.push((work, made));
        self.prepare(work)
    }

    fn run(&self, job: &Job) -> Result<Outcome> {
        let mut command = self.environment.script("run.py");
        if job.tool == US {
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
            match (message, &best) {
                (Message::Timing(new), Some(Outcome::Timed(old))) if old.seconds <= new.seconds => {
                }
                (Message::Timing(new), _) => best = Some(Outcome::Timed(new)),
                (Message::GaveUp(reason), None) => best = Some(Outcome::GaveUp(reason)),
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
