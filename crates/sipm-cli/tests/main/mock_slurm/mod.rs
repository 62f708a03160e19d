//! `--executor slurm` against the scripts in this folder. The tests play the compute nodes.

mod clusters;
mod lag;

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Child, Command};

use crate::slurm::{Trial, wait_until};

/// Two rungs, the final runs and the report.
const JOBS: [u32; 4] = [101, 102, 103, 104];

struct Mock(Trial);

impl Mock {
    fn new() -> Self {
        let mock = Self(Trial::new());
        fs::create_dir(mock.0.path("mock")).unwrap();
        mock
    }

    fn sipm(&self, flags: &str) -> Command {
        let scripts = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/main/mock_slurm");
        let mut sipm = self.0.sipm("out", &format!("--executor slurm --max-array-size 1 {flags}"));
        sipm.env("PATH", format!("{scripts}:{}", std::env::var("PATH").unwrap()));
        sipm.env("MOCK", self.0.path("mock"));
        sipm.env_remove("SLURM_CLUSTERS").env_remove("SBATCH_CLUSTERS");
        sipm
    }

    /// Starts `command`, with its notes in a file of this name.
    fn start(&self, name: &str, mut command: Command) -> Process {
        let notes = self.0.path(name);
        Process { child: command.stderr(File::create(&notes).unwrap()).spawn().unwrap(), notes }
    }

    fn file(&self, cluster: &str, job: u32, kind: &str) -> PathBuf {
        self.0.path(&format!("mock/{cluster}/{job}.{kind}"))
    }

    fn jobs(&self, cluster: &str) -> Vec<u32> {
        (100..120).filter(|&job| self.file(cluster, job, "job").exists()).collect()
    }

    /// Starts the script of a job, which has one task.
    fn start_job(&self, cluster: &str, job: u32) -> Process {
        let arguments = fs::read_to_string(self.file(cluster, job, "arguments")).unwrap();
        let mut shell = Command::new("sh");
        shell.args(arguments.lines().skip_while(|line| !line.ends_with("/job.sh")));
        shell.current_dir(self.0.path("")).env_remove("SLURM_ARRAY_TASK_ID");
        self.start(&format!("{job}.log"), shell)
    }

    fn run_jobs(&self, cluster: &str, jobs: &[u32]) {
        jobs.iter().for_each(|&job| drop(self.start_job(cluster, job).ends(0)));
    }

    /// Takes the jobs off the queue. With no `state`, the controller forgets them.
    fn end_jobs(&self, cluster: &str, state: Option<&str>) {
        for file in JOBS.map(|job| self.file(cluster, job, "job")).iter().rev() {
            let line = fs::read_to_string(file).unwrap();
            let (new, text) =
                (file.with_extension("new"), state.map(|it| line.replace("PENDING", it)));
            fs::write(&new, text.unwrap_or_default()).unwrap();
            fs::rename(new, file).unwrap();
        }
    }

    /// The folder that the jobs work from.
    fn request(&self) -> PathBuf {
        entries(&self.0.path("out/.slurm")).remove(0)
    }
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect()
}

struct Process {
    child: Child,
    notes: PathBuf,
}

impl Process {
    fn notes(&self) -> String {
        fs::read_to_string(&self.notes).unwrap()
    }

    fn says(&mut self, text: &str) {
        wait_until(text, || {
            let has_ended = self.child.try_wait().unwrap().is_some();
            let notes = self.notes();
            assert!(notes.contains(text) || !has_ended, "ended without {text:?}: {notes}");
            notes.contains(text)
        });
    }

    fn ends(mut self, code: i32) -> String {
        wait_until("the process ends", || self.child.try_wait().unwrap().is_some());
        assert_eq!(self.child.wait().unwrap().code(), Some(code), "{}", self.notes());
        self.notes()
    }
}

/// A call would otherwise outlive a failed test, and wait for its jobs for ever.
impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}
