//! Lends a ledger's blocks to other processes while one holds its folder, so that every command runs unchanged.
//!
//! The holder listens on loopback and leaves the port and a secret in a file that only its owner can read. A writer
//! takes the ledger for as long as it stays connected; a reader blocks nobody.

use super::{Head, Store, files};
use crate::log::block::MAX_BLOCK_BYTES;
use crate::log::codec::{self, Bytes};
use crate::log::merkle;
use crate::{Error, Ledger, Result};
use ixl_domain::Timestamp;
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use std::io::{self, Read, Write};
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

const OFFER: &str = "serving";
const MAX_BORROWERS: usize = 64;
/// A writer that is silent this long loses the ledger, and has committed nothing.
const WRITER_PATIENCE: Duration = Duration::from_secs(120);

#[derive(Serialize, Deserialize)]
enum Request {
    /// The secret is the frame's body.
    Hello {
        writing: bool,
    },
    Read(u64),
    Stage(u64),
    Seal(Head),
}

#[derive(Serialize, Deserialize)]
enum Reply {
    Head(Head, Timestamp),
    Done,
    Damaged(String),
    Failed(String),
}

fn send(mut stream: &TcpStream, message: &impl Serialize, body: &[u8]) -> io::Result<()> {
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

fn receive<T: DeserializeOwned>(mut stream: &TcpStream, limit: usize) -> io::Result<(T, Vec<u8>)> {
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
        self.writing.then_some(()).ok_or_else(|| {
            Error::refused("the ledger was opened for reading", "open it for writing")
        })
    }

    fn stage(&self, leaf: u64, block: &[u8]) -> Result<()> {
        self.ask(&Request::Stage(leaf), block).map(drop)
    }

    fn seal(&self, head: &Head) -> Result<()> {
        self.ask(&Request::Seal(*head), &[]).map(drop)
    }
}

/// Lends `ledger` to other processes until this one ends. They take their time from `clock`.
pub fn lend(
    ledger: Arc<Mutex<Ledger>>,
    clock: impl Fn() -> Timestamp + Send + Sync + 'static,
) -> Result<()> {
    let path = ledger
        .lock()
        .unwrap_or_else(PoisonError::into_inner)
        .log
        .store()
        .path()
        .join(OFFER);
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).map_err(Error::io(&path))?;
    let (port, secret) = (
        listener.local_addr().map_err(Error::io(&path))?.port(),
        hex::encode(files::random_bytes()?),
    );
    files::replace_with(&path, true, format!("{port} {secret}").as_bytes())?;
    let shared = Arc::new((ledger, secret, clock));
    std::thread::spawn(move || {
        for stream in listener.incoming().flatten() {
            let shared = shared.clone();
            if Arc::strong_count(&shared) <= MAX_BORROWERS {
                let _ = std::thread::Builder::new()
                    .spawn(move || attend(&stream, &shared.0, &shared.1, &shared.2));
            }
        }
    });
    Ok(())
}

/// Answers one borrower until it hangs up.
fn attend(
    stream: &TcpStream,
    ledger: &Mutex<Ledger>,
    secret: &str,
    clock: &dyn Fn() -> Timestamp,
) -> io::Result<()> {
    stream.set_nodelay(true)?;
    stream.set_read_timeout(Some(Duration::from_secs(2)))?;
    let (Request::Hello { writing }, given) = receive(stream, 0)? else {
        return Ok(());
    };
    // Comparing hashes keeps the time taken from telling anything of the secret.
    if merkle::leaf_hash(&given) != merkle::leaf_hash(secret.as_bytes()) {
        return Ok(());
    }
    let held = ledger.lock().unwrap_or_else(PoisonError::into_inner);
    let (store, head) = (held.log.store().clone(), held.log.head());
    let mut held = writing.then_some(held);
    stream.set_read_timeout(writing.then_some(WRITER_PATIENCE))?;
    stream.set_write_timeout(Some(WRITER_PATIENCE))?;
    send(stream, &Reply::Head(head, clock()), &[])?;
    loop {
        let result = match (receive(stream, MAX_BLOCK_BYTES)?, &mut held) {
            ((Request::Read(leaf), _), _) => store.read(leaf),
            ((Request::Stage(leaf), block), Some(ledger)) if leaf >= ledger.log.head().size => {
                store
                    .writable()
                    .and_then(|()| store.stage(leaf, &block))
                    .map(|()| Vec::new())
            }
            ((Request::Seal(head), _), Some(ledger)) => ledger.log.adopt(head).map(|()| Vec::new()),
            _ => return Ok(()),
        };
        match result {
            Ok(body) => send(stream, &Reply::Done, &body)?,
            Err(Error::Damaged { what, .. }) => send(stream, &Reply::Damaged(what), &[])?,
            Err(error) => send(stream, &Reply::Failed(error.to_string()), &[])?,
        }
    }
}
