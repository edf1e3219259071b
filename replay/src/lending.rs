//! Lends a ledger's blocks to other processes while one holds its folder, so that every command runs unchanged.
//!
//! The holder listens on loopback and leaves the port and a secret in a file that only its owner can read. A writer
//! takes the ledger for as long as it stays connected; a reader blocks nobody.

use crate::format::MAX_BLOCK_BYTES;
use crate::store::files;
use crate::store::remote::{OFFER, Reply, Request, receive, send};
use crate::{Error, Ledger, Result, merkle};
use ixl_domain::Timestamp;
use std::io;
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

const MAX_BORROWERS: usize = 64;
/// A writer that is silent this long loses the ledger, and has committed nothing.
const WRITER_PATIENCE: Duration = Duration::from_secs(120);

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
