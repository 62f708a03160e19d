//! Sweeps that are killed, shared, damaged, reordered, short of space or time, and verified.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Child, Stdio};
use std::time::Duration;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::support::Folder;

const RUN: &str = "run sweep.yaml --data builtin --out out";
const PROBLEM: &str = "problem: { regression: { data: wine-red, features: 3, rows: 100, \
                       lambda1: 0.01, lambda2: 0.01, eta: 0.1 } }, batch_size: 5";
const METHODS: [&str; 2] = [
    "{ name: SIPM-PM, grid: { step: [0.1, 0.3, 0.9], momentum: [0.5, 1] } }",
    "{ name: SIPM-RM, grid: { step: [0.1, 0.2, 0.4, 0.8, 0.9] } }",
];

/// Four cells, each of 4 + 2 trials and `seeds` final runs.
fn sweep(seeds: usize, epochs: u64, [first, second]: [&str; 2], methods: [&str; 2]) -> String {
    format!(
        "version: 1\nname: sweep\nseeds: {seeds}\ncheckpoints: 4\n\
         tuning: {{ trials: 4, rungs: [{{ budget: 0.5, survivors: 2 }}, {{ budget: 1, survivors: 1 }}] }}\n\
         instances:\n- {{ name: {first}, {PROBLEM}, epochs: {epochs} }}\n\
         - {{ name: {second}, {PROBLEM}, epochs: {epochs} }}\nmethods: [{}]\n",
        methods.join(", ")
    )
}

fn folder(seeds: usize, epochs: u64) -> Folder {
    let folder = Folder::with("");
    folder.write("sweep.yaml", &sweep(seeds, epochs, ["a", "b"], METHODS));
    folder
}

#[track_caller]
fn finish(folder: &Folder) -> String {
    let (code, _, notes) = folder.run(RUN);
    assert_eq!(code, 0, "{notes}");
    notes
}

fn start(folder: &Folder) -> Child {
    let mut command = crate::sipm(&folder.0, &format!("{RUN} --jobs 1"));
    command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap()
}

/// The rows of `summary.csv` without their times.
fn summary(folder: &Folder) -> Vec<String> {
    let text = folder.read("out/sweep/summary.csv");
    let time = text.split(',').position(|name| name == "seconds").unwrap();
    let row = |line: &str| {
        let mut cells: Vec<_> = line.split(',').collect();
        cells.remove(time);
        cells.join(",")
    };
    text.lines().map(row).collect()
}

fn entries(folder: &Folder) -> Vec<PathBuf> {
    fn files(path: &Path) -> Vec<PathBuf> {
        let paths = fs::read_dir(path).into_iter().flatten().flatten().map(|entry| entry.path());
        paths
            .filter(|path| !path.file_name().unwrap().to_string_lossy().starts_with('.'))
            .flat_map(|path| if path.is_dir() { files(&path) } else { vec![path] })
            .collect()
    }
    files(&folder.0.path().join("out/.store"))
}

#[test]
fn twenty_kills_change_nothing() {
    let (alone, killed) = (folder(80, 400), folder(80, 400));
    // The steps are too short, so that kills also land in the walk past the grid's edge.
    let timid = ["{ name: SIPM-PM, grid: { step: [0.0001, 0.0002] } }", METHODS[1]];
    let text = sweep(80, 400, ["a", "b"], timid).replace("trials: 4", "outward: 6, trials: 4");
    [&alone, &killed].iter().for_each(|folder| folder.write("sweep.yaml", &text));
    finish(&alone);
    assert!(alone.read("out/sweep/manifest.json").contains("\"points\": 6"));
    let total = entries(&alone).len();
    let mut random = ChaCha8Rng::seed_from_u64(20);
    for _ in 0..20 {
        // Each kill waits for new entries, so that it lands in the sweep and not before it.
        let goal = entries(&killed).len() + random.random_range(1..4);
        let mut child = start(&killed);
        while entries(&killed).len() < goal {
            assert!(child.try_wait().unwrap().is_none(), "the sweep ended before its kill");
            std::thread::sleep(Duration::from_micros(200));
        }
        std::thread::sleep(Duration::from_micros(random.random_range(0..3000)));
        child.kill().unwrap();
        assert!(!child.wait().unwrap().success());
        assert!(entries(&killed).len() < total, "the kill came after the last run");
    }
    let missing = total - entries(&killed).len();
    let notes = finish(&killed);
    assert!(notes.contains(&format!(" reused, {missing} solved")), "{notes}");
    assert!(!notes.contains("damaged"), "{notes}");
    assert_eq!(summary(&killed), summary(&alone));
}

#[test]
fn two_processes_share_a_folder() {
    let (alone, shared) = (folder(20, 100), folder(20, 100));
    finish(&alone);
    for mut child in [start(&shared), start(&shared)] {
        assert!(child.wait().unwrap().success());
    }
    assert_eq!(summary(&shared), summary(&alone));
    assert!(finish(&shared).contains("104 reused, 0 solved"));
}

#[test]
fn damaged_entries_are_redone() {
    let folder = folder(2, 10);
    assert!(finish(&folder).contains("0 reused, 32 solved"));
    let before = summary(&folder);
    // The smallest entries are reference optima, which are not runs.
    let mut paths = entries(&folder);
    paths.sort_by_key(|path| std::cmp::Reverse(path.metadata().unwrap().len()));
    let mut bytes = fs::read(&paths[0]).unwrap();
    fs::write(&paths[1], &bytes).unwrap();
    fs::write(&paths[2], &fs::read(&paths[2]).unwrap()[..60]).unwrap();
    fs::write(&paths[3], "").unwrap();
    bytes[100] ^= 1;
    fs::write(&paths[0], bytes).unwrap();
    let notes = finish(&folder);
    assert!(notes.contains("28 reused, 4 solved") && notes.contains("redone: 4"), "{notes}");
    assert_eq!(summary(&folder), before);
}

#[test]
fn reordering_misses_nothing_and_a_change_only_its_own_runs() {
    let folder = folder(2, 10);
    finish(&folder);
    let methods = [
        "{ name: SIPM-RM, grid: { step: [0.9, 0.4, 0.1, 0.8, 0.2] } }",
        "{ name: SIPM-PM, grid: { momentum: [1, 0.5], step: [0.3, 0.9, 0.1] } }",
    ];
    for (text, counts) in [
        (sweep(2, 10, ["b", "a"], methods), "32 reused, 0 solved"),
        (sweep(3, 10, ["b", "a"], methods), "32 reused, 4 solved"),
        (sweep(2, 10, ["b", "a"], methods).replacen("eta: 0.1", "eta: 0.2", 1), "16 reused, 16 s"),
        (sweep(2, 10, ["b", "a"], methods) + "seed: 1", " 0 reused, 32 solved"),
    ] {
        folder.write("sweep.yaml", &text);
        let notes = finish(&folder);
        assert!(notes.contains(counts), "{counts}: {notes}");
    }
}

#[test]
fn a_time_out_is_a_failure_until_the_limit_rises() {
    let folder = folder(2, 10);
    let methods = ["{ name: SIPM-PM }", "{ name: SIPM-RM }"];
    for (limit, code, counts) in [
        ("1e-9", 1, "0 reused, 8 solved"),
        ("1e-9", 1, "8 reused, 0 solved"),
        ("1000", 0, "0 reused, 8 solved"),
        ("2000", 0, "8 reused, 0 solved"),
    ] {
        let text = sweep(2, 10, ["a", "b"], methods) + "time_limit: " + limit;
        folder.write("sweep.yaml", &text);
        let (actual, out, notes) = folder.run(RUN);
        assert!(actual == code && notes.contains(counts), "{limit}: {notes}");
        assert_eq!(out.contains("2 of 2 failed") && notes.contains("timed out"), code == 1);
    }
}

#[test]
#[cfg(unix)]
fn a_full_disk_is_an_error_that_keeps_the_finished_runs() {
    let folder = folder(2, 100);
    // Under a limit of 1 KiB a file, the trials fit and the long traces of final runs do not.
    let text = folder.read("sweep.yaml").replace("checkpoints: 4", "checkpoints: 60");
    folder.write("sweep.yaml", &text.replace("epochs: 100", "epochs: 50"));
    let output = std::process::Command::new("sh")
        .args(["-c", "trap '' XFSZ; ulimit -f 2; exec \"$@\"", "sh", env!("CARGO_BIN_EXE_sipm")])
        .args(RUN.split(' '))
        .env("SIPM_MIRROR", folder.0.path())
        .env("SIPM_DATA_DIR", folder.0.path())
        .current_dir(&folder.0)
        .output()
        .unwrap();
    let notes = String::from_utf8_lossy(&output.stderr);
    assert!(
        output.status.code() == Some(1) && notes.contains("cannot write to the store"),
        "{notes}"
    );
    assert!(finish(&folder).contains("24 reused, 8 solved"));
}

#[test]
fn verify_needs_no_store_and_finds_planted_differences() {
    let folder = folder(2, 10);
    finish(&folder);
    fs::remove_dir_all(folder.0.path().join("out/.store")).unwrap();
    for place in ["out", "out/sweep"] {
        let (code, out, notes) = folder.run(&format!("verify {place} --sample 3 --seed 1"));
        assert!(code == 0 && out.contains("3 of 8 rerun, identical"), "{out}{notes}");
    }
    let planted = |name: &str, plant: &dyn Fn(&str) -> String| {
        let (name, kept) = (format!("out/sweep/{name}"), folder.read(&format!("out/sweep/{name}")));
        folder.write(&name, &plant(&kept));
        let (code, out, notes) = folder.run("verify out --sample 100");
        folder.write(&name, &kept);
        (code, out + &notes)
    };
    let manifest = |pointer: &str, value: serde_json::Value| {
        planted("manifest.json", &|text| {
            let mut json: serde_json::Value = serde_json::from_str(text).unwrap();
            *json.pointer_mut(pointer).unwrap() = value.clone();
            json.to_string()
        })
    };
    for ((code, text), expected, words) in [
        (manifest("/choices/0/hyperparameters/step", 0.123.into()), 1, "relative difference"),
        (manifest("/instances/1/reference_optimum", 0.5.into()), 1, "optimum was 0.5"),
        (manifest("/data/0/sha256", "00".into()), 2, "SHA-256"),
        (manifest("/machine/vector_instructions", "other".into()), 0, "round differently"),
        (planted("summary.csv", &|text| text.replacen(",2,", ",3,", 1)), 1, "summary.csv"),
    ] {
        assert!(code == expected && text.contains(words), "{words}: {code} {text}");
    }
}
