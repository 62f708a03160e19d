//! The `sipm` program as users run it. Its mirror is always an empty folder.

mod cluster;
mod conic;
mod convert;
mod experiments;
mod files;
mod fit_reports;
mod kmeans;
mod mixed;
#[cfg(unix)]
mod mock_slurm;
mod models;
mod multitask;
mod predict;
mod real_data;
mod regress;
mod released;
mod robust;
mod rows;
mod slurm;
mod solving;
mod support;
mod sweeps;

use std::process::{Command, Stdio};

use tempfile::TempDir;

const TINY: &str = "
version: 1
name: tiny
seeds: 2
tuning: { trials: 1, rungs: [{ budget: 1, survivors: 1 }] }
instances:
  - name: energy
    problem:
      regression: { data: energy, features: 3, rows: 100, lambda1: 0.01, lambda2: 0.01, eta: 0.1 }
    batch_size: 10
    epochs: 20
methods: [{ name: SIPM-ME1 }, { name: IPM-FG }]
";

fn sipm(folder: &TempDir, arguments: &str) -> Command {
    std::fs::write(folder.path().join("tiny.yaml"), TINY).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_sipm"));
    command.args(arguments.split_whitespace()).current_dir(folder);
    command.env("SIPM_MIRROR", folder.path()).env("SIPM_DATA_DIR", folder.path().join("cache"));
    command
}

/// The exit code, standard output and standard error.
fn outcome(folder: &TempDir, arguments: &str) -> (i32, String, String) {
    let output = sipm(folder, arguments).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
}

#[test]
fn with_no_data_reproduce_still_ends_with_a_labelled_table() {
    let folder = TempDir::new().unwrap();
    let (code, table, notes) = outcome(&folder, "reproduce table2 --quick");
    assert_eq!(code, 0, "{notes}");
    assert!(
        table.contains("BUILT-IN DATA") && table.contains("SALM-RM") && !table.contains("warning")
    );
    assert!(
        table.contains("Projected-Adam (not in the paper)") && notes.matches("edge").count() == 2
    );
    assert!(notes.contains("BUILT-IN DATA") && notes.contains("left") && !notes.contains('\x1b'));
    let results = folder.path().join("results/local/table2");
    let summary = std::fs::read_to_string(results.join("summary.csv")).unwrap();
    assert!(summary.starts_with(
        "instance,method,seeds,relative_objective,estimated_stationarity,stationarity,gap,infeasibility,epochs,seconds,"
    ));
    assert_eq!(summary.lines().count(), 1 + 4 * 9);
    assert!(std::fs::read(results.join("figure1.png")).unwrap().starts_with(b"\x89PNG"));
}

#[test]
fn errors_have_their_exit_code_and_name_the_cause() {
    let folder = TempDir::new().unwrap();
    for (arguments, expected_code, cause) in [
        ("reproduce table9", 2, "table2, table2-covertype"),
        ("reproduce table2 --jobs 0", 2, "--jobs"),
        ("run absent.yaml", 2, "absent.yaml"),
        ("run tiny.yaml --out tiny.yaml", 2, "cannot keep results in"),
        ("run tiny.yaml --data real", 1, "cannot fetch `energy`"),
        ("report absent", 2, "cannot read absent"),
        ("report .", 2, "holds no results"),
        ("fetch nothing", 2, "unknown data set `nothing`"),
        ("fetch --mirror absent", 2, "cannot use the mirror"),
        ("fetch wine", 1, "not fetched: wine-white, wine-red"),
    ] {
        let (code, table, notes) = outcome(&folder, arguments);
        assert_eq!((code, table.as_str()), (expected_code, ""), "{arguments}: {notes}");
        assert!(notes.contains(cause), "{arguments}: {notes}");
    }
}

#[test]
fn closed_pipes_lose_no_results() {
    let folder = TempDir::new().unwrap();
    let closed = || Stdio::from(std::io::pipe().unwrap().1);
    let status = sipm(&folder, "run tiny.yaml --out here")
        .stdout(closed())
        .stderr(closed())
        .status()
        .unwrap();
    assert_eq!(status.code(), Some(0));
    assert!(folder.path().join("here/tiny/table.md").exists());
}

#[test]
fn a_run_refreshes_the_report_and_report_rebuilds_it() {
    let folder = TempDir::new().unwrap();
    let page = folder.path().join("here/index.html");
    assert_eq!(outcome(&folder, "run tiny.yaml --out here").0, 0);
    let first = std::fs::read(&page).unwrap();

    std::fs::write(&page, "my own page").unwrap();
    for (arguments, expected_code) in [("run tiny.yaml --out here --quick", 0), ("report here", 2)]
    {
        let (code, _, notes) = outcome(&folder, arguments);
        assert!(code == expected_code && notes.contains("so it is kept"), "{notes}");
    }
    assert_eq!(std::fs::read_to_string(&page).unwrap(), "my own page");

    std::fs::remove_file(&page).unwrap();
    std::fs::remove_dir_all(folder.path().join("here/tiny-builtin-quick")).unwrap();
    let (code, verdicts, _) = outcome(&folder, "report here");
    let is_untested = |line: &&str| line.matches("not tested").count() == 2;
    assert_eq!((code, verdicts.lines().filter(is_untested).count()), (0, 5));
    assert!(std::fs::read(&page).unwrap() == first);
}
