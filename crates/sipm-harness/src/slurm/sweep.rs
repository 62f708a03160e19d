//! Submitting what is missing, and following it to its end.

use std::collections::BTreeSet;
use std::fs::File;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use super::commands::{self, End, Job, Queue, Queued};
use super::request::Request;
use super::submission::Submission;
use super::waves::{self, Survey};
use super::{Slurm, finished, lag};
use crate::{Error, Event, Experiment, Harness, Listener, Outcome, Results};

const LONGEST_PAUSE: Duration = Duration::from_secs(15);
/// A busy or restarting controller may fail to answer for this long.
const PATIENCE: Duration = Duration::from_secs(300);

/// Experiments that are ready for the cluster. [`Slurm::prepare`] makes one.
pub struct SlurmSweep<'a> {
    slurm: &'a Slurm,
    harness: &'a Harness,
    experiments: &'a [Experiment],
    surveys: Vec<Survey>,
    request: Request,
    folder: PathBuf,
}

impl<'a> SlurmSweep<'a> {
    pub(super) fn new(
        slurm: &'a Slurm,
        harness: &'a Harness,
        experiments: &'a [Experiment],
        listener: &Listener,
    ) -> Result<Self, Error> {
        let survey = |experiment| waves::survey(harness, experiment, listener);
        let surveys: Vec<_> = experiments.iter().map(survey).collect::<Result<_, _>>()?;
        let request = Request::new(harness, experiments.iter().zip(&surveys))?;
        let folder = request.folder()?;
        Ok(Self { slurm, harness, experiments, surveys, request, folder })
    }

    /// Submits the missing runs and gives the results, or `None` if it is not to wait for them.
    ///
    /// Jobs that an earlier call left in the queue are awaited, not repeated. Setting `stop`
    /// cancels the jobs of this call and no others.
    pub fn run(
        self,
        listener: &Listener,
        stop: &AtomicBool,
    ) -> Result<Option<Vec<Outcome>>, Error> {
        let mut submitted = Submission::default();
        let error = match self.follow(&mut submitted, listener, stop) {
            Err(error) if !submitted.jobs.is_empty() => error,
            end => return end,
        };
        let jobs = numbers(submitted.jobs.iter().copied());
        Err(Error::Slurm(match commands::cancel(&submitted) {
            Ok(()) => format!("{error}\nCancelled jobs {jobs}. Finished runs are kept."),
            Err(cause) => format!("{error}\nJobs {jobs} may still be queued: {cause}"),
        }))
    }

    /// `submitted` holds the jobs to cancel if this fails.
    fn follow(
        &self,
        submitted: &mut Submission,
        listener: &Listener,
        stop: &AtomicBool,
    ) -> Result<Option<Vec<Outcome>>, Error> {
        let lock = self.lock()?;
        let earlier = Submission::load(&self.folder);
        let queued = self.queue().list(earlier.as_ref())?;
        if !queued.is_empty() {
            drop(lock);
            let jobs = numbers(queued.iter().map(|task| task.job));
            listener(Event::Cluster(&format!("jobs {jobs} of an earlier call are still queued")));
            if !self.slurm.wait {
                return Ok(None);
            }
            self.wait(earlier.as_ref(), listener, stop)?;
            let end = earlier.map_or(End::Unknown, |earlier| self.queue().end(&earlier));
            return match self.outcomes(end, listener, stop)? {
                None => Self::new(self.slurm, self.harness, self.experiments, listener)?
                    .follow(submitted, listener, stop),
                outcomes => Ok(outcomes),
            };
        }
        if self.surveys.iter().all(Survey::is_complete) {
            drop(lock);
            listener(Event::Cluster("every run is stored, so nothing is submitted"));
            let run = |experiment| self.harness.run(experiment, listener);
            return self.experiments.iter().map(run).collect::<Result<_, _>>().map(Some);
        }
        // Runs seem to be missing, too, when a sweep has just ended and its files do not show yet.
        if !finished::is_marked(&self.folder)
            && earlier.is_some_and(|earlier| self.queue().end(&earlier) == End::Completed)
            && let Some(outcomes) = self.outcomes(End::Completed, listener, stop)?
        {
            return Ok(Some(outcomes));
        }
        self.request.save(&self.folder, self.slurm.cpus_per_task)?;
        self.submit(submitted, listener, stop)?;
        drop(lock);
        listener(Event::Cluster(&format!("the logs are in {}", self.folder.display())));
        if !self.slurm.wait {
            return Ok(None);
        }
        self.wait(Some(submitted), listener, stop)?;
        let end = self.queue().end(&std::mem::take(submitted));
        self.outcomes(end, listener, stop)?.map(Some).ok_or_else(|| {
            let cause = match end {
                End::Completed => "the jobs succeeded, but their results do not show here",
                End::Failed | End::Unknown => "a task failed or was cancelled",
            };
            Error::Slurm(format!(
                "{cause}; the logs are in {}\n\
                 Finished runs are kept: call again to submit the rest.",
                self.folder.display()
            ))
        })
    }

    fn queue(&self) -> Queue<'_> {
        Queue { folder: &self.folder }
    }

    /// Keeps two calls at once from both submitting, where the file system has locks.
    fn lock(&self) -> Result<File, Error> {
        let file = std::fs::create_dir_all(&self.folder)
            .and_then(|()| File::create(self.folder.join("lock")))
            .map_err(|cause| Error::Folder { path: self.folder.clone(), cause })?;
        let _ = file.lock();
        Ok(file)
    }

    fn submit(
        &self,
        submitted: &mut Submission,
        listener: &Listener,
        stop: &AtomicBool,
    ) -> Result<(), Error> {
        let mut submit = |job: Job| {
            let id = self.queue().submit(&job, self.slurm, submitted)?;
            submitted.save(&self.folder)?;
            let (label, tasks) = (job.label, job.tasks.len().max(1));
            let plural = if tasks == 1 { "" } else { "s" };
            let on: String = submitted.cluster.iter().flat_map(|name| [" on ", name]).collect();
            let text = format!("submitted job {id}{on}: {label}, {tasks} task{plural}");
            listener(Event::Cluster(&text));
            ensure_wanted(stop).map(|()| id)
        };
        let mut ends = Vec::new();
        for (index, (experiment, survey)) in self.experiments.iter().zip(&self.surveys).enumerate()
        {
            let mut after = Vec::new();
            for (number, array) in survey.arrays.iter().enumerate() {
                let count = array.most_tasks.min(self.slurm.max_array_size.get());
                let tasks = array.unfinished_tasks(count);
                if !tasks.is_empty() {
                    let label = format!("{}-{}", plain(experiment.name()), survey.label(number));
                    let arguments = [index, number, count].map(|each| each.to_string()).into();
                    after = vec![submit(Job { label, tasks, after, arguments })?];
                }
            }
            ends.extend(after);
        }
        let label = "report".into();
        let report = submit(Job { label, tasks: Vec::new(), after: ends, arguments: Vec::new() })?;
        submitted.report = Some(report);
        submitted.save(&self.folder)
    }

    /// Returns once the queue holds no job of this request.
    fn wait(
        &self,
        submission: Option<&Submission>,
        listener: &Listener,
        stop: &AtomicBool,
    ) -> Result<(), Error> {
        let start = Instant::now();
        let (mut answered, mut shown) = (start, String::new());
        loop {
            ensure_wanted(stop)?;
            match self.queue().list(submission) {
                Ok(tasks) if tasks.is_empty() => return Ok(()),
                Ok(tasks) => {
                    answered = Instant::now();
                    let status = status(&tasks);
                    if status != shown {
                        listener(Event::Cluster(&status));
                        shown = status;
                    }
                }
                Err(error) if answered.elapsed() > PATIENCE => return Err(error),
                Err(error) => listener(Event::Warning(&error.to_string())),
            }
            // Short sweeps end promptly, and long ones spare the controller.
            let pause = (start.elapsed() / 20).clamp(Duration::from_millis(500), LONGEST_PAUSE);
            lag::sleep(pause, stop);
        }
    }

    /// What the last job wrote, if it ran to its end. Unless it failed, its files are awaited.
    fn outcomes(
        &self,
        end: End,
        listener: &Listener,
        stop: &AtomicBool,
    ) -> Result<Option<Vec<Outcome>>, Error> {
        let load = |(folder, survey): (PathBuf, &Survey)| {
            let results = Results::load(&folder)?;
            let (reused, solved) = survey.counts(&results);
            Ok(Outcome { results, folder, reused, solved })
        };
        let load_all = |all: Vec<_>| all.into_iter().zip(&self.surveys).map(load).collect();
        let look = || finished::results(&self.folder);
        let is_late = |results: &Option<_>| results.is_none() && end != End::Failed;
        let results = lag::outwait("the results", listener, stop, look, is_late);
        ensure_wanted(stop)?;
        results.map(load_all).transpose()
    }
}

fn ensure_wanted(stop: &AtomicBool) -> Result<(), Error> {
    match stop.load(Ordering::Relaxed) {
        true => Err(Error::Slurm("interrupted; call again to go on".into())),
        false => Ok(()),
    }
}

fn status(tasks: &[Queued]) -> String {
    let running: Vec<_> = tasks.iter().filter(|task| task.is_running()).collect();
    let stages: BTreeSet<_> = running.iter().map(|task| task.label.as_str()).collect();
    let stages: String = stages.into_iter().flat_map(|label| [", ", label]).collect();
    format!("tasks: {} pending, {} running{stages}", tasks.len() - running.len(), running.len())
}

fn numbers(jobs: impl Iterator<Item = u64>) -> String {
    jobs.collect::<BTreeSet<_>>().iter().map(u64::to_string).collect::<Vec<_>>().join(", ")
}

/// `name` in characters that mean nothing to Slurm, a shell or a file system.
fn plain(name: &str) -> String {
    let keep = |letter: char| letter.is_ascii_alphanumeric() || letter == '-';
    name.chars().take(40).map(|letter| if keep(letter) { letter } else { '_' }).collect()
}
