//! `ixl serve`: one thread calculates and commits, and the web server answers from the last reader that it has.

mod api;
mod calculation;
mod clock;
mod connection;
mod guard;
mod openapi;
mod params;
mod stream;
mod writes;

pub use calculation::Calculation;
pub use clock::Clock;
pub use guard::Tokens;
pub use params::Params;

use crate::commands::checkpoint::Signer;
use calculation::Order;
use ixl_domain::Position;
use ixl_replay::cases::{self, Case};
use ixl_replay::{Error, Ledger, Reader, Result};
use std::net::SocketAddr;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc};
use stream::{Message, Sent};
use tokio::sync::{Semaphore, broadcast};

pub const DEFAULT_ADDRESS: &str = "127.0.0.1:8750";

const MAX_BODY_BYTES: usize = 32 << 20;
const MAX_CONNECTIONS: usize = 256;
/// Requests a second from one address, and how many may come at once.
const RATE: (f64, f64) = (500.0, 1000.0);
/// The bodies that are held, and the answers that are worked out, at one time. Others wait their turn.
const AT_ONCE: usize = 8;
/// A reader of the stream that falls this many seconds behind is dropped.
const STREAM_BACKLOG: usize = 1024;

pub struct Settings {
    pub listen: SocketAddr,
    pub hosts: Vec<String>,
    pub tokens: Tokens,
    pub clock: Clock,
    /// Who publishes the close.
    pub actor: String,
    pub signer: Signer,
}

/// What all requests share.
pub struct Server {
    pub address: SocketAddr,
    pub clock: Clock,
    pub signer: Signer,
    guard: guard::Guard,
    ledger: Arc<Mutex<Ledger>>,
    /// The ledger as last seen, for when a writer holds it.
    reader: Mutex<Reader>,
    orders: mpsc::Sender<Order>,
    stream: broadcast::Sender<Message>,
    latest: Mutex<Option<Arc<Sent>>>,
    /// The open cases as last worked out, which takes replays.
    cases: Mutex<Option<(Position, Arc<Vec<Case>>)>>,
    reading: Arc<Semaphore>,
    writing: Semaphore,
}

/// A lock is sound after a panic: every commit is whole or absent.
fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Server {
    pub fn ledger(&self) -> MutexGuard<'_, Ledger> {
        locked(&self.ledger)
    }

    fn refresh(&self, ledger: &Ledger) -> Result<()> {
        ledger.reader().map(|reader| *locked(&self.reader) = reader)
    }

    /// Never waits for a writer.
    pub fn reader(&self) -> Reader {
        let _ = self.ledger.try_lock().map(|ledger| self.refresh(&ledger));
        locked(&self.reader).clone()
    }

    pub fn latest(&self) -> Option<Arc<Sent>> {
        locked(&self.latest).clone()
    }

    pub fn open_cases(&self, reader: &Reader) -> Result<Arc<Vec<Case>>> {
        // Only an assessment, a settlement or a policy changes them.
        let last = reader
            .log
            .stream(ixl_replay::format::Stream::Control)
            .next_back()
            .map_or(Position(0), |block| block.header.first);
        let mut kept = locked(&self.cases);
        match kept.as_ref().filter(|(position, _)| *position == last) {
            Some((_, cases)) => Ok(cases.clone()),
            None => Ok(kept
                .insert((last, cases::open_cases(reader)?.into()))
                .1
                .clone()),
        }
    }
}

/// Starts to listen. Nothing is calculated or committed until the calculation is run.
pub fn start(ledger: Ledger, settings: Settings) -> Result<(Arc<Server>, Calculation)> {
    let Settings {
        listen,
        hosts,
        tokens,
        clock,
        actor,
        signer,
    } = settings;
    if ledger.holders_clock().is_some() {
        return Err(Error::Busy {
            holder: "another `ixl serve`".into(),
        });
    }
    let guard = guard::Guard::new(listen, hosts, tokens)?;
    let unusable = |error: std::io::Error| {
        Error::refused(
            format!("cannot listen on {listen}: {error}"),
            "choose another address with --listen",
        )
    };
    let listener = std::net::TcpListener::bind(listen).map_err(unusable)?;
    let (reader, writable, (orders, inbox)) =
        (ledger.reader()?, ledger.is_writable(), mpsc::channel());
    let server = Arc::new(Server {
        address: listener.local_addr().map_err(unusable)?,
        clock,
        signer,
        guard,
        ledger: Arc::new(Mutex::new(ledger)),
        reader: Mutex::new(reader),
        orders,
        stream: broadcast::channel(STREAM_BACKLOG).0,
        latest: Mutex::default(),
        cases: Mutex::default(),
        reading: Semaphore::new(AT_ONCE).into(),
        writing: Semaphore::new(AT_ONCE),
    });
    if writable {
        ixl_replay::lending::lend(server.ledger.clone(), move || clock.now())?;
    }
    let calculation = Calculation::new(server.clone(), inbox, actor, writable)?;
    connection::listen(listener, api::router(server.clone())).map_err(unusable)?;
    Ok((server, calculation))
}
