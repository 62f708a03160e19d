//! Jobs that sbatch sends to another cluster than the default one.

use super::{JOBS, Mock};
use crate::slurm::run;

#[test]
fn all_jobs_go_to_one_cluster_and_a_second_call_finds_them() {
    for (flags, variable, cluster) in [
        ("--sbatch-arg=--clusters=west", None, "west"),
        ("--sbatch-arg=--cluster=east,west", None, "west"),
        ("--sbatch-arg=-M --sbatch-arg=east,west", None, "west"),
        ("", Some("SBATCH_CLUSTERS"), "west"),
        ("", Some("SLURM_CLUSTERS"), "west"),
        ("", None, "home"),
    ] {
        let mock = Mock::new();
        let mut first = mock.sipm(&format!("--no-wait {flags}"));
        first.envs(variable.map(|name| (name, "east,west")));
        run(first, 0);
        assert_eq!(mock.jobs(cluster), JOBS, "{flags} {variable:?}");

        let mut second = mock.sipm("--no-wait");
        second.env("SLURM_CLUSTERS", "east");
        let (_, notes) = run(second, 0);
        assert!(notes.contains("101, 102, 103, 104 of an earlier call"), "{notes}");
        assert!(mock.jobs("east").is_empty());
    }
}

#[test]
fn a_call_follows_its_jobs_on_another_cluster() {
    let mock = Mock::new();
    let mut call = mock.start("call.log", mock.sipm("--sbatch-arg=-Mwest"));
    call.says("4 pending");
    mock.run_jobs("west", &JOBS);
    mock.end_jobs("west", Some("COMPLETED"));
    let notes = call.ends(0);
    assert!(notes.contains("job 101 on west") && !notes.contains("waiting"), "{notes}");
}

#[test]
fn jobs_are_cancelled_on_their_cluster_and_may_then_go_to_another() {
    let mock = Mock::new();
    let mut call = mock.sipm("--sbatch-arg=-Mwest");
    call.env("MOCK_REFUSES", "103");
    assert!(run(call, 1).1.contains("Cancelled jobs 101, 102"));
    assert!(mock.jobs("west").is_empty());
    run(mock.sipm("--no-wait --sbatch-arg=-Meast"), 0);
    assert_eq!(mock.jobs("east"), [104, 105, 106, 107]);
}
