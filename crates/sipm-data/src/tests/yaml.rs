//! The loader of models and experiments.

use std::collections::BTreeMap;

use crate::internal::yaml;

fn load(bytes: &[u8]) -> Result<BTreeMap<String, serde_yaml::Value>, String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(file.path(), bytes).unwrap();
    assert!(yaml::is_at(file.path()));
    yaml::parse(&yaml::read(file.path())?, 1)
}

#[test]
fn every_usual_encoding_is_recognised() {
    let plain = "# Café\r\nversion: 1\r\ntitle: Café\r\n";
    let mut all = vec![encoding_rs::WINDOWS_1252.encode(plain).0.into_owned()];
    for text in [plain.to_owned(), format!("\u{feff}{plain}")] {
        all.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
        all.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
        all.push(text.chars().map(u32::from).flat_map(u32::to_le_bytes).collect());
        all.push(text.into_bytes());
    }
    all.iter().for_each(|bytes| assert_eq!(load(bytes).unwrap()["title"], "Café"));
}

#[test]
fn comments_hold_neither_anchors_nor_brackets() {
    let comments = "# see &c. and *d, on [0, 1)\n".repeat(50);
    let loaded =
        load(format!("{comments}version: 1 # R&D {{\na: &x [1]\nb: *x\n").as_bytes()).unwrap();
    assert_eq!(loaded["a"], loaded["b"]);
}

#[test]
fn bombs_are_refused_however_they_hide() {
    let deep = "[".repeat(100_000);
    for start in ["a: ", "a: [\"x\n # \", ", "# x\ra: ", "# x\u{85}a: "] {
        let message = load(format!("version: 1\n{start}{deep}").as_bytes()).unwrap_err();
        assert!(message.contains("brackets nest"), "{start:?}: {message}");
    }
    let level = |at: usize| format!("a{at}: &a{at} [{}]\n", format!("*a{},", at - 1).repeat(9));
    let laughs = format!("version: 1\na0: &a0 x\n{}", (1..10).map(level).collect::<String>());
    assert!(load(laughs.as_bytes()).unwrap_err().contains("aliases"));
}

#[test]
fn a_file_that_stands_for_a_link_is_followed() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("links")).unwrap();
    let read = |name: &str, text: &str| {
        std::fs::write(folder.path().join(name), text).unwrap();
        yaml::read(&folder.path().join(name))
    };
    let document = "data: real one.yaml";
    assert_eq!(read("real one.yaml", document).unwrap(), document);
    assert_eq!(read("links/first.yaml", "../real one.yaml").unwrap(), document);
    assert_eq!(read("second.yml", "links/first.yaml\r\n").unwrap(), document);
    assert!(read("broken.yaml", "gone.yaml").unwrap_err().contains("gone.yaml: there is no such"));
    assert!(read("circle.yaml", "circle.yaml").unwrap_err().contains("in a circle"));
}
