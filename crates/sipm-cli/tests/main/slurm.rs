//! `--executor slurm`. The ignored tests need the private cluster of `.ci/slurm`.

use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::time::{Duration, Instant};

use tempfile::TempDir;

/// Two rungs and the final runs.
const SWEEP: &str = "
version: 1
name: sweep
seeds: 2
tuning: { trials: 4, rungs: [{ budget: 0.2, survivors: 2 }, { budget: 0.5, survivors: 1 }] }
instances:
  - name: energy
    problem:
      regression: { data: energy, features: 3, rows: 100, lambda1: 0.01, lambda2: 0.01, eta: 0.1 }
    batch_size: 10
    epochs: 20
methods: [{ name: SIPM-ME1, grid: { step: [0.01, 0.03, 0.1, 0.3] } }, { name: IPM-FG }]
";

/// A folder whose name means something to shells, HTML and Slurm's log patterns.
const OUT: &str = "a b/../<script> $(touch x) =1+1 %j%_& 'é\"";

pub struct Trial(TempDir);

impl Trial {
    pub fn new() -> Self {
        let trial = Self(TempDir::new().unwrap());
        std::fs::create_dir(trial.path("a b")).unwrap();
        std::fs::write(trial.path("sweep.yaml"), SWEEP).unwrap();
        trial
    }

    fn on_cluster() -> Self {
        assert!(std::env::var_os("SIPM_TEST_SLURM").is_some(), "run this through .ci/slurm");
        Self::new()
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn sipm(&self, out: &str, flags: &str) -> Command {
        let mut command = crate::sipm(&self.0, "run sweep.yaml --data builtin");
        command.args(["--out", out]).args(flags.split_whitespace());
        command.stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// Starts a call whose jobs are held until they are released, and gives it with its jobs.
    fn submit_held(&self, account: &str) -> (Child, Vec<String>) {
        let flags = "--executor slurm --max-array-size 2 --partition main --time 5 --memory 500M";
        let mut sipm = self.sipm(OUT, flags);
        sipm.args(["--sbatch-arg=--hold", &format!("--sbatch-arg=--account={account}")]);
        let mut child = sipm.spawn().unwrap();
        wait_until("the report is queued", || {
            if child.try_wait().unwrap().is_some() {
                panic!("{}", std::io::read_to_string(child.stderr.take().unwrap()).unwrap());
            }
            queue(account, "%j").iter().any(|name| name.ends_with("-report"))
        });
        let mut jobs = queue(account, "%F");
        jobs.sort_by_key(|job| job.parse::<u64>().unwrap());
        jobs.dedup();
        (child, jobs)
    }
}

fn slurm(command: &str) -> String {
    let mut words = command.split_whitespace();
    let output = Command::new(words.next().unwrap()).args(words).output().unwrap();
    assert!(output.status.success(), "{command}: {output:?}");
    String::from_utf8(output.stdout).unwrap()
}

/// One field of each queued task. Accounts keep the tests apart.
fn queue(account: &str, field: &str) -> Vec<String> {
    let listing = slurm(&format!("squeue --noheader --array --account={account} --format={field}"));
    listing.lines().map(String::from).collect()
}

pub fn wait_until(what: &str, mut condition: impl FnMut() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < Duration::from_secs(180), "gave up waiting until {what}");
        std::thread::sleep(Duration::from_millis(100));
    }
}

/// Standard output and standard error of a call that must end with `code`.
fn ended(mut child: Child, code: i32) -> (String, String) {
    wait_until("the call ends", || child.try_wait().unwrap().is_some());
    let Output { status, stdout, stderr } = child.wait_with_output().unwrap();
    let [table, notes] = [stdout, stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert_eq!(status.code(), Some(code), "{notes}");
    (table, notes)
}

pub fn run(mut command: Command, code: i32) -> (String, String) {
    ended(command.spawn().unwrap(), code)
}

fn summary_without_times(results: &Path) -> Vec<Vec<String>> {
    let mut reader = csv::Reader::from_path(results.join("summary.csv")).unwrap();
    let header = reader.headers().unwrap().clone();
    let row = |row: csv::Result<csv::StringRecord>| {
        let row = row.unwrap();
        let kept = header.iter().zip(&row).filter(|(name, _)| !name.contains("seconds"));
        kept.map(|(_, value)| value.to_owned()).collect()
    };
    reader.records().map(row).collect()
}

#[test]
fn the_cluster_is_not_used_by_halves() {
    let trial = Trial::new();
    let mut without_sbatch = trial.sipm("out", "--executor slurm");
    without_sbatch.env("PATH", trial.path("a b"));
    assert!(run(without_sbatch, 1).1.contains("cannot find `sbatch`"));
    assert!(run(trial.sipm("out", "--partition main"), 2).1.contains("need --executor slurm"));
}

#[test]
#[ignore = "needs .ci/slurm"]
fn slurm_resubmits_a_cancelled_task_and_agrees_with_a_local_run() {
    let trial = Trial::on_cluster();
    run(trial.sipm("local", ""), 0);

    let (call, jobs) = trial.submit_held("resume");
    let [rung1, rung2, finals, report] = &jobs[..] else { panic!("{jobs:?}") };
    let (_, notes) = run(trial.sipm(OUT, "--executor slurm --no-wait"), 0);
    assert!(notes.contains("still queued") && !notes.contains("submitted job"), "{notes}");

    // The jobs do not read the file. Half of the second rung runs, and the other half is cancelled.
    std::fs::write(trial.path("sweep.yaml"), "edited").unwrap();
    slurm(&format!("scontrol release {report},{finals},{rung2}_0,{rung1}"));
    wait_until("one task of the rung is left", || {
        queue("resume", "%F").iter().filter(|job| [rung1, rung2].contains(job)).count() == 1
    });
    slurm(&format!("scancel {rung2}_1"));
    let (_, notes) = ended(call, 1);
    assert!(notes.contains("call again") && !notes.contains("waiting up to"), "{notes}");
    assert!(queue("resume", "%i").is_empty());

    std::fs::write(trial.path("sweep.yaml"), SWEEP).unwrap();
    let (table, notes) = run(trial.sipm(OUT, "--executor slurm --max-array-size 2"), 0);
    assert!(!notes.contains("rung1") && notes.contains("sweep-rung2, 1 task\n"), "{notes}");
    assert!(table.contains("SIPM-ME1") && trial.path(OUT).join("index.html").exists());
    let expected = summary_without_times(&trial.path("local/sweep"));
    let found = summary_without_times(&trial.path(OUT).join("sweep"));
    assert_eq!((expected.len(), found), (2, expected));

    let request = std::fs::read_dir(trial.path(OUT).join(".slurm")).unwrap().next().unwrap();
    assert!(request.unwrap().path().join(format!("sweep-rung1-{rung1}_0.log")).exists());
    assert!(!trial.path("x").exists());
    assert!(run(trial.sipm(OUT, "--executor slurm"), 0).1.contains("nothing is submitted"));
}

#[test]
#[ignore = "needs .ci/slurm"]
fn slurm_steps_outward_under_both_protocols_as_a_local_run_does() {
    let trial = Trial::on_cluster();
    let sweep = SWEEP
        .replace("trials: 4", "outward: 8, trials: 4")
        .replace("[0.01, 0.03, 0.1, 0.3]", "[0.001, 0.002]")
        .replace("IPM-FG }", "IPM-FG, grid: { step: [0.001, 0.003] } }")
        + "as_written: { methods: [{ name: SIPM-PM, grid: { step_exponent: [1.5, 2] } }] }";
    std::fs::write(trial.path("sweep.yaml"), sweep).unwrap();
    run(trial.sipm("local", ""), 0);
    let (_, notes) = run(trial.sipm("cluster", "--executor slurm --max-array-size 2"), 0);
    assert!(notes.contains("sweep-outward1, 2 tasks"), "{notes}");
    for name in ["sweep", "sweep-as-written"] {
        let [local, cluster] = ["local", "cluster"].map(|out| trial.path(out).join(name));
        assert_eq!(summary_without_times(&cluster), summary_without_times(&local));
        let manifest = std::fs::read_to_string(cluster.join("manifest.json")).unwrap();
        assert!(manifest.contains("\"steps\"") && !manifest.contains("\"steps\": 0"), "{name}");
    }
}

#[test]
#[ignore = "needs .ci/slurm"]
fn slurm_jobs_are_cancelled_by_ctrl_c_and_no_others() {
    let trial = Trial::on_cluster();
    let other =
        slurm("sbatch --parsable --hold --account=bystander --output=/dev/null --wrap=true");
    let (call, _) = trial.submit_held("interrupt");
    let interrupt = format!("kill -INT {}", call.id());
    assert!(Command::new("sh").args(["-c", &interrupt]).status().unwrap().success());
    assert!(ended(call, 1).1.contains("Cancelled jobs"));
    wait_until("the jobs are gone", || queue("interrupt", "%i").is_empty());
    assert_eq!(queue("bystander", "%i"), [other.trim()]);
    slurm(&format!("scancel {other}"));
}

#[test]
#[ignore = "needs .ci/slurm"]
fn slurm_jobs_are_cancelled_when_a_later_one_is_refused() {
    let trial = Trial::on_cluster();
    // Only the final runs need a larger array than the cluster's MaxArraySize of 50.
    let sweep = SWEEP.replace("seeds: 2", "seeds: 60").replace(", { name: IPM-FG }", "");
    std::fs::write(trial.path("sweep.yaml"), sweep).unwrap();
    let flags = "--executor slurm --max-array-size 100 --sbatch-arg=-H --sbatch-arg=-Arefused";
    let (_, notes) = run(trial.sipm("out", flags), 1);
    assert!(notes.contains("sbatch failed") && notes.contains("Cancelled jobs"), "{notes}");
    wait_until("the jobs are gone", || queue("refused", "%i").is_empty());
}

#[test]
#[ignore = "needs .ci/slurm"]
fn slurm_stays_on_127_0_0_1_when_the_host_name_resolves_elsewhere() {
    Trial::on_cluster();
    // An address resolves to itself, and the new name is seen only in the new namespace.
    let script = r#"
        [ "$(id -u)" = 0 ] || as_root=sudo
        $as_root unshare --uts true || { echo "skipped: no namespaces here" >&2; exit 0; }
        $as_root unshare --uts sh -c 'hostname 127.0.0.2 && "$0" sinfo' "$0""#;
    let cluster = concat!(env!("CARGO_MANIFEST_DIR"), "/../../.ci/slurm");
    assert!(Command::new("sh").args(["-c", script, cluster]).status().unwrap().success());
}
