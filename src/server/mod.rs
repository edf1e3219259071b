//! The server. One thread calculates levels and commits ticks. Reads are answered from the newest
//! reader of the ledger, so they never wait for a write.

mod body;
mod calculation;
mod clock;
pub mod cluster;
mod connection;
mod feed;
mod forms;
mod guard;
mod limits;
mod metrics;
mod monitoring;
mod openapi;
mod reads;
mod rejection;
mod reply;
mod routes;
mod stream;
mod tokens;
mod writes;

pub use calculation::Calculation;
pub use clock::Clock;
pub use rejection::Rejection;
pub use tokens::Tokens;

use calculation::Order;
use cluster::{ClusterError, ClusterSettings, Joined, Node, ToWriter};
use feed::Feed;
use guard::Guard;
use ixl_library::operations::proofs::Signer;
use ixl_library::queries::cases::CaseCache;
use ixl_library::requests::{Parameters, Upload};
use ixl_library::session::Books;
use ixl_library::{Error, Note, Result};
use ixl_log::{Severity, lending};
use ixl_replay::live::Second;
use ixl_replay::{Ledger, Reader};
use limits::{Limits, MIN_OPEN_FILES};
use metrics::Metrics;
use std::io;
use std::net::{IpAddr, SocketAddr, TcpListener};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc};
use tokens::MIN_TOKEN_BYTES;
use tokio::sync::Semaphore;

/// Where the server listens unless it is told otherwise.
pub const DEFAULT_ADDRESS: &str = "127.0.0.1:8750";

/// At most this many reads, and this many writes, are worked on at one time. Others wait.
const AT_ONCE: usize = 8;

/// How a server is started.
pub struct Settings {
    pub listen: SocketAddr,
    /// The names that a `Host` header may give, besides the server's address.
    pub hosts: Vec<String>,
    pub tokens: Tokens,
    /// Whether reads need a token on loopback too.
    pub private: bool,
    pub clock: Clock,
    /// The actor of the server's own commits, such as the one that publishes the close.
    pub actor: String,
    pub signer: Signer,
    pub hooks: Hooks,
}

/// What the server leaves to the program that starts it.
#[derive(Clone, Copy)]
pub struct Hooks {
    /// Answers an address outside the API, given its path, its parameters and a form's file.
    pub page: fn(&Server, &str, Parameters, Option<&Upload>) -> Page,
    /// Tells the operator of an error that does not end the server.
    pub complain: fn(Error),
    /// Tells the operator of the warnings of a close.
    pub warn: fn(&[Note]),
}

/// The answer to an address outside the API.
pub struct Page {
    /// The severity of the error that the page reports, if it reports one.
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
    #[error("reads are to need a token, and there is none")]
    NoTokens,
    #[error("it may open only {0} files, and needs {MIN_OPEN_FILES}")]
    TooFewFiles(usize),
    #[error(transparent)]
    Cluster(#[from] ClusterError),
    #[error("cannot keep metrics: {0}")]
    Metrics(#[from] prometheus::Error),
    #[error("cannot listen on {address}: {source}")]
    CannotListen {
        address: SocketAddr,
        source: io::Error,
    },
}

impl From<ixl_log::Error> for StartError {
    fn from(error: ixl_log::Error) -> Self {
        ixl_replay::Error::from(error).into()
    }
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
    /// This server's part in a cluster, if it is in one.
    pub node: Option<Arc<Node>>,
    hooks: Hooks,
    guard: Guard,
    ledger: Arc<Mutex<Ledger>>,
    /// The newest reader of the ledger. It answers reads while a write has the ledger locked.
    reader: Mutex<Reader>,
    orders: mpsc::Sender<Order>,
    feed: Feed,
    metrics: Metrics,
    limits: Limits,
    /// One permit for each further connection that the server can accept.
    connections: Arc<Semaphore>,
    /// Whether the server is shutting down, and so takes no new write.
    stopping: AtomicBool,
    reading: Arc<Semaphore>,
    writing: Semaphore,
    /// A request that only reads keeps one of these for as long as its body is in memory.
    uploading: Semaphore,
}

/// Locks a mutex, even if a thread panicked while it had it. The ledger is still sound then,
/// because every commit is whole or absent.
fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Server {
    /// Returns the server's ledger, for a command that commits.
    pub fn books(&self) -> Books<'_> {
        // This is called for its effect: it brings `self.reader` up to date if the ledger is free.
        self.reader();
        Books::Served {
            ledger: &self.ledger,
            latest: &self.reader,
        }
    }

    fn refresh(&self, ledger: &Ledger) -> Result<()> {
        let reader = ledger.reader()?;
        *locked(&self.reader) = reader;
        Ok(())
    }

    /// Returns a reader of the ledger without waiting. While a write has the ledger locked, the
    /// reader is the one that was last made.
    pub fn reader(&self) -> Reader {
        if let Ok(ledger) = self.ledger.try_lock() {
            // A failure can be ignored here: the calculation meets it too, and ends the server.
            let _ = self.refresh(&ledger);
        }
        locked(&self.reader).clone()
    }

    /// The last second that went out.
    pub fn latest(&self) -> Option<Arc<Second>> {
        self.feed.latest_second()
    }

    fn is_stopping(&self) -> bool {
        self.stopping.load(Ordering::Relaxed)
    }
}

/// Starts to listen. Nothing is calculated or committed until the calculation is run.
pub fn start(ledger: Ledger, settings: Settings) -> Result<Calculation, StartError> {
    // A ledger that comes with a clock was borrowed from a server that is already running.
    if ledger.lenders_clock().is_some() {
        let holder = "another `ixl serve`".into();
        return Err(ixl_log::Error::Busy { holder }.into());
    }
    start_with(settings, || Ok((Arc::new(Mutex::new(ledger)), None)))
}

/// Starts to listen as a node of a cluster. If `folder` has no ledger, it is filled from the
/// cluster's.
pub fn start_node(
    folder: &Path,
    cluster: &ClusterSettings,
    settings: Settings,
) -> Result<Calculation, StartError> {
    start_with(settings, || {
        let joined = cluster::join(folder, cluster)?;
        Ok((joined.ledger.clone(), Some(joined)))
    })
}

type Opened = (Arc<Mutex<Ledger>>, Option<Joined>);

/// Starts a server on the ledger that `open` gives. The settings are checked and the port is bound
/// first, so that a node which cannot serve never joins its cluster.
fn start_with(
    settings: Settings,
    open: impl FnOnce() -> Result<Opened, StartError>,
) -> Result<Calculation, StartError> {
    let address = settings.listen;
    let clock = settings.clock;
    let guard = Guard::new(address, settings.hosts, settings.tokens, settings.private)?;
    let limits = Limits::of_process()?;
    let unusable = |source| StartError::CannotListen { address, source };
    let listener = TcpListener::bind(address).map_err(unusable)?;
    let (ledger, joined) = open()?;
    let reader = locked(&ledger).reader()?;
    let is_writable = locked(&ledger).is_writable();
    let (orders, inbox) = mpsc::channel();
    let server = Arc::new(Server {
        address: listener.local_addr().map_err(unusable)?,
        clock,
        signer: settings.signer,
        cases: CaseCache::default(),
        hooks: settings.hooks,
        guard,
        feed: Feed::new(clock.now(), reader.log.position()),
        reader: Mutex::new(reader),
        ledger,
        node: joined.as_ref().map(|joined| joined.node.clone()),
        orders,
        metrics: Metrics::new()?,
        limits,
        connections: Semaphore::new(limits.connections).into(),
        stopping: AtomicBool::new(false),
        reading: Semaphore::new(AT_ONCE).into(),
        writing: Semaphore::new(AT_ONCE),
        uploading: Semaphore::new(AT_ONCE),
    });
    if is_writable {
        // Other commands cannot open the folder while the server has it, so they borrow the ledger.
        // On a follower, a command that writes is passed on to the cluster's writer.
        let upstream = server
            .node
            .clone()
            .map(|node| Arc::new(ToWriter(node)) as _);
        lending::lend(
            server.ledger.clone(),
            limits.borrowers,
            upstream,
            move || clock.now(),
        )?;
    }
    if let Some(joined) = joined {
        joined.start_threads(&server);
    }
    let calculation = Calculation::new(server.clone(), inbox, settings.actor, is_writable)?;
    let places = server.connections.clone();
    connection::listen(listener, routes::router(server), places).map_err(unusable)?;
    Ok(calculation)
}
