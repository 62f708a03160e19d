//! Mirrors and the cache.

use std::{fs, thread};

use tempfile::TempDir;

use super::fixtures::{Cache, DATA, HEAD, limits, toy, zipped};
use super::server::{Reply, Server};
use crate::{Entry, Error, Mirror, Progress, Store};

/// The published URLs of this set lead to a loopback server that has nothing.
fn unpublished() -> Entry {
    toy(&Server::always(Reply::Status(404)).url)
}

fn mirror_with(name: &str, content: &[u8]) -> (TempDir, Cache) {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join(name), content).unwrap();
    let cache = Cache::new(Some(Mirror::new(folder.path()).unwrap()), limits());
    (folder, cache)
}

#[test]
fn a_folder_may_hold_an_archive_or_either_file() {
    for (name, content, used, expected) in [
        ("toy+set.zip", zipped("toy.csv", DATA), "toy.csv", DATA),
        ("toy+set.zip", zipped("nested/toy.csv", DATA), "toy.csv", DATA),
        ("toy.csv", DATA.into(), "toy.csv", DATA),
        ("head.csv", HEAD.into(), "head.csv", HEAD),
    ] {
        let (_folder, cache) = mirror_with(name, &content);
        assert_eq!(cache.gets(&unpublished(), expected).name, used);
        assert_eq!(cache.gets(&unpublished(), expected).fetched_from, None);
    }
}

#[test]
fn a_url_mirror_is_searched_by_name() {
    for suffix in ["/uci", "/uci/"] {
        let server = Server::start(|path, _| match path {
            "/uci/head.csv" => Reply::Body(HEAD.into()),
            _ => Reply::Status(404),
        });
        let mirror = Mirror::new(server.url.clone() + suffix).unwrap();
        Cache::new(Some(mirror), limits()).gets(&unpublished(), HEAD);
        assert_eq!(server.paths(), ["/uci/toy+set.zip", "/uci/toy.csv", "/uci/head.csv"]);
    }
}

#[test]
fn with_a_mirror_no_other_source_is_tried() {
    let publisher = Server::always(Reply::Body(DATA.into()));
    let entry = toy(&publisher.url);
    let (folder, cache) = mirror_with("toy.csv", b"7,8\n");
    cache.refuses(&entry, "SHA-256");
    folder.close().unwrap();
    cache.refuses(&entry, "no such folder");
    let (_folder, cache) = mirror_with("toy.csv", &vec![0; 100_001]);
    cache.refuses(&entry, "larger than the limit");
    assert!(publisher.paths().is_empty());
}

#[test]
fn bad_mirrors_are_refused_and_passwords_hidden() {
    for text in ["", "ftp://example.org/uci", "http://"] {
        assert!(matches!(Mirror::new(text), Err(Error::BadMirror { .. })), "{text}");
    }
    let url = Server::always(Reply::Status(403)).url.replace("://", "://me:secret@");
    let message = Cache::new(Some(url.parse().unwrap()), limits()).refuses(&unpublished(), "403");
    assert!(!message.contains("secret"), "{message}");
}

#[test]
fn a_damaged_file_is_reported_and_replaced() {
    let (_folder, cache) = mirror_with("toy.csv", DATA);
    let path = cache.folder.path().join("toy.csv");
    fs::write(&path, b"1,2\n3,4\n5,7\n").unwrap();
    let mut warned = false;
    let mut watch = |event: Progress<'_>| warned |= matches!(event, Progress::Damaged { .. });
    cache.store.obtain(&unpublished(), &mut watch).unwrap();
    assert!(warned);
    assert_eq!(fs::read(path).unwrap(), DATA);
}

#[test]
fn stores_may_fill_one_cache_at_once() {
    let (folder, cache) = mirror_with("toy.csv", DATA);
    let entry = unpublished();
    let fill = || {
        let store =
            Store::new(cache.folder.path()).with_mirror(Mirror::new(folder.path()).unwrap());
        let mut watch = |event: Progress<'_>| assert!(!matches!(event, Progress::Damaged { .. }));
        assert_eq!(store.obtain(&entry, &mut watch).unwrap().1, DATA);
    };
    thread::scope(|scope| (0..8).for_each(|_| drop(scope.spawn(fill))));
    cache.gets(&entry, DATA);
}

#[test]
fn an_unwritable_cache_is_named() {
    let (folder, _) = mirror_with("toy.csv", DATA);
    let store =
        Store::new(folder.path().join("toy.csv")).with_mirror(Mirror::new(folder.path()).unwrap());
    assert!(matches!(store.obtain(&unpublished(), &mut |_| {}), Err(Error::Cache { .. })));
}
