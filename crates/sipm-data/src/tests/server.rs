//! A loopback HTTP server that misbehaves on demand.

use std::io::{self, BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::Duration;

#[derive(Clone)]
pub enum Reply {
    Body(Vec<u8>),
    WithoutLength(Vec<u8>),
    /// Announces the whole body and sends half.
    CutShort(Vec<u8>),
    Status(u16),
    Redirect(&'static str),
    HangUp,
    Silence,
    StallInBody,
    /// Sends this many bytes every few milliseconds, for ever.
    Endless(usize),
}

pub struct Server {
    pub url: String,
    paths: Arc<Mutex<Vec<String>>>,
}

impl Server {
    /// `reply` gets the path and the number of earlier requests.
    pub fn start(reply: impl Fn(&str, usize) -> Reply + Send + 'static) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        let paths = Arc::new(Mutex::new(Vec::new()));
        let log = Arc::clone(&paths);
        thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                let lines = BufReader::new(&stream).lines().map_while(Result::ok);
                let head: Vec<_> = lines.take_while(|line| !line.is_empty()).collect();
                let Some(path) = head.first().and_then(|line| line.split(' ').nth(1)) else {
                    continue;
                };
                let mut log = log.lock().unwrap();
                let reply = reply(path, log.len());
                log.push(path.to_owned());
                thread::spawn(move || send(stream, reply));
            }
        });
        Self { url, paths }
    }

    pub fn always(reply: Reply) -> Self {
        Self::start(move |_, _| reply.clone())
    }

    pub fn paths(&self) -> Vec<String> {
        self.paths.lock().unwrap().clone()
    }
}

fn send(stream: TcpStream, reply: Reply) -> io::Result<()> {
    let respond = |status: u16, header: &str, body: &[u8]| {
        let head = format!("HTTP/1.1 {status} Reason\r\n{header}Connection: close\r\n\r\n");
        (&stream).write_all(&[head.as_bytes(), body].concat())
    };
    let length = |body: &[u8]| format!("Content-Length: {}\r\n", body.len());
    let wait_for_client = || io::copy(&mut &stream, &mut io::sink()).map(drop);
    match reply {
        Reply::Body(body) => respond(200, &length(&body), &body),
        Reply::WithoutLength(body) => respond(200, "", &body),
        Reply::CutShort(body) => respond(200, &length(&body), &body[..body.len() / 2]),
        Reply::Status(status) => respond(status, &length(b""), b""),
        Reply::Redirect(path) => respond(302, &format!("Location: {path}\r\n"), b""),
        Reply::HangUp => Ok(()),
        Reply::Silence => wait_for_client(),
        Reply::StallInBody => respond(200, "", b"1,2").and_then(|()| wait_for_client()),
        Reply::Endless(size) => {
            respond(200, "", b"")?;
            loop {
                (&stream).write_all(&vec![b'0'; size])?;
                thread::sleep(Duration::from_millis(5));
            }
        }
    }
}
