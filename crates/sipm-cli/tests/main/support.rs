//! Seeded tables, and a folder in which to run the program on them.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::Value;
use tempfile::TempDir;

pub struct Folder(pub TempDir);

impl Folder {
    /// A folder that holds `data.csv`.
    pub fn with(text: &str) -> Self {
        let folder = Self(TempDir::new().unwrap());
        folder.write("data.csv", text);
        folder
    }

    pub fn write(&self, name: &str, text: &str) {
        std::fs::write(self.0.path().join(name), text).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    pub fn run(&self, arguments: &str) -> (i32, String, String) {
        crate::outcome(&self.0, arguments)
    }

    /// The object that a successful command prints with `--json`.
    #[track_caller]
    pub fn json(&self, arguments: &str) -> Value {
        let (code, out, notes) = self.run(&format!("{arguments} --json"));
        assert_eq!(code, 0, "{arguments}: {notes}");
        serde_json::from_str(&out).unwrap()
    }

    #[track_caller]
    pub fn refuses(&self, arguments: &str, cause: &str) {
        let (code, out, notes) = self.run(arguments);
        assert_eq!((code, &*out), (2, ""), "{arguments}: {notes}");
        assert!(notes.contains(cause), "{arguments}: {notes}");
    }
}

/// A table whose rows are made from their number and a source of uniform numbers in (−1, 1).
pub fn table(
    header: &str,
    rows: usize,
    row: impl Fn(usize, &mut dyn FnMut() -> f64) -> Vec<f64>,
) -> String {
    let mut random = ChaCha8Rng::seed_from_u64(7);
    let line = |number| {
        let values = row(number, &mut || random.random_range(-1.0..1.0));
        values.iter().map(|value| format!("{value:?}")).collect::<Vec<_>>().join(",") + "\n"
    };
    format!("{header}\n") + &(0..rows).map(line).collect::<String>()
}

/// Nearly Gaussian noise of deviation 1, from uniform numbers in (−1, 1).
pub fn noise(draw: &mut dyn FnMut() -> f64) -> f64 {
    0.5 * (0..12).map(|_| draw()).sum::<f64>()
}

/// `y = 5 + 2a − 3b` with a little noise.
pub fn plane(rows: usize) -> String {
    table("a,b,y", rows, |_, draw| {
        let (a, b) = (10.0 + draw(), draw());
        vec![a, b, 5.0 + 2.0 * a - 3.0 * b + 0.05 * draw()]
    })
}

#[track_caller]
pub fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}

#[track_caller]
pub fn assert_near(value: &Value, expected: f64, tolerance: f64) {
    assert!((number(value) - expected).abs() <= tolerance, "{value} is not {expected}");
}
