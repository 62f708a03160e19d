//! Downloads through `ALL_PROXY`, with a SOCKS 5 server on loopback.

use std::io::{self, Read, Write};
use std::net::{Ipv4Addr, SocketAddr, TcpListener, TcpStream};
use std::process::Command;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread;

use super::MADE_UP_HOST;
use super::fixtures::{Cache, DATA, limits, toy, zipped};
use super::server::{Reply, Server};
use crate::Limits;

/// Set for the child process that downloads, as only a child can safely get another environment.
const BASE: &str = "SIPM_TEST_PROXIED_URL";

/// A proxy that tells whom it was asked for, and always connects to that port on loopback.
fn start_proxy() -> (SocketAddr, Receiver<String>) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let (address, (log, asked)) = (listener.local_addr().unwrap(), mpsc::channel());
    thread::spawn(move || listener.incoming().flatten().for_each(|it| drop(relay(it, &log))));
    (address, asked)
}

/// RFC 1928, with the passwords of RFC 1929.
fn relay(client: TcpStream, log: &Sender<String>) -> io::Result<()> {
    let take = |count: u8| {
        let mut bytes = vec![0; count.into()];
        (&client).read_exact(&mut bytes).map(|()| bytes)
    };
    let counted = || take(take(1)?[0]);
    let text = || counted().map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    let send = |bytes: &[u8]| (&client).write_all(bytes);
    if take(1)? != [5] {
        return Ok(());
    }
    let mut login = String::new();
    if counted()?.contains(&2) {
        send(&[5, 2])?;
        take(1)?;
        login = format!("{}:{}@", text()?, text()?);
        send(&[1, 0])?;
    } else {
        send(&[5, 0])?;
    }
    let host = match take(4)?[..] {
        [5, 1, 0, 1] => Ipv4Addr::from(<[u8; 4]>::try_from(take(4)?).unwrap()).to_string(),
        [5, 1, 0, 3] => text()?,
        _ => return Ok(()),
    };
    let port = u16::from_be_bytes(take(2)?.try_into().unwrap());
    log.send(login + &host).unwrap();
    let server = TcpStream::connect((Ipv4Addr::LOCALHOST, port))?;
    send(&[5, 0, 0, 1, 0, 0, 0, 0, 0, 0])?;
    let (mut from, mut to) = (client.try_clone()?, server.try_clone()?);
    thread::spawn(move || io::copy(&mut from, &mut to));
    io::copy(&mut &server, &mut &client).map(drop)
}

#[test]
fn all_proxy_may_name_a_socks_server() {
    if let Ok(base) = std::env::var(BASE) {
        Cache::new(None, Limits { retries: 0, ..limits() }).gets(&toy(&base), DATA);
        return;
    }
    let server = Server::always(Reply::Body(zipped("toy.csv", DATA)));
    let (proxy, asked) = start_proxy();
    for (start, exempt, expected) in [
        ("socks5h://", "", &[MADE_UP_HOST][..]),
        ("socks5://", "", &["127.0.0.1"]),
        ("socks5h://me:a%20b@", "", &[&format!("me:a b@{MADE_UP_HOST}")]),
        ("socks5h://", ".invalid", &[]),
    ] {
        let mut child = Command::new(std::env::current_exe().unwrap());
        for name in ["HTTP_PROXY", "http_proxy", "REQUEST_METHOD"] {
            child.env_remove(name);
        }
        child.env("ALL_PROXY", format!("{start}{proxy}")).env("NO_PROXY", exempt);
        child.env(BASE, server.url.replace("127.0.0.1", MADE_UP_HOST));
        let output = child.arg("all_proxy_may_name_a_socks_server").output().unwrap();
        assert!(String::from_utf8_lossy(&output.stdout).contains(" 1 passed"), "{output:?}");
        assert_eq!(asked.try_iter().collect::<Vec<_>>(), expected, "{start}");
    }
}
