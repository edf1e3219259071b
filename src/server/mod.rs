//! The server: one thread calculates and commits, and requests are answered from the last reader
//! that it has.

mod calculation;
mod clock;
mod connection;
mod fact_file;
mod guard;
mod openapi;
mod reads;
mod refusal;
mod routes;
mod stream;
mod tokens;
mod writes;

pub use calculation::Calculation;
pub use clock::Clock;
pub use refusal::Refusal;
pub use tokens::Tokens;

use calculation::Order;
use guard::Guard;
use ixl_library::operations::Warning;
use ixl_library::operations::proofs::Signer;
use ixl_library::queries::cases::CaseCache;
use ixl_library::requests::Parameters;
use ixl_library::{Error, Result};
use ixl_replay::{Ledger, Reader, Severity, lending};
use std::io;
use std::net::{IpAddr, SocketAddr, TcpListener};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc};
use stream::{Message, Sent};
use tokens::MIN_TOKEN_BYTES;
use tokio::sync::{Semaphore, broadcast};

/// Where the server listens unless it is told otherwise.
pub const DEFAULT_ADDRESS: &str = "127.0.0.1:8750";

/// The bodies that are held, and the answers that are worked out, at one time. Others wait.
const AT_ONCE: usize = 8;
/// A reader of the stream that falls this many seconds behind is dropped.
const STREAM_BACKLOG: usize = 1024;

/// How a server is started.
pub struct Settings {
    pub listen: SocketAddr,
    /// Further names by which it is reached.
    pub hosts: Vec<String>,
    pub tokens: Tokens,
    pub clock: Clock,
    /// Who publishes the close.
    pub actor: String,
    pub signer: Signer,
    pub hooks: Hooks,
}

/// What the server leaves to the program that starts it.
#[derive(Clone, Copy)]
pub struct Hooks {
    /// Answers an address outside the API, given its path and its parameters.
    pub page: fn(&Server, &str, Parameters) -> Page,
    /// Tells the operator of an error that the calculation outlives.
    pub complain: fn(Error),
    /// Tells the operator of the warnings of a close.
    pub warn: fn(&[Warning]),
}

/// The answer to an address outside the API.
pub struct Page {
    /// How it failed, if it tells of an error.
    pub failure: Option<Severity>,
    pub media_type: &'static str,
    pub body: String,
}

/// Why a server cannot start.
#[derive(Debug, thiserror::Error)]
pub enum StartError {
    #[error(transparent)]
    Library(#[from] Error),
    #[error(
        "{place}: expected an actor, then a token of its own with at least {MIN_TOKEN_BYTES} \
         characters"
    )]
    BadToken { place: String },
    #[error("{0} can be reached from other machines, so even reads need a token")]
    NeedsTokens(IpAddr),
    #[error("cannot listen on {address}: {source}")]
    CannotListen {
        address: SocketAddr,
        source: io::Error,
    },
}

impl From<ixl_replay::Error> for StartError {
    fn from(error: ixl_replay::Error) -> Self {
        Self::Library(error.into())
    }
}

/// What all requests share.
pub struct Server {
    pub address: SocketAddr,
    pub clock: Clock,
    pub signer: Signer,
    pub cases: CaseCache,
    hooks: Hooks,
    guard: Guard,
    ledger: Arc<Mutex<Ledger>>,
    /// The ledger as last seen, for when a writer holds it.
    reader: Mutex<Reader>,
    orders: mpsc::Sender<Order>,
    stream: broadcast::Sender<Message>,
    latest: Mutex<Option<Arc<Sent>>>,
    reading: Arc<Semaphore>,
    writing: Semaphore,
}

/// A lock is sound after a panic: every commit is whole or absent.
fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Server {
    /// The ledger, once no other writer holds it.
    pub fn ledger(&self) -> MutexGuard<'_, Ledger> {
        locked(&self.ledger)
    }

    fn refresh(&self, ledger: &Ledger) -> Result<()> {
        let reader = ledger.reader()?;
        *locked(&self.reader) = reader;
        Ok(())
    }

    /// The ledger as it stands. It never waits for a writer.
    pub fn reader(&self) -> Reader {
        if let Ok(ledger) = self.ledger.try_lock() {
            // The calculation meets the same failure, and ends the server.
            let _ = self.refresh(&ledger);
        }
        locked(&self.reader).clone()
    }

    /// The last second that went out.
    pub fn latest(&self) -> Option<Arc<Sent>> {
        locked(&self.latest).clone()
    }
}

/// Starts to listen. Nothing is calculated or committed until the calculation is run.
pub fn start(ledger: Ledger, settings: Settings) -> Result<Calculation, StartError> {
    if ledger.holders_clock().is_some() {
        let holder = "another `ixl serve`".into();
        return Err(ixl_replay::Error::Busy { holder }.into());
    }
    let address = settings.listen;
    let clock = settings.clock;
    let guard = Guard::new(address, settings.hosts, settings.tokens)?;
    let unusable = |source| StartError::CannotListen { address, source };
    let listener = TcpListener::bind(address).map_err(unusable)?;
    let is_writable = ledger.is_writable();
    let (orders, inbox) = mpsc::channel();
    let server = Arc::new(Server {
        address: listener.local_addr().map_err(unusable)?,
        clock,
        signer: settings.signer,
        cases: CaseCache::default(),
        hooks: settings.hooks,
        guard,
        reader: Mutex::new(ledger.reader()?),
        ledger: Arc::new(Mutex::new(ledger)),
        orders,
        stream: broadcast::Sender::new(STREAM_BACKLOG),
        latest: Mutex::default(),
        reading: Semaphore::new(AT_ONCE).into(),
        writing: Semaphore::new(AT_ONCE),
    });
    if is_writable {
        lending::lend(server.ledger.clone(), move || clock.now())?;
    }
    let calculation = Calculation::new(server.clone(), inbox, settings.actor, is_writable)?;
    connection::listen(listener, routes::router(server)).map_err(unusable)?;
    Ok(calculation)
}
