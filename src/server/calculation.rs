//! The loop that sends each second, commits the ticks that have come, and publishes the close.

use super::stream::{Message, Sent};
use super::{Server, locked};
use ixl_domain::{Position, Timestamp};
use ixl_library::{Error, Result, operations, output, tables};
use ixl_replay::live::{Batch, LiveCalculator, Receipt};
use ixl_replay::run::RunReport;
use ixl_replay::{Author, Ledger, Severity};
use std::collections::BTreeMap;
use std::sync::{Arc, TryLockError, mpsc};
use std::thread;
use std::time::Duration;

/// With nothing due, the ledger is looked at this often for what other commands have committed.
const IDLE: Duration = Duration::from_millis(50);
/// A sped-up clock can be far ahead. Ticks get their turn after this many seconds.
const SECONDS_AT_ONCE: usize = 200;

/// Ticks to commit, and where to say what became of them.
pub struct Order {
    pub actor: String,
    pub batch: Batch,
    pub reply: mpsc::Sender<Result<Receipt, String>>,
}

/// The one thread that calculates and commits.
pub struct Calculation {
    server: Arc<Server>,
    inbox: mpsc::Receiver<Order>,
    /// They wait while another command holds the ledger.
    waiting: Vec<Order>,
    actor: String,
    /// `None` for an archive.
    calculator: Option<LiveCalculator>,
    /// The position at which the open cases were last worked out ahead of a reader.
    studied: Position,
}

impl Calculation {
    pub(super) fn new(
        server: Arc<Server>,
        inbox: mpsc::Receiver<Order>,
        actor: String,
        is_writable: bool,
    ) -> Result<Self> {
        let calculator = if is_writable {
            Some(LiveCalculator::new(server.reader(), server.clock.now())?)
        } else {
            None
        };
        Ok(Self {
            server,
            inbox,
            waiting: Vec::new(),
            actor,
            calculator,
            studied: Position(0),
        })
    }

    /// The server that it calculates for.
    pub fn server(&self) -> Arc<Server> {
        self.server.clone()
    }

    /// Runs while `goes_on`, or until the ledger fails. Then nothing more may be acknowledged, so
    /// the server ends.
    pub fn run(mut self, goes_on: impl Fn() -> bool) -> Result<()> {
        let server = self.server();
        while goes_on() {
            self.wait_for_orders();
            self.send_seconds()?;
            self.study_cases();
            let due = self.next_second();
            if due.is_some_and(|due| server.clock.is_about_to_strike(due)) {
                continue;
            }
            match server.ledger.try_lock() {
                Ok(mut ledger) => self.commit(&mut ledger)?,
                Err(TryLockError::Poisoned(poisoned)) => self.commit(&mut poisoned.into_inner())?,
                Err(TryLockError::WouldBlock) => {}
            }
        }
        Ok(())
    }

    /// When the next second is due, during a session.
    fn next_second(&self) -> Option<Timestamp> {
        let calculator = self.calculator.as_ref()?;
        calculator.is_marked().then(|| calculator.due())
    }

    fn wait_for_orders(&mut self) {
        let mut patience = if self.waiting.is_empty() {
            IDLE
        } else {
            IDLE / 10
        };
        if let Some(due) = self.next_second() {
            patience = patience.min(self.server.clock.until(due));
        }
        if let Ok(order) = self.inbox.recv_timeout(patience) {
            self.waiting.push(order);
        }
        self.waiting.extend(self.inbox.try_iter());
    }

    /// Works out the open cases before a page asks for them, unless a session needs the cores.
    fn study_cases(&mut self) {
        if self.next_second().is_some() {
            return;
        }
        let reader = locked(&self.server.reader);
        if !reader.governance.open.is_empty() && reader.log.position() != self.studied {
            self.studied = reader.log.position();
            let server = self.server();
            let reader = reader.clone();
            // Whoever asks for the cases is told of a failure.
            let _ = thread::Builder::new().spawn(move || server.cases.cases(&reader).is_ok());
        }
    }

    fn send_seconds(&mut self) -> Result<()> {
        let Some(calculator) = &mut self.calculator else {
            return Ok(());
        };
        for _ in 0..SECONDS_AT_ONCE {
            let Some(second) = calculator.second(self.server.clock.now())? else {
                break;
            };
            let sent = Arc::new(Sent::new(second));
            *locked(&self.server.latest) = Some(sent.clone());
            // It fails only if nobody listens.
            let _ = self.server.stream.send(Message::Levels(sent));
        }
        Ok(())
    }

    fn commit(&mut self, ledger: &mut Ledger) -> Result<()> {
        let server = &self.server;
        server.refresh(ledger)?;
        let Some(calculator) = &mut self.calculator else {
            return Ok(());
        };
        let author = |actor: &str| Author::new(actor).at(server.clock.now());
        let mut by_actor = BTreeMap::<_, Vec<_>>::new();
        for order in self.waiting.drain(..) {
            by_actor.entry(order.actor.clone()).or_default().push(order);
        }
        for (actor, orders) in by_actor {
            if let Err(error) = record(server, calculator, ledger, orders, &author(&actor)) {
                outlive(server, error)?;
            }
        }
        // With no ticks, this marks the log for what other commands have committed.
        if let Err(error) = calculator.record(ledger, Vec::new(), &author(&self.actor)) {
            outlive(server, error.into())?;
        }
        match calculator.publish(ledger, &author(&self.actor)) {
            Ok(Some(report)) => {
                server.refresh(ledger)?;
                announce(server, report);
            }
            Ok(None) => {}
            Err(error) => outlive(server, error.into())?,
        }
        Ok(())
    }
}

/// Commits one actor's orders together, and answers each.
fn record(
    server: &Server,
    calculator: &mut LiveCalculator,
    ledger: &mut Ledger,
    orders: Vec<Order>,
    author: &Author,
) -> Result<()> {
    let parts = orders.into_iter().map(|order| (order.batch, order.reply));
    let (batches, replies): (Vec<_>, Vec<_>) = parts.unzip();
    let commit = || -> Result<Vec<Receipt>> {
        let receipts = calculator.record(ledger, batches, author)?;
        server.refresh(ledger)?;
        Ok(receipts)
    };
    let receipts = commit();
    for (place, reply) in replies.into_iter().enumerate() {
        let receipt = match &receipts {
            Ok(receipts) => Ok(receipts[place].clone()),
            Err(error) => Err(error.to_string()),
        };
        // A sender that has gone needs no answer.
        let _ = reply.send(receipt);
    }
    receipts?;
    Ok(())
}

/// Tells the operator and the stream of a close.
fn announce(server: &Server, report: RunReport) {
    let close = output::json(&tables::operations::run(&report)).to_string();
    let has_published = report.has_published();
    for stop in report.stops {
        (server.hooks.complain)(stop.into());
    }
    (server.hooks.warn)(&Vec::from_iter(operations::cautions(&report.warnings)));
    if has_published {
        let _ = server.stream.send(Message::Close(close.into()));
    }
}

/// A refusal is reported and the loop goes on; a failure of the ledger ends it.
fn outlive(server: &Server, error: Error) -> Result<()> {
    if error.severity() == Severity::Ledger {
        return Err(error);
    }
    (server.hooks.complain)(error);
    Ok(())
}
