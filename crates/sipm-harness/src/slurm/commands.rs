//! `sbatch`, `squeue` and `scancel`. Users' text goes in as arguments, never through a shell.

use std::ffi::{OsStr, OsString};
use std::io::ErrorKind;
use std::path::Path;
use std::process::{Command, Stdio};

use super::Slurm;
use super::request::{PROGRAM, SCRIPT};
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

/// A job or array task that is pending or running.
pub(super) struct Queued {
    pub job: u64,
    pub label: String,
    pub is_running: bool,
}

/// The jobs of one request. Their names start with that of its folder.
pub(super) struct Queue<'a> {
    pub folder: &'a Path,
}

impl Queue<'_> {
    fn prefix(&self) -> String {
        format!("sipm-{}-", self.folder.file_name().unwrap_or_default().display())
    }

    pub fn submit(&self, job: &Job, settings: &Slurm) -> Result<u64, Error> {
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
        // A site's filter may print lines of its own first.
        let id = answer.lines().last().and_then(|line| line.split(';').next()?.trim().parse().ok());
        id.ok_or_else(|| Error::Slurm(format!("sbatch gave no job number, but {answer:?}")))
    }

    pub fn list(&self) -> Result<Vec<Queued>, Error> {
        let flags = ["--me", "--all", "--array", "--noheader", "--format=%F %T %j"];
        let prefix = self.prefix();
        let queued = |line: &str| {
            let (job, rest) = line.split_once(' ')?;
            let (state, name) = rest.split_once(' ')?;
            let label = name.strip_prefix(&prefix)?.into();
            Some(Queued { job: job.parse().ok()?, label, is_running: state != "PENDING" })
        };
        Ok(output(command("squeue").args(flags))?.lines().filter_map(queued).collect())
    }
}

/// Cancels `jobs`, the last first so that none starts meanwhile.
pub(super) fn cancel(jobs: &[u64]) -> Result<(), Error> {
    if jobs.is_empty() {
        return Ok(());
    }
    output(command("scancel").arg("--quiet").args(jobs.iter().rev().map(u64::to_string))).map(drop)
}

/// Fails if this machine cannot submit jobs.
pub(super) fn ensure_installed() -> Result<(), Error> {
    output(command("sbatch").arg("--version")).map(drop)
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
}
