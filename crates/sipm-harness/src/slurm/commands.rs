//! `sbatch`, `squeue` and `scancel`. Users' text goes in as arguments, never through a shell.

use std::ffi::{OsStr, OsString};
use std::io::ErrorKind;
use std::path::Path;
use std::process::{Command, Stdio};

use super::Slurm;
use super::request::{PROGRAM, SCRIPT};
use super::submission::Submission;
use crate::Error;

/// A job to submit.
pub(super) struct Job {
    /// What it does, in characters that are safe in any name.
    pub label: String,
    /// The tasks of an array. A plain job has none.
    pub tasks: Vec<usize>,
    /// The jobs that must succeed first.
    pub after: Vec<u64>,
    /// For the task command.
    pub arguments: Vec<String>,
}

/// A job or array task that the controller knows.
pub(super) struct Queued {
    pub job: u64,
    pub label: String,
    state: String,
}

impl Queued {
    pub fn is_running(&self) -> bool {
        self.state != "PENDING"
    }
}

/// How a submission ended, by the controller's account.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum End {
    Completed,
    Failed,
    /// The controller forgets a job after `MinJobAge`, by default 300 s.
    Unknown,
}

/// The jobs of one request. Their names start with that of its folder.
pub(super) struct Queue<'a> {
    pub folder: &'a Path,
}

impl Queue<'_> {
    fn prefix(&self) -> String {
        format!("sipm-{}-", self.folder.file_name().unwrap_or_default().display())
    }

    /// Submits `job` and adds it to `submission`.
    pub fn submit(
        &self,
        job: &Job,
        settings: &Slurm,
        submission: &mut Submission,
    ) -> Result<u64, Error> {
        let mut sbatch = command("sbatch");
        let limits = [
            ("partition", &settings.partition),
            ("time", &settings.time),
            ("mem", &settings.memory),
        ];
        for (flag, value) in limits {
            sbatch.args(value.iter().map(|value| format!("--{flag}={value}")));
        }
        // Later flags win, so the user's cannot undo those that the chain depends on.
        sbatch.args(&settings.sbatch_arguments);
        // Given several clusters sbatch would choose anew, and a dependency holds only within one.
        sbatch.args(cluster_flag(submission));
        sbatch.args(["--parsable", "--nodes=1", "--ntasks=1"]);
        sbatch.arg(format!("--cpus-per-task={}", settings.cpus_per_task));
        sbatch.arg(format!("--job-name={}{}", self.prefix(), job.label));
        let mut log = format!("{}-%j.log", job.label);
        if !job.tasks.is_empty() {
            sbatch.arg(format!("--array={}", ranges(&job.tasks)));
            log = format!("{}-%A_%a.log", job.label);
        }
        if !job.after.is_empty() {
            let jobs: String = job.after.iter().map(|job| format!(":{job}")).collect();
            sbatch.arg(format!("--dependency=afterok{jobs}")).arg("--kill-on-invalid-dep=yes");
        }
        sbatch.arg("--output").arg(log_pattern(self.folder, &log));
        sbatch.arg(self.folder.join(SCRIPT)).arg(self.folder.join(PROGRAM));
        sbatch.arg(Slurm::TASK_COMMAND).arg(self.folder).args(&job.arguments);
        let answer = output(&mut sbatch)?;
        let (id, cluster) = job_and_cluster(&answer)
            .ok_or_else(|| Error::Slurm(format!("sbatch gave no job number, but {answer:?}")))?;
        submission.cluster = cluster.map(String::from).or(submission.cluster.take());
        submission.jobs.push(id);
        Ok(id)
    }

    /// The tasks that are pending or running, on the cluster of `submission` if there is one.
    pub fn list(&self, submission: Option<&Submission>) -> Result<Vec<Queued>, Error> {
        self.read(&mut submission.map_or_else(|| command("squeue"), |it| about(it, "squeue")))
    }

    /// How `submission` ended, once it has left the queue. Its last job succeeds only if all do.
    pub fn end(&self, submission: &Submission) -> End {
        let Some(report) = submission.report else { return End::Failed };
        let known = self.read(about(submission, "squeue").arg("--states=all")).unwrap_or_default();
        match known.iter().find(|task| task.job == report).map(|task| task.state.as_str()) {
            Some("COMPLETED") => End::Completed,
            Some(
                "BOOT_FAIL" | "CANCELLED" | "DEADLINE" | "FAILED" | "NODE_FAIL" | "OUT_OF_MEMORY"
                | "PREEMPTED" | "TIMEOUT",
            ) => End::Failed,
            _ => End::Unknown,
        }
    }

    /// Other lines, such as `CLUSTER: name`, are skipped.
    fn read(&self, squeue: &mut Command) -> Result<Vec<Queued>, Error> {
        let flags = ["--me", "--all", "--array", "--noheader", "--format=%F %T %j"];
        let prefix = self.prefix();
        let queued = |line: &str| {
            let (job, rest) = line.split_once(' ')?;
            let (state, name) = rest.split_once(' ')?;
            let label = name.strip_prefix(&prefix)?.into();
            Some(Queued { job: job.parse().ok()?, label, state: state.into() })
        };
        Ok(output(squeue.args(flags))?.lines().filter_map(queued).collect())
    }
}

/// Cancels the jobs, the last first so that none starts meanwhile.
pub(super) fn cancel(submission: &Submission) -> Result<(), Error> {
    if submission.jobs.is_empty() {
        return Ok(());
    }
    let jobs = submission.jobs.iter().rev().map(u64::to_string);
    output(about(submission, "scancel").arg("--quiet").args(jobs)).map(drop)
}

/// Fails if this machine cannot submit jobs.
pub(super) fn ensure_installed() -> Result<(), Error> {
    output(command("sbatch").arg("--version")).map(drop)
}

/// sbatch's `ID` or `ID;CLUSTER`. A site's filter may print lines of its own first.
fn job_and_cluster(answer: &str) -> Option<(u64, Option<&str>)> {
    let mut fields = answer.lines().last()?.split(';').map(str::trim);
    Some((fields.next()?.parse().ok()?, fields.next().filter(|name| !name.is_empty())))
}

fn cluster_flag(submission: &Submission) -> Option<String> {
    submission.cluster.as_ref().map(|name| format!("--clusters={name}"))
}

/// A command to the cluster that took `submission`, whichever the environment names now.
fn about(submission: &Submission, program: &str) -> Command {
    let mut command = command(program);
    command.env_remove("SLURM_CLUSTERS").args(cluster_flag(submission));
    command
}

fn command(program: &str) -> Command {
    let mut command = Command::new(program);
    command.stdin(Stdio::null());
    // These variables are filters, which would hide jobs.
    for (name, _) in std::env::vars_os() {
        if name
            .to_str()
            .is_some_and(|name| name.starts_with("SQUEUE_") || name.starts_with("SCANCEL_"))
        {
            command.env_remove(name);
        }
    }
    // Ctrl-C must not end sbatch between queueing a job and telling its number.
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(&mut command, 0);
    command
}

fn output(command: &mut Command) -> Result<String, Error> {
    let program = command.get_program().display().to_string();
    let output = command.output().map_err(|error| {
        Error::Slurm(match error.kind() {
            ErrorKind::NotFound => format!(
                "cannot find `{program}`: call from a login node of a Slurm cluster, or use the local executor"
            ),
            _ => format!("cannot start `{program}`: {error}"),
        })
    })?;
    if !output.status.success() {
        let cause = String::from_utf8_lossy(&output.stderr);
        return Err(Error::Slurm(format!(
            "{program} failed ({}): {}",
            output.status,
            cause.trim()
        )));
    }
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

/// `folder/pattern`, with the folder's `%` doubled so that Slurm takes it as text.
fn log_pattern(folder: &Path, pattern: &str) -> OsString {
    // Slurm drops backslashes, and then cannot open the log and fails the job.
    match folder.to_str().filter(|folder| !folder.contains('\\')) {
        Some(folder) => format!("{}/{pattern}", folder.replace('%', "%%")).into(),
        None => OsStr::new("/dev/null").into(),
    }
}

/// Increasing numbers in the notation of `--array`.
fn ranges(numbers: &[usize]) -> String {
    let range = |run: &[usize]| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    };
    numbers.chunk_by(|a, b| a + 1 == *b).map(range).collect::<Vec<_>>().join(",")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tasks_and_logs_are_written_as_sbatch_reads_them() {
        assert_eq!(ranges(&[0, 1, 2, 5, 7, 8]), "0-2,5,7-8");
        assert_eq!(log_pattern(Path::new("/a %j"), "x-%j.log"), "/a %%j/x-%j.log");
    }

    #[test]
    fn the_answer_of_sbatch_may_name_a_cluster() {
        assert_eq!(job_and_cluster("12\n"), Some((12, None)));
        assert_eq!(job_and_cluster("quota: 3;4\n12;west\r\n"), Some((12, Some("west"))));
        assert_eq!(job_and_cluster(";west\n"), None);
    }
}
