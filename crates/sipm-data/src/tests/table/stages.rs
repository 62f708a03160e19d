//! The reader's stages run one way.

use std::path::Path;

const STAGES: [&str; 6] = ["bytes", "cells", "layout", "columns", "encoding", "stored"];

fn sources(path: &Path) -> String {
    if !path.is_dir() {
        return std::fs::read_to_string(path).unwrap();
    }
    path.read_dir().unwrap().map(|entry| sources(&entry.unwrap().path())).collect()
}

#[test]
fn no_stage_imports_a_later_one() {
    let (mut imports, folder) = (0, Path::new(env!("CARGO_MANIFEST_DIR")).join("src/table"));
    for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_stem().unwrap().to_str().unwrap();
        let rank = STAGES.iter().position(|stage| *stage == name);
        let text = if name == "mod" { String::new() } else { sources(&path) };
        let paths = text.split(';').filter_map(|statement| {
            statement.split_once("use crate::table::").or(statement.split_once("use super::"))
        });
        // Only the first word of each path names a module of `table`.
        let heads = paths.flat_map(|(_, path)| match path.strip_prefix('{') {
            Some(several) => several.split([',', '}']).map(str::trim).collect(),
            None => Vec::from_iter(path.split("::").next()),
        });
        for imported in heads.filter_map(|head| STAGES.iter().position(|stage| *stage == head)) {
            assert!(Some(imported) <= rank, "{name} imports {}", STAGES[imported]);
            imports += 1;
        }
    }
    assert!(imports > 30);
}
