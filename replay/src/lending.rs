//! Lends a ledger's blocks to other processes while one holds its folder, so that every command
//! runs unchanged.
//!
//! The holder listens on loopback and leaves the port and a secret in a file that only its owner
//! can read. A writer takes the ledger for as long as it stays connected; a reader blocks nobody.

use crate::format::MAX_BLOCK_BYTES;
use crate::store::remote::{Frame, OFFER, Remote, Reply, Request, receive, send};
use crate::store::{Store, files};
use crate::{Error, Ledger, Result, merkle};
use ixl_domain::Timestamp;
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;
use std::{io, thread};

/// A writer that is silent this long loses the ledger, and has committed nothing.
const WRITER_PATIENCE: Duration = Duration::from_secs(120);

/// Lends `ledger` to other processes until this one ends. They take their time from `clock`.
pub fn lend(
    ledger: Arc<Mutex<Ledger>>,
    max_borrowers: usize,
    clock: impl Fn() -> Timestamp + Send + Sync + 'static,
) -> Result<()> {
    let lender = Arc::new(Lender {
        ledger,
        secret: hex::encode(files::random_bytes()?),
        clock: Box::new(clock),
    });
    let path = lender.lock().path().join(OFFER);
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).map_err(Error::io(&path))?;
    let port = listener.local_addr().map_err(Error::io(&path))?.port();
    let offer = format!("{port} {}", lender.secret);
    files::replace_with(&path, true, offer.as_bytes())?;
    thread::spawn(move || {
        for stream in listener.incoming().flatten() {
            // Each borrower's thread holds one reference, so they count the borrowers.
            let lender = lender.clone();
            if Arc::strong_count(&lender) <= max_borrowers + 1 {
                let _ = thread::Builder::new().spawn(move || lender.serve_borrower(&stream));
            }
        }
    });
    Ok(())
}

/// Tells other processes to wait for the folder, and no longer to borrow it.
pub fn withdraw_offer(ledger: &Ledger) {
    Remote::forget(ledger.path());
}

/// What the threads that answer borrowers share.
struct Lender {
    ledger: Arc<Mutex<Ledger>>,
    secret: String,
    clock: Box<dyn Fn() -> Timestamp + Send + Sync>,
}

impl Lender {
    fn lock(&self) -> MutexGuard<'_, Ledger> {
        self.ledger.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Comparing hashes keeps the time taken from telling anything of the secret.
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
        let ledger = self.lock();
        let store = ledger.log.store().clone();
        let head = ledger.log.head();
        // A reader lets go of the ledger here.
        let mut writer = writing.then_some(ledger);
        stream.set_read_timeout(writing.then_some(WRITER_PATIENCE))?;
        stream.set_write_timeout(Some(WRITER_PATIENCE))?;
        let clock = (self.clock)();
        send(stream, &Reply::Welcome { head, clock }, &[])?;
        let served = answer_requests(stream, &*store, writer.as_deref_mut());
        if let Some(ledger) = writer {
            store.discard(ledger.log.head().size);
        }
        served
    }
}

/// Only a borrower that has the ledger as its `writer` may stage and commit.
fn answer_requests(
    stream: &TcpStream,
    store: &dyn Store,
    mut writer: Option<&mut Ledger>,
) -> io::Result<()> {
    loop {
        let Frame { message, body } = receive(stream, MAX_BLOCK_BYTES)?;
        let result = match (message, &mut writer) {
            (Request::Read { leaf }, _) => store.read(leaf),
            (Request::Stage { leaf }, Some(ledger)) if leaf >= ledger.log.head().size => {
                let staged = store.writable().and_then(|()| store.stage(leaf, &body));
                staged.map(|()| Vec::new())
            }
            (Request::Seal(head), Some(ledger)) => ledger.log.adopt(head).map(|()| Vec::new()),
            _ => return Ok(()),
        };
        match result {
            Ok(body) => send(stream, &Reply::Done, &body)?,
            Err(Error::Damaged { what, .. }) => send(stream, &Reply::Damaged(what), &[])?,
            Err(Error::DiskFull(_)) => send(stream, &Reply::DiskFull, &[])?,
            Err(error) => send(stream, &Reply::Failed(error.to_string()), &[])?,
        }
    }
}
