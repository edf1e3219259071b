//! A real `ixl serve` on loopback, and a plain client for it.

use crate::measure::ixl_in;
use ixl_domain::Timestamp;
use serde_json::Value;
use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::path::Path;
use std::process::{Child, Stdio};
use std::thread;

const TOKEN: &str = "a-token-for-the-benchmark";

/// Sends a request, and leaves its answer unread.
pub fn request(address: &str, head: &str, body: &[u8]) -> TcpStream {
    let mut stream = TcpStream::connect(address).unwrap();
    let length = body.len();
    let head = format!(
        "{head} HTTP/1.0\r\nhost: {address}\r\nauthorization: Bearer {TOKEN}\r\n\
         content-length: {length}\r\n\r\n"
    );
    stream.write_all(head.as_bytes()).unwrap();
    stream.write_all(body).unwrap();
    stream
}

/// The JSON of an answer that must be a success.
pub fn answer(mut stream: TcpStream) -> Value {
    let mut text = String::new();
    stream.read_to_string(&mut text).unwrap();
    assert!(text.contains(" 200 "), "{text}");
    let (_, body) = text.split_once("\r\n\r\n").unwrap();
    serde_json::from_str(body).unwrap()
}

/// Dropping it kills the process.
pub struct Server {
    process: Child,
    pub address: String,
}

impl Server {
    /// Serves the ledger in `folder`, with a clock that starts at `clock`.
    pub fn start(folder: &Path, clock: Timestamp) -> Self {
        Self::start_with(folder, &format!("--clock {clock}"))
    }

    /// The same with any options.
    pub fn start_with(folder: &Path, options: &str) -> Self {
        let words = format!("serve --listen 127.0.0.1:0 {options}");
        let mut command = ixl_in(folder, &words);
        let mut process = command
            .env("IXL_TOKEN", TOKEN)
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let mut said = BufReader::new(process.stderr.take().unwrap()).lines();
        let listening = said
            .by_ref()
            .map(Result::unwrap)
            .find(|line| line.starts_with("listening"))
            .unwrap();
        let address = listening.rsplit("//").next().unwrap().into();
        thread::spawn(move || said.count());
        Self { process, address }
    }

    /// The processor time that it has used, in seconds.
    pub fn processor_seconds(&self) -> f64 {
        let stat = fs::read_to_string(format!("/proc/{}/stat", self.process.id())).unwrap();
        // In its own code and in the kernel's, in hundredths.
        let times = stat.split(' ').skip(13).take(2);
        times.map(|time| time.parse::<f64>().unwrap() / 100.0).sum()
    }

    /// The most memory that it has held.
    pub fn peak_mib(&self) -> u64 {
        let status = fs::read_to_string(format!("/proc/{}/status", self.process.id())).unwrap();
        let (_, rest) = status.split_once("VmHWM:").unwrap();
        let kib: u64 = rest.split_whitespace().next().unwrap().parse().unwrap();
        kib >> 10
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.process.kill().and_then(|()| self.process.wait());
    }
}
