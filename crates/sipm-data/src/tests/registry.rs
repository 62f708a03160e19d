//! The embedded registry.

use crate::{entries, entry, select};

#[test]
fn entries_are_complete() {
    let widths: Vec<_> = entries().iter().map(|entry| entry.feature_count()).collect();
    assert_eq!(widths, [11, 11, 8, 8, 8, 57, 54]);
    for entry in entries() {
        let layout = &entry.layout;
        let mut named = layout.ignore.iter().chain(layout.codes.keys()).chain([&layout.target]);
        assert!(named.all(|name| layout.columns.contains(name)), "{}", entry.name);
        assert!(layout.delimiter.is_none_or(|delimiter| delimiter.is_ascii()));
        assert!(entry.files.iter().all(|file| file.sha256.len() == 64));
        assert!(entry.urls.len() >= 2);
        for url in &entry.urls {
            assert_eq!(reqwest::Url::parse(url).unwrap().scheme(), "https");
        }
    }
}

#[test]
fn names_select_sets() {
    let names = |wanted: &[&str]| -> Vec<&str> {
        select(wanted).unwrap().iter().map(|entry| entry.name.as_str()).collect()
    };
    assert_eq!(names(&[]).len(), 7);
    assert_eq!(names(&["energy", "wine", "wine-red"]), ["wine-white", "wine-red", "energy"]);
    assert!(select(&["energy", "beer"]).is_err());
    let message = entry("beer").unwrap_err().to_string();
    assert!(message.contains("`beer`") && message.contains("covertype"), "{message}");
}
