//! A shared file system that shows other machines' files late.

use std::fs;
use std::path::PathBuf;

use super::{JOBS, Mock, Process, entries};
use crate::slurm::run;

const WAITING: &str = "for the file system to show";

/// Files and folders that do not show yet.
struct Hidden(Vec<PathBuf>);

impl Hidden {
    fn new(paths: Vec<PathBuf>) -> Self {
        paths.iter().for_each(|path| fs::rename(path, path.with_extension("hidden")).unwrap());
        Self(paths)
    }

    fn runs(mock: &Mock) -> Self {
        let builds = entries(&mock.0.path("out/.store"));
        let folders = builds.iter().flat_map(|build| entries(build)).filter(|path| path.is_dir());
        Self::new(folders.flat_map(|folder| entries(&folder)).collect())
    }

    /// Shows them once `process` waits, which must then succeed.
    fn show_to(self, mut process: Process) -> String {
        process.says(WAITING);
        self.0.iter().for_each(|path| fs::rename(path.with_extension("hidden"), path).unwrap());
        process.ends(0)
    }
}

/// A call that waits for jobs which have done their work, but are still in the queue.
fn call_near_its_end(mock: &Mock) -> Process {
    let mut call = mock.start("call.log", mock.sipm(""));
    call.says("4 pending");
    mock.run_jobs("home", &JOBS);
    call
}

#[test]
fn a_call_waits_for_the_note_of_the_last_job() {
    for state in [Some("COMPLETED"), None] {
        let mock = Mock::new();
        let call = call_near_its_end(&mock);
        let hidden = Hidden::new(vec![mock.request().join("finished.json")]);
        mock.end_jobs("home", state);
        hidden.show_to(call);
    }
}

#[test]
fn a_call_does_not_take_old_results_for_new_ones() {
    let mock = Mock::new();
    let call = call_near_its_end(&mock);
    let manifest = mock.0.path("out/sweep/manifest.json");
    let old = fs::read_to_string(&manifest).unwrap().replace("\"sweep\"", "\"older\"");
    let hidden = Hidden::new(vec![manifest.clone()]);
    fs::write(manifest, old).unwrap();
    mock.end_jobs("home", Some("COMPLETED"));
    hidden.show_to(call);
}

#[test]
fn a_second_call_does_not_repeat_a_sweep_that_has_just_ended() {
    let mock = Mock::new();
    run(mock.sipm("--no-wait"), 0);
    mock.run_jobs("home", &JOBS);
    mock.end_jobs("home", Some("COMPLETED"));
    Hidden::runs(&mock);
    let hidden = Hidden::new(vec![mock.request().join("finished.json")]);
    hidden.show_to(mock.start("call.log", mock.sipm("")));
    assert_eq!(mock.jobs("home"), JOBS);
}

#[test]
fn jobs_wait_for_their_program_and_for_earlier_runs() {
    let mock = Mock::new();
    run(mock.sipm("--no-wait"), 0);
    Hidden::new(vec![mock.request().join("program")]).show_to(mock.start_job("home", JOBS[0]));
    for &job in &JOBS[1..] {
        Hidden::runs(&mock).show_to(mock.start_job("home", job));
    }
}

#[test]
fn a_failure_that_slurm_knows_of_is_reported_without_a_wait() {
    for state in ["CANCELLED", "TIMEOUT"] {
        let mock = Mock::new();
        let mut call = mock.start("call.log", mock.sipm(""));
        call.says("4 pending");
        mock.end_jobs("home", Some(state));
        let notes = call.ends(1);
        assert!(notes.contains("a task failed") && !notes.contains(WAITING), "{notes}");
    }
}
