//! The harness from experiment file to folder, on built-in data.

mod bad_files;
mod determinism;
mod failures;
mod labelling;
mod layers;
mod models;
mod protocols;
mod report;
mod stored;
mod studies;

use std::path::Path;
use std::sync::Mutex;

use sipm_data::{Mirror, Store};
use sipm_harness::{DataChoice, Error, Event, Experiment, Harness, Outcome, Registry};
use tempfile::TempDir;

const SMALL: &str = include_str!("small.yaml");

/// A harness in a folder of its own, with an empty cache and an empty mirror.
struct Bench {
    harness: Harness,
    warnings: Mutex<Vec<String>>,
    _folder: TempDir,
}

impl Bench {
    fn new() -> Self {
        let folder = TempDir::new().unwrap();
        let store = Store::new(folder.path().join("cache"))
            .with_mirror(Mirror::new(folder.path()).unwrap());
        let mut harness = Harness::new(Registry::default(), store);
        harness.data = DataChoice::Builtin;
        harness.out = folder.path().join("out");
        Self { harness, warnings: Mutex::default(), _folder: folder }
    }

    fn run(&self, text: &str) -> Result<Outcome, Error> {
        self.harness.run(&Experiment::parse(text, "small.yaml")?, &|event| {
            if let Event::Warning(text) = event {
                self.warnings.lock().unwrap().push(text.into());
            }
        })
    }

    fn warned(&self, of: &str) -> bool {
        self.warnings.lock().unwrap().iter().any(|text| text.contains(of))
    }
}

/// The small experiment with one piece of text replaced.
fn edited(from: &str, to: &str) -> String {
    assert!(SMALL.contains(from), "{from}");
    SMALL.replacen(from, to, 1)
}

/// The small experiment with these entries under `methods:`.
fn with_methods(methods: &[&str]) -> String {
    let head = SMALL.split_once("methods:").unwrap().0;
    format!("{head}methods:\n  - {}\n", methods.join("\n  - "))
}

fn manifest(folder: &Path) -> serde_json::Value {
    serde_json::from_str(&read(folder, "manifest.json")).unwrap()
}

fn read(folder: &Path, name: &str) -> String {
    std::fs::read_to_string(folder.join(name)).unwrap()
}
