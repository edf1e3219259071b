//! The blocks of a folder that another process holds, and the messages by which `lending` hands them over.

use super::{Head, Store};
use crate::format::MAX_BLOCK_BYTES;
use crate::format::codec::{self, Bytes};
use crate::{Error, Refusal, Result};
use ixl_domain::Timestamp;
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use std::io::{self, Read, Write};
use std::net::{Ipv4Addr, TcpStream};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

pub(crate) const OFFER: &str = "serving";
#[derive(Serialize, Deserialize)]
pub(crate) enum Request {
    /// The secret is the frame's body.
    Hello {
        writing: bool,
    },
    Read(u64),
    Stage(u64),
    Seal(Head),
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Reply {
    Head(Head, Timestamp),
    Done,
    Damaged(String),
    Failed(String),
}

pub(crate) fn send(
    mut stream: &TcpStream,
    message: &impl Serialize,
    body: &[u8],
) -> io::Result<()> {
    let message = codec::encode(message);
    stream.write_all(
        &[
            &((message.len() + body.len()) as u32).to_le_bytes(),
            message.as_slice(),
            body,
        ]
        .concat(),
    )
}

pub(crate) fn receive<T: DeserializeOwned>(
    mut stream: &TcpStream,
    limit: usize,
) -> io::Result<(T, Vec<u8>)> {
    let mut length = [0; 4];
    stream.read_exact(&mut length)?;
    let length = Some(u32::from_le_bytes(length) as usize)
        .filter(|length| *length <= limit + 1024)
        .ok_or(io::ErrorKind::InvalidData)?;
    let mut frame = vec![0; length];
    stream.read_exact(&mut frame)?;
    let mut bytes = Bytes(&frame);
    Ok((
        bytes.value().map_err(|_| io::ErrorKind::InvalidData)?,
        bytes.0.to_vec(),
    ))
}

/// A folder that another process holds.
pub struct Remote {
    path: PathBuf,
    stream: Mutex<TcpStream>,
    writing: bool,
    clock: Timestamp,
}

impl Remote {
    /// `None` if the holder offers no way in.
    pub fn connect(path: &Path, writing: bool) -> Option<(Self, Head)> {
        let offer = std::fs::read_to_string(path.join(OFFER)).ok()?;
        let (port, secret) = offer.split_once(' ')?;
        let stream = TcpStream::connect((Ipv4Addr::LOCALHOST, port.parse::<u16>().ok()?)).ok()?;
        stream
            .set_nodelay(true)
            .and_then(|()| stream.set_read_timeout(Some(Duration::from_secs(30))))
            .ok()?;
        send(&stream, &Request::Hello { writing }, secret.as_bytes()).ok()?;
        let (Reply::Head(head, clock), _) = receive(&stream, 0).ok()? else {
            return None;
        };
        Some((
            Self {
                path: path.into(),
                stream: Mutex::new(stream),
                writing,
                clock,
            },
            head,
        ))
    }

    /// Removes the offer of a holder that is gone.
    pub fn forget(path: &Path) {
        let _ = std::fs::remove_file(path.join(OFFER));
    }

    fn ask(&self, request: &Request, body: &[u8]) -> Result<Vec<u8>> {
        let stream = self.stream.lock().unwrap_or_else(PoisonError::into_inner);
        let failed = |why: String| {
            Error::io(&self.path)(io::Error::other(format!(
                "`ixl serve`, which holds it, failed: {why}"
            )))
        };
        match send(&stream, request, body)
            .and_then(|()| receive(&stream, MAX_BLOCK_BYTES))
            .map_err(|error| failed(error.to_string()))?
        {
            (Reply::Damaged(what), _) => Err(self.damaged(what)),
            (Reply::Failed(why), _) => Err(failed(why)),
            (_, body) => Ok(body),
        }
    }
}

impl Store for Remote {
    fn path(&self) -> &Path {
        &self.path
    }

    fn read(&self, leaf: u64) -> Result<Vec<u8>> {
        self.ask(&Request::Read(leaf), &[])
    }

    fn clock(&self) -> Option<Timestamp> {
        Some(self.clock)
    }

    fn writable(&self) -> Result<()> {
        self.writing
            .then_some(())
            .ok_or_else(|| Error::Refused(Refusal::OpenedForReading))
    }

    fn stage(&self, leaf: u64, block: &[u8]) -> Result<()> {
        self.ask(&Request::Stage(leaf), block).map(drop)
    }

    fn seal(&self, head: &Head) -> Result<()> {
        self.ask(&Request::Seal(*head), &[]).map(drop)
    }
}
