//! The harness runs one way: experiment → plan → runs → results → rendering.

use std::path::Path;

/// Each may import only those before it.
const LAYERS: [&str; 20] = [
    "error",
    "event",
    "seed",
    "statistics",
    "store",
    "data",
    "instances",
    "methods",
    "experiment",
    "run",
    "tuning",
    "results",
    "plan",
    "stream",
    "render",
    "report",
    "harness",
    "forecast",
    "verify",
    "slurm",
];

fn sources(path: &Path) -> String {
    if !path.is_dir() {
        return std::fs::read_to_string(path).unwrap();
    }
    path.read_dir().unwrap().map(|entry| sources(&entry.unwrap().path())).collect()
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|letter: char| !letter.is_alphanumeric() && letter != '_')
        .filter(|it| !it.is_empty())
}

#[test]
fn no_layer_imports_a_later_one() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let root = sources(&folder.join("lib.rs"));
    // A name at the crate's root is a layer, or is re-exported from one.
    let rank = |name: &str| {
        let mut exports = root.split(';').filter_map(|line| line.trim().strip_prefix("pub use "));
        let export = exports.find(|export| words(export).any(|word| word == name));
        let layer = export.and_then(|export| words(export).next()).unwrap_or(name);
        LAYERS
            .iter()
            .position(|known| *known == layer)
            .unwrap_or_else(|| panic!("{name} has no layer"))
    };
    let mut imports = 0;
    for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_stem().unwrap().to_str().unwrap();
        let text = if name == "lib" { continue } else { sources(&path) };
        let code: String = text.lines().filter(|line| !line.trim().starts_with("//")).collect();
        for path in code.split("crate::").skip(1) {
            let heads = match path.strip_prefix('{') {
                Some(several) => words(several.split('}').next().unwrap()).collect(),
                None => Vec::from_iter(words(path).next()),
            };
            for head in heads {
                assert!(rank(head) <= rank(name), "{name} imports {head}");
                imports += 1;
            }
        }
    }
    assert!(imports > 200);
}
