//! The blocks of a folder that another process has locked, and the messages by which `lending`
//! hands them over.

use super::copy::FlatCopy;
use super::folder::CATALOG;
use super::{Head, Writer};
use crate::format::MAX_BLOCK_BYTES;
use crate::format::codec::{self, Bytes};
use crate::{Error, Result};
use ixl_domain::Timestamp;
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use std::io::{self, Read, Write};
use std::net::{Ipv4Addr, TcpStream};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

/// The file in which a lender leaves its port and its secret.
pub(crate) const OFFER: &str = "serving";
/// The room that a frame has for its message, beside the body.
const MESSAGE_BYTES: usize = 1024;

/// What a borrower asks.
#[derive(Serialize, Deserialize)]
pub(crate) enum Request {
    /// Opens the connection. The frame's body is the lender's secret.
    Hello {
        writing: bool,
    },
    Read {
        leaf: u64,
    },
    /// Stages the frame's body as the block of this number.
    Stage {
        leaf: u64,
    },
    Seal(Head),
}

/// What the lender answers.
#[derive(Serialize, Deserialize)]
pub(crate) enum Reply {
    Welcome {
        head: Head,
        clock: Timestamp,
    },
    /// The request succeeded. After a read, the frame's body is the block.
    Done,
    Damaged(String),
    Failed(String),
    DiskFull,
    Unavailable(String),
}

/// A message, and the bytes that follow it.
pub(crate) struct Frame<T> {
    pub message: T,
    pub body: Vec<u8>,
}

/// Writes one frame, behind its length.
pub(crate) fn send(
    mut stream: &TcpStream,
    message: &impl Serialize,
    body: &[u8],
) -> io::Result<()> {
    let message = codec::encode(message);
    let length = ((message.len() + body.len()) as u32).to_le_bytes();
    stream.write_all(&[&length, message.as_slice(), body].concat())
}

/// Reads one frame, whose body may have about `limit` bytes.
pub(crate) fn receive<T: DeserializeOwned>(
    mut stream: &TcpStream,
    limit: usize,
) -> io::Result<Frame<T>> {
    let mut length = [0; 4];
    stream.read_exact(&mut length)?;
    let length = u32::from_le_bytes(length) as usize;
    if length > limit + MESSAGE_BYTES {
        return Err(io::ErrorKind::InvalidData.into());
    }
    let mut frame = vec![0; length];
    stream.read_exact(&mut frame)?;
    let mut bytes = Bytes(&frame);
    let message = bytes.value().map_err(|_| io::ErrorKind::InvalidData)?;
    let body = bytes.rest().to_vec();
    Ok(Frame { message, body })
}

/// A folder that another process has locked, and lends.
pub struct Remote {
    pub(super) path: PathBuf,
    stream: Mutex<TcpStream>,
    pub(super) copy: Option<FlatCopy>,
    pub(super) writing: bool,
    /// The time on the lender's clock when this process connected.
    pub clock: Timestamp,
}

impl Remote {
    /// Connects to the lender of a folder. `None` if nobody lends it.
    pub fn connect(path: &Path, writing: bool) -> Option<(Self, Head)> {
        let offer = std::fs::read_to_string(path.join(OFFER)).ok()?;
        let (port, secret) = offer.split_once(' ')?;
        let stream = TcpStream::connect((Ipv4Addr::LOCALHOST, port.parse::<u16>().ok()?)).ok()?;
        stream.set_nodelay(true).ok()?;
        let patience = Duration::from_secs(30);
        stream.set_read_timeout(Some(patience)).ok()?;
        send(&stream, &Request::Hello { writing }, secret.as_bytes()).ok()?;
        let Reply::Welcome { head, clock } = receive(&stream, 0).ok()?.message else {
            return None;
        };
        let remote = Self {
            path: path.into(),
            stream: Mutex::new(stream),
            copy: FlatCopy::open(&path.join(CATALOG)),
            writing,
            clock,
        };
        Some((remote, head))
    }

    /// Removes a folder's offer, so that other processes wait for its lock.
    pub fn forget(path: &Path) {
        let _ = std::fs::remove_file(path.join(OFFER));
    }

    fn ask(&self, request: &Request, body: &[u8]) -> Result<Vec<u8>> {
        let stream = self.stream.lock().unwrap_or_else(PoisonError::into_inner);
        let failed = |why: String| {
            let what = format!("`ixl serve`, which holds it, failed: {why}");
            Error::io(&self.path)(io::Error::other(what))
        };
        let reply = send(&stream, request, body)
            .and_then(|()| receive(&stream, MAX_BLOCK_BYTES))
            .map_err(|error| failed(error.to_string()))?;
        match reply.message {
            Reply::Damaged(what) => Err(Error::damaged(&self.path, what)),
            Reply::Failed(why) => Err(failed(why)),
            Reply::Unavailable(why) => Err(Error::Unavailable(why)),
            Reply::DiskFull => Err(Error::DiskFull(self.path.clone())),
            Reply::Welcome { .. } | Reply::Done => Ok(reply.body),
        }
    }

    pub(super) fn read(&self, leaf: u64) -> Result<Vec<u8>> {
        self.ask(&Request::Read { leaf }, &[])
    }
}

impl Writer for Remote {
    fn stage(&self, leaf: u64, block: &[u8]) -> Result<()> {
        self.ask(&Request::Stage { leaf }, block)?;
        Ok(())
    }

    fn seal(&self, head: &Head) -> Result<()> {
        self.ask(&Request::Seal(*head), &[])?;
        Ok(())
    }
}
