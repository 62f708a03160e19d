//! One download into memory.

use std::error::Error;
use std::io::{self, Read};
use std::net::IpAddr;
use std::thread;
use std::time::Instant;

use reqwest::Url;
use reqwest::blocking::Client;

use super::{Failure, Limits};

/// `received` is told the bytes so far, and the total if the server gave one.
pub(super) fn download(
    url: &Url,
    limits: &Limits,
    received: &mut dyn FnMut(u64, Option<u64>),
) -> Result<Vec<u8>, Failure> {
    let client = client(url, limits)?;
    let outcome = read_body(&client, url, limits, received);
    // Dropping a client waits for its name look-ups, which no time-out interrupts.
    let _ = thread::Builder::new().spawn(move || drop(client));
    outcome
}

fn client(url: &Url, limits: &Limits) -> Result<Client, Failure> {
    // This fails only when the process already has a provider, which then serves.
    #[allow(deprecated, reason = "ring builds quickly; public data needs no post-quantum secrecy")]
    let _ = rustls::crypto::ring::default_provider().install_default();
    let builder = || {
        let builder = Client::builder()
            .user_agent(concat!("sipm/", env!("CARGO_PKG_VERSION")))
            .connect_timeout(limits.connect_timeout)
            // The blocking client applies this to each read, not to the whole body.
            .timeout(limits.stall_timeout);
        // No test may ask a name server.
        #[cfg(test)]
        let builder = builder.resolve(crate::tests::MADE_UP_HOST, ([127, 0, 0, 1], 0).into());
        if is_loopback(url) { builder.no_proxy() } else { builder }
    };
    match builder().build() {
        // Plain HTTP must work on a machine that has no root certificates.
        Err(_) if url.scheme() == "http" => builder().tls_certs_only([]).build(),
        built => built,
    }
    .map_err(request_failure)
}

fn read_body(
    client: &Client,
    url: &Url,
    limits: &Limits,
    received: &mut dyn FnMut(u64, Option<u64>),
) -> Result<Vec<u8>, Failure> {
    let start = Instant::now();
    let mut response = client.get(url.clone()).send().map_err(request_failure)?;
    if !response.status().is_success() {
        return Err(Failure::Status(response.status()));
    }
    let total = response.content_length();
    let mut body = Vec::new();
    let mut chunk = vec![0; 64 << 10];
    loop {
        if total.unwrap_or(0).max(body.len() as u64) > limits.max_download_bytes {
            return Err(Failure::TooLarge(limits.max_download_bytes));
        }
        received(body.len() as u64, total);
        match response.read(&mut chunk) {
            Ok(0) => return Ok(body),
            Ok(_) if start.elapsed() > limits.download_timeout => {
                return Err(Failure::TooSlow(limits.download_timeout));
            }
            Ok(count) => body.extend_from_slice(&chunk[..count]),
            Err(error) if is_timeout(&error) => return Err(Failure::Stalled),
            Err(_) => return Err(Failure::CutShort(body.len())),
        }
    }
}

fn is_timeout(error: &io::Error) -> bool {
    let inner = error.get_ref().and_then(|inner| inner.downcast_ref());
    inner.is_some_and(reqwest::Error::is_timeout)
}

fn request_failure(error: reqwest::Error) -> Failure {
    if error.is_timeout() {
        return Failure::Stalled;
    }
    if error.is_redirect() {
        return Failure::Redirects;
    }
    // The innermost error is the one that says "connection refused" or "certificate expired".
    let mut cause: &dyn Error = &error.without_url();
    while let Some(inner) = cause.source() {
        cause = inner;
    }
    Failure::Connection(cause.to_string())
}

/// A proxy would take such an address to mean itself.
fn is_loopback(url: &Url) -> bool {
    let host = url.host_str().unwrap_or_default().trim_matches(['[', ']']);
    host == "localhost" || host.parse().is_ok_and(|address: IpAddr| address.is_loopback())
}

#[test]
fn only_loopback_hosts_bypass_proxies() {
    let bypasses = |host| is_loopback(&format!("http://{host}:8000/uci").parse().unwrap());
    assert!(["localhost", "127.0.0.1", "[::1]"].into_iter().all(bypasses));
    assert!(!["example.org", "localhost.example.org", "192.0.2.1"].into_iter().any(bypasses));
}
