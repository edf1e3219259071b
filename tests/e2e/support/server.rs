//! A real `ixl serve` on a free loopback port, and a plain HTTP client for it.

use super::{Books, Timestamp};
use serde_json::Value;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Command, Stdio};
use std::thread;
use std::time::{Duration, Instant};

/// The token that the server accepts.
pub const TOKEN: &str = "the-token-of-the-feed";
/// The header that carries `TOKEN`.
pub const BEARER: &str = "authorization: Bearer the-token-of-the-feed\r\n";

/// A running server. Dropping it kills the process.
pub struct Server {
    process: Child,
    /// The lines after the first.
    log: Option<thread::JoinHandle<Vec<String>>>,
    pub address: String,
}

/// An HTTP response.
pub struct Reply {
    pub status: u16,
    pub head: String,
    pub body: String,
}

impl Reply {
    /// The body of a reply that must be a success.
    #[track_caller]
    pub fn json(&self) -> Value {
        assert_eq!(self.status, 200, "{}", self.body);
        serde_json::from_str(&self.body).unwrap()
    }

    /// Reads until the server hangs up.
    pub fn read(mut stream: TcpStream) -> Self {
        let mut bytes = Vec::new();
        // A server that refuses a request may hang up on the rest of it.
        let _ = stream.read_to_end(&mut bytes);
        let text = String::from_utf8(bytes).unwrap();
        let (head, body) = text
            .split_once("\r\n\r\n")
            .unwrap_or_else(|| panic!("no reply: {text}"));
        Self {
            status: head[9..12].parse().unwrap(),
            head: head.into(),
            body: body.into(),
        }
    }
}

/// Waits for what must come, however slow the machine.
#[track_caller]
pub fn eventually(mut holds: impl FnMut() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(120);
    while !holds() {
        assert!(Instant::now() < deadline, "it never came to pass");
        thread::sleep(Duration::from_millis(20));
    }
}

impl Server {
    /// The clock starts at `clock`, New York time, and runs `speed` times as fast as a real one.
    pub fn start(books: &Books, clock: &str, speed: u32) -> Self {
        Self::start_with(books, "", &format!("--clock {clock} --speed {speed}"))
    }

    /// With these options, after a command of the shell that sets it up.
    pub fn start_with(books: &Books, setup: &str, options: &str) -> Self {
        books.write("tokens", format!("# actor and token\nthe feed {TOKEN}\n"));
        let script =
            format!("{setup}\nexec \"$0\" serve --listen 127.0.0.1:0 --tokens tokens {options}");
        let mut command = books.prepared("sh");
        command.args(["-c", &script, super::PROGRAM]);
        let mut process = command.stderr(Stdio::piped()).spawn().unwrap();
        let mut said = BufReader::new(process.stderr.take().unwrap())
            .lines()
            .map_while(Result::ok);
        let mut before = Vec::new();
        let address = loop {
            let line = said.next().unwrap_or_else(|| panic!("{before:#?}"));
            match line.strip_prefix("listening: http://") {
                Some(address) => break address.to_owned(),
                None => before.push(line),
            }
        };
        let log = Some(thread::spawn(move || {
            said.inspect(|line| println!("{line}")).collect()
        }));
        Self {
            process,
            log,
            address,
        }
    }

    /// Sends it a signal, such as `STOP`.
    pub fn signal(&self, signal: &str) {
        let kill = format!("kill -{signal} {}", self.process.id());
        assert!(
            Command::new("sh")
                .args(["-c", &kill])
                .status()
                .unwrap()
                .success()
        );
    }

    /// The same for one that ends it. Returns its exit code and its log.
    pub fn stop(mut self, signal: &str) -> (Option<i32>, Vec<String>) {
        self.signal(signal);
        let code = self.process.wait().unwrap().code();
        (code, self.log.take().unwrap().join().unwrap())
    }

    /// A connection on which nothing has been sent.
    pub fn connect(&self) -> TcpStream {
        let stream = TcpStream::connect(&self.address).unwrap();
        stream
            .set_read_timeout(Some(Duration::from_secs(120)))
            .unwrap();
        stream
    }

    /// Sends a request and leaves its reply unread. `headers` are whole lines. A `host` or
    /// `content-length` among them replaces the usual one.
    pub fn open(&self, request: &str, headers: &str, body: &str) -> TcpStream {
        let usual = [
            ("host", self.address.clone()),
            ("content-length", body.len().to_string()),
        ];
        let mut text = format!("{request} HTTP/1.0\r\n");
        for (name, value) in usual {
            if !headers.contains(&format!("{name}:")) {
                text += &format!("{name}: {value}\r\n");
            }
        }
        text += &format!("{headers}\r\n{body}");
        let mut stream = self.connect();
        let _ = stream.write_all(text.as_bytes());
        stream
    }

    /// Sends a request and reads its reply.
    pub fn send(&self, request: &str, headers: &str, body: &str) -> Reply {
        Reply::read(self.open(request, headers, body))
    }

    /// Gets a path, with no token.
    pub fn get(&self, path: &str) -> Reply {
        self.send(&format!("GET {path}"), "", "")
    }

    /// Posts to a route of the API, with the token.
    pub fn post(&self, route: &str, body: &str) -> Reply {
        self.send(&format!("POST /api/v1/{route}"), BEARER, body)
    }

    /// The `data` of a route's answer.
    #[track_caller]
    pub fn data(&self, route: &str) -> Value {
        self.get(&format!("/api/v1/{route}")).json()["data"].take()
    }

    /// The time by the server's clock.
    pub fn clock(&self) -> Timestamp {
        let live = self.get("/api/v1/live").json();
        live["clock"].as_str().unwrap().parse().unwrap()
    }

    /// The stream's events from now on, each with its name.
    pub fn events(&self) -> impl Iterator<Item = (String, Value)> + use<> {
        let mut lines = BufReader::new(self.open("GET /api/v1/stream", "", ""))
            .lines()
            .map_while(Result::ok);
        lines.find(|line| line.starts_with("retry:")).unwrap();
        std::iter::from_fn(move || {
            let name = lines.find_map(|line| line.strip_prefix("event: ").map(String::from))?;
            let data = serde_json::from_str(lines.next()?.strip_prefix("data: ")?).ok()?;
            Some((name, data))
        })
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.process.kill().and_then(|()| self.process.wait());
    }
}
