//! Lends a ledger's blocks to other processes while one has locked its folder, so that every
//! command runs unchanged beside a server.
//!
//! The lender listens on loopback and leaves the port and a secret in a file that only its owner
//! can read. A writer has the ledger to itself for as long as it stays connected; a reader blocks
//! nobody.

use crate::format::MAX_BLOCK_BYTES;
use crate::store::remote::{Frame, OFFER, Remote, Reply, Request, receive, send};
use crate::store::{Store, Writer, files};
use crate::{Error, Log, Result, merkle};
use ixl_domain::Timestamp;
use std::collections::BTreeMap;
use std::fs::File;
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;
use std::{io, thread};

/// A writer that is silent this long loses the ledger, and has committed nothing.
const WRITER_PATIENCE: Duration = Duration::from_secs(120);

/// The way from a follower to its cluster's writer.
pub trait Upstream: Send + Sync {
    /// Takes the writer's ledger, and returns once this node has all its commits. `None` if this
    /// node is the writer, or none can be had.
    fn borrow(&self) -> Option<Box<dyn Loan>>;
}

/// The ledger of a cluster's writer, until this is dropped. Sealing returns only once this node has
/// the commit too.
pub trait Loan: Writer {
    /// The time on the writer's clock when the loan began.
    fn clock(&self) -> Timestamp;
}

/// Lends `ledger` to other processes until this one ends. They take their time from `clock`.
pub fn lend<L: AsMut<Log> + Send + 'static>(
    ledger: Arc<Mutex<L>>,
    max_borrowers: usize,
    upstream: Option<Arc<dyn Upstream>>,
    clock: impl Fn() -> Timestamp + Send + Sync + 'static,
) -> Result<()> {
    let lender = Arc::new(Lender {
        ledger,
        upstream,
        secret: hex::encode(files::random_bytes()?),
        clock: Box::new(clock),
    });
    let path = lender.lock().as_mut().store().path().join(OFFER);
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).map_err(Error::io(&path))?;
    let port = listener.local_addr().map_err(Error::io(&path))?.port();
    let offer = format!("{port} {}", lender.secret);
    files::replace_with(&path, true, offer.as_bytes())?;
    thread::spawn(move || {
        for stream in listener.incoming().flatten() {
            // Each borrower's thread has one reference to the lender and this loop has another, so
            // the references count the borrowers.
            let lender = lender.clone();
            if Arc::strong_count(&lender) <= max_borrowers + 1 {
                let _ = thread::Builder::new().spawn(move || lender.serve_borrower(&stream));
            }
        }
    });
    Ok(())
}

/// Tells other processes to wait for the folder, and no longer to borrow it.
pub fn withdraw_offer(folder: &Path) {
    Remote::forget(folder);
}

/// What the threads that answer borrowers share.
struct Lender<L> {
    ledger: Arc<Mutex<L>>,
    upstream: Option<Arc<dyn Upstream>>,
    secret: String,
    clock: Box<dyn Fn() -> Timestamp + Send + Sync>,
}

impl<L: AsMut<Log>> Lender<L> {
    fn lock(&self) -> MutexGuard<'_, L> {
        self.ledger.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Whether `given` is the secret. Hashes are compared, so that the time taken tells nothing of
    /// it.
    fn is_secret(&self, given: &[u8]) -> bool {
        merkle::leaf_hash(given) == merkle::leaf_hash(self.secret.as_bytes())
    }

    /// Answers one borrower until it hangs up, or asks for what it may not.
    fn serve_borrower(&self, stream: &TcpStream) -> io::Result<()> {
        stream.set_nodelay(true)?;
        stream.set_read_timeout(Some(Duration::from_secs(2)))?;
        let hello = receive(stream, 0)?;
        let writing = match hello.message {
            Request::Hello { writing } if self.is_secret(&hello.body) => writing,
            _ => return Ok(()),
        };
        stream.set_read_timeout(writing.then_some(WRITER_PATIENCE))?;
        stream.set_write_timeout(Some(WRITER_PATIENCE))?;
        let upstream = self.upstream.as_ref().filter(|_| writing);
        if let Some(loan) = upstream.and_then(|upstream| upstream.borrow()) {
            return self.pass_on(stream, &*loan);
        }
        let mut ledger = self.lock();
        let store = ledger.as_mut().store().clone();
        let head = ledger.as_mut().head();
        // Only a writer keeps the ledger locked. Committed blocks never change, so a reader needs
        // no more than the store and this head.
        let mut writer = writing.then_some(ledger);
        let clock = (self.clock)();
        send(stream, &Reply::Welcome { head, clock }, &[])?;
        let served = answer_requests(stream, &store, writer.as_deref_mut().map(L::as_mut));
        if let Some(mut ledger) = writer {
            ledger.as_mut().discard_staged();
        }
        served
    }

    /// Answers reads from this node's ledger, and hands what is staged and committed to the writer.
    fn pass_on(&self, stream: &TcpStream, loan: &dyn Loan) -> io::Result<()> {
        let log = self.lock().as_mut().view();
        let head = log.head().map_err(io::Error::other)?;
        let clock = loan.clock();
        send(stream, &Reply::Welcome { head, clock }, &[])?;
        // A command reads back what it has staged, and this node's store has those blocks only once
        // they are committed. So they are kept here too.
        let mut staged = Staged::new()?;
        loop {
            let Frame { message, body } = receive(stream, MAX_BLOCK_BYTES)?;
            let result = match message {
                Request::Read { leaf } => staged
                    .read(leaf)?
                    .map_or_else(|| log.store().read(leaf), Ok),
                Request::Stage { leaf } => {
                    staged.keep(leaf, &body)?;
                    loan.stage(leaf, &body).map(|()| Vec::new())
                }
                Request::Seal(head) => loan.seal(&head).map(|()| Vec::new()),
                Request::Hello { .. } => return Ok(()),
            };
            reply(stream, result)?;
        }
    }
}

/// The blocks that a borrower has staged at the cluster's writer, in a temporary file.
struct Staged {
    file: File,
    places: BTreeMap<u64, Range<u64>>,
    end: u64,
}

impl Staged {
    fn new() -> io::Result<Self> {
        Ok(Self {
            file: tempfile::tempfile()?,
            places: BTreeMap::new(),
            end: 0,
        })
    }

    fn keep(&mut self, leaf: u64, block: &[u8]) -> io::Result<()> {
        let start = self.end;
        self.end += block.len() as u64;
        self.places.insert(leaf, start..self.end);
        files::write_at(&self.file, start, block)
    }

    fn read(&self, leaf: u64) -> io::Result<Option<Vec<u8>>> {
        let read = |place: &Range<u64>| {
            files::read_at(&self.file, place.start, (place.end - place.start) as usize)
        };
        self.places.get(&leaf).map(read).transpose()
    }
}

/// Answers requests until one is not allowed. Only a `writer` may stage and commit, and it may
/// stage only past the head.
fn answer_requests(
    stream: &TcpStream,
    store: &Store,
    mut writer: Option<&mut Log>,
) -> io::Result<()> {
    loop {
        let Frame { message, body } = receive(stream, MAX_BLOCK_BYTES)?;
        let result = match (message, &mut writer) {
            (Request::Read { leaf }, _) => store.read(leaf),
            (Request::Stage { leaf }, Some(log)) if leaf >= log.head().size => {
                let staged = log
                    .writable()
                    .and_then(|()| store.writer()?.stage(leaf, &body));
                staged.map(|()| Vec::new())
            }
            (Request::Seal(head), Some(log)) => log.adopt(head).map(|()| Vec::new()),
            _ => return Ok(()),
        };
        reply(stream, result)?;
    }
}

fn reply(stream: &TcpStream, result: Result<Vec<u8>>) -> io::Result<()> {
    match result {
        Ok(body) => send(stream, &Reply::Done, &body),
        Err(Error::Damaged { what, .. }) => send(stream, &Reply::Damaged(what), &[]),
        Err(Error::DiskFull(_)) => send(stream, &Reply::DiskFull, &[]),
        Err(Error::Unavailable(why)) => send(stream, &Reply::Unavailable(why), &[]),
        Err(error) => send(stream, &Reply::Failed(error.to_string()), &[]),
    }
}
