//! Standard output, for an answer that is read from the ledger as it is written.

use std::io::{self, Write};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread;
use std::time::Duration;

/// A write that takes longer waits for a slow reader, such as a pager.
const PATIENCE: Duration = Duration::from_millis(200);

/// Writes on a thread of its own, so that it notices a write that is stuck.
pub struct WatchedStdout<F> {
    to_write: Sender<Vec<u8>>,
    written: Receiver<io::Result<()>>,
    when_stuck: F,
}

impl<F: Fn()> WatchedStdout<F> {
    pub fn new(when_stuck: F) -> io::Result<Self> {
        let (to_write, chunks) = mpsc::channel::<Vec<u8>>();
        let (report, written) = mpsc::channel();
        thread::Builder::new().spawn(move || {
            let mut out = io::stdout();
            for chunk in chunks {
                let _ = report.send(out.write_all(&chunk).and_then(|()| out.flush()));
            }
        })?;
        Ok(Self {
            to_write,
            written,
            when_stuck,
        })
    }
}

impl<F: Fn()> Write for WatchedStdout<F> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.to_write.send(bytes.into()).map_err(io::Error::other)?;
        let written = match self.written.recv_timeout(PATIENCE) {
            Err(RecvTimeoutError::Timeout) => {
                (self.when_stuck)();
                self.written.recv().map_err(io::Error::other)?
            }
            result => result.map_err(io::Error::other)?,
        };
        written.map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
