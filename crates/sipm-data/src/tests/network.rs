//! Whatever a server does, a fetch ends in the right file or a clear error and an empty cache.

use std::process::Command;
use std::time::Duration;

use super::fixtures::{Cache, DATA, limits, toy, zipped};
use super::server::{Reply, Server};
use crate::{Limits, Progress};

const BRIEF: Duration = Duration::from_millis(150);

fn archive() -> Vec<u8> {
    zipped("toy.csv", DATA)
}

fn succeeds(server: &Server) -> Vec<String> {
    Cache::new(None, limits()).gets(&toy(&server.url), DATA);
    server.paths()
}

/// Returns the number of requests made.
#[track_caller]
fn fails(reply: Reply, limits: Limits, cause: &str) -> usize {
    let server = Server::always(reply);
    let message = Cache::new(None, limits).refuses(&toy(&server.url), cause);
    assert!(
        message.contains("/new/toy+set.zip: ") && message.contains("/old/toy.csv: "),
        "{message}"
    );
    server.paths().len()
}

#[test]
fn reports_progress_with_and_without_a_length() {
    let size = archive().len() as u64;
    for (reply, length) in
        [(Reply::Body(archive()), Some(size)), (Reply::WithoutLength(archive()), None)]
    {
        let (entry, cache) = (toy(&Server::always(reply).url), Cache::new(None, limits()));
        let mut last = None;
        let mut record = |event: Progress<'_>| {
            if let Progress::Received { bytes, total } = event {
                last = Some((bytes, total));
            }
        };
        assert_eq!(cache.store.obtain(&entry, &mut record).unwrap().1, DATA);
        assert_eq!(last, Some((size, length)));
    }
}

#[test]
fn a_cached_file_is_not_downloaded_again() {
    let server = Server::always(Reply::Body(archive()));
    let (entry, cache) = (toy(&server.url), Cache::new(None, limits()));
    assert_eq!(cache.gets(&entry, DATA).fetched_from.as_ref(), Some(&entry.urls[0]));
    assert_eq!(cache.gets(&entry, DATA).fetched_from, None);
    assert_eq!(server.paths().len(), 1);
}

#[test]
fn faults_that_pass_are_retried() {
    let half = archive()[..60].to_vec();
    for fault in
        [Reply::Status(502), Reply::HangUp, Reply::CutShort(archive()), Reply::WithoutLength(half)]
    {
        let server =
            Server::start(
                move |_, earlier| if earlier < 2 { fault.clone() } else { Reply::Body(archive()) },
            );
        assert_eq!(succeeds(&server).len(), 3);
    }
}

#[test]
fn falls_back_to_the_older_url() {
    let server = Server::start(|path, _| match path {
        "/old/toy.csv" => Reply::Body(DATA.into()),
        _ => Reply::Status(502),
    });
    assert_eq!(succeeds(&server), ["/new/toy+set.zip", "/old/toy.csv"]);
}

#[test]
fn retries_are_bounded_and_skip_lasting_faults() {
    assert_eq!(fails(Reply::Status(502), limits(), "502 Bad Gateway"), 6);
    assert_eq!(fails(Reply::HangUp, limits(), "the connection failed"), 6);
    assert_eq!(fails(Reply::Status(404), limits(), "404 Not Found"), 2);
}

#[test]
fn follows_redirects_but_not_in_circles() {
    let server = Server::start(|path, _| match path {
        "/moved" => Reply::Body(archive()),
        _ => Reply::Redirect("/moved"),
    });
    assert_eq!(succeeds(&server), ["/new/toy+set.zip", "/moved"]);
    fails(Reply::Redirect("/again"), limits(), "too many redirects");
}

#[test]
fn stalls_and_trickles_time_out() {
    let hasty = Limits { stall_timeout: BRIEF, retries: 0, ..limits() };
    fails(Reply::Silence, hasty.clone(), "timed out");
    fails(Reply::StallInBody, hasty, "timed out");
    fails(
        Reply::Endless(1),
        Limits { download_timeout: BRIEF, ..limits() },
        "took more than 150ms",
    );
}

#[test]
fn wrong_content_is_refused() {
    let page = b"\n<!DOCTYPE html><html><body>Down for maintenance</body></html>";
    fails(Reply::Body(page.into()), limits(), "HTML page");
    fails(Reply::CutShort(archive()), limits(), "cut short");
    fails(Reply::WithoutLength(DATA[..5].into()), limits(), "SHA-256");
    fails(Reply::Body(Vec::new()), limits(), "damaged or incomplete");
    fails(Reply::Body(zipped("toy.csv", b"7,8\n")), limits(), "zip: toy.csv has SHA-256");
    fails(Reply::Body(zipped("other.csv", DATA)), limits(), "does not hold toy.csv or head.csv");
}

#[test]
fn sizes_are_capped() {
    fails(Reply::CutShort(vec![0; 100_001]), limits(), "larger than the limit of 100000");
    fails(Reply::Endless(50_000), limits(), "larger than the limit of 100000");
    fails(Reply::Body(zipped("toy.csv", &vec![0; 5_000_000])), limits(), "unpacks to more than");
}

#[test]
fn patience_is_spent_across_sets() {
    let server = Server::always(Reply::Silence);
    let cache = Cache::new(None, Limits { stall_timeout: BRIEF, patience: BRIEF, ..limits() });
    assert_eq!(cache.refuses(&toy(&server.url), "timed out").matches("timed out").count(), 2);
    let message = cache.refuses(&toy(&server.url), "not tried");
    assert!(!message.contains("timed out"), "{message}");
    assert!(server.paths().len() <= 2);
}

#[test]
fn a_stall_that_outlasts_the_patience_leaves_the_other_urls_their_try() {
    let stall_timeout = Duration::from_secs(1);
    let limits = Limits { stall_timeout, patience: BRIEF, ..Limits::impatient() };
    let server = Server::start(|path, _| match path {
        "/old/toy.csv" => Reply::Body(DATA.into()),
        _ => Reply::Silence,
    });
    Cache::new(None, limits).gets(&toy(&server.url), DATA);
    assert_eq!(server.paths(), ["/new/toy+set.zip", "/old/toy.csv"]);
}

#[test]
fn loopback_bypasses_the_proxy() {
    // Only a child process can be given another environment safely.
    let proxy = Server::always(Reply::Status(502));
    let child = Command::new(std::env::current_exe().unwrap())
        .arg("falls_back_to_the_older_url")
        .env_remove("NO_PROXY")
        .env_remove("no_proxy")
        .envs(["HTTP_PROXY", "http_proxy"].map(|name| (name, &proxy.url)))
        .output()
        .unwrap();
    assert!(String::from_utf8_lossy(&child.stdout).contains(" 1 passed"), "{child:?}");
    assert!(proxy.paths().is_empty());
}
