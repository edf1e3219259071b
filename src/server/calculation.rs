//! The loop that sends each second, commits the ticks that have come, and publishes the close.

use super::stream::{Message, Sent};
use super::{Server, locked};
use crate::cli;
use ixl_domain::Position;
use ixl_replay::live::{Batch, LiveCalculator, Receipt};
use ixl_replay::{Author, Error, Ledger, Result, Severity};
use std::collections::BTreeMap;
use std::sync::{Arc, TryLockError, mpsc};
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
        writable: bool,
    ) -> Result<Self> {
        let calculator = writable
            .then(|| LiveCalculator::new(server.reader(), server.clock.now()))
            .transpose()?;
        Ok(Self {
            server,
            inbox,
            waiting: Vec::new(),
            actor,
            calculator,
            studied: Position(0),
        })
    }

    /// Runs while `goes_on`, or until the ledger fails. Then nothing more may be acknowledged, so the server ends.
    pub fn run(mut self, goes_on: impl Fn() -> bool) -> Result<()> {
        let server = self.server.clone();
        while goes_on() {
            let due = self
                .calculator
                .as_ref()
                .filter(|calculator| calculator.is_marked())
                .map_or(IDLE, |calculator| server.clock.until(calculator.due()));
            let patience = if self.waiting.is_empty() {
                IDLE
            } else {
                IDLE / 10
            };
            self.waiting.extend(
                self.inbox
                    .recv_timeout(due.min(patience))
                    .into_iter()
                    .chain(self.inbox.try_iter()),
            );
            self.send_seconds()?;
            self.study_cases();
            if self.calculator.as_ref().is_some_and(|calculator| {
                calculator.is_marked() && server.clock.is_about_to_strike(calculator.due())
            }) {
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

    /// Works out the open cases before a page asks for them, unless a session needs the cores.
    fn study_cases(&mut self) {
        if self
            .calculator
            .as_ref()
            .is_some_and(LiveCalculator::is_marked)
        {
            return;
        }
        let reader = locked(&self.server.reader);
        if !reader.governance.open.is_empty() && reader.log.position() != self.studied {
            self.studied = reader.log.position();
            let (server, reader) = (self.server.clone(), reader.clone());
            // Whoever asks for the cases is told of a failure.
            let _ = std::thread::Builder::new().spawn(move || server.open_cases(&reader).map(drop));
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
            let _ = self.server.stream.send(Message::Levels(sent));
        }
        Ok(())
    }

    fn commit(&mut self, ledger: &mut Ledger) -> Result<()> {
        let (server, mut by_actor) = (&self.server, BTreeMap::<_, (Vec<_>, Vec<_>)>::new());
        server.refresh(ledger)?;
        let Some(calculator) = &mut self.calculator else {
            return Ok(());
        };
        self.waiting.drain(..).for_each(
            |Order {
                 actor,
                 batch,
                 reply,
             }| by_actor.entry(actor).or_default().extend([(batch, reply)]),
        );
        let author = |actor: &str| Author::new(actor).at(server.clock.now());
        for (actor, (batches, replies)) in by_actor {
            let recorded = calculator
                .record(ledger, batches, &author(&actor))
                .and_then(|receipts| server.refresh(ledger).map(|()| receipts));
            for (place, reply) in replies.into_iter().enumerate() {
                let _ = reply.send(
                    recorded
                        .as_ref()
                        .map(|receipts| receipts[place])
                        .map_err(Error::to_string),
                );
            }
            recorded.map(drop).or_else(survivable)?;
        }
        calculator
            .record(ledger, Vec::new(), &author(&self.actor))
            .map(drop)
            .or_else(survivable)?;
        if let Some(report) = calculator
            .publish(ledger, &author(&self.actor))
            .or_else(|error| survivable(error).map(|()| None))?
        {
            server.refresh(ledger)?;
            report.stops.iter().for_each(cli::complain);
            cli::warn(report.warnings.iter().map(ToString::to_string));
            let _ = report.position.filter(|_| report.has_published()).map(|_| {
                server.stream.send(Message::Close(
                    crate::output::json(&crate::commands::run::view(&report))
                        .to_string()
                        .into(),
                ))
            });
        }
        Ok(())
    }
}

/// A refusal is reported and the loop goes on; a failure of the ledger ends it.
fn survivable(error: Error) -> Result<()> {
    if error.severity() == Severity::Ledger {
        return Err(error);
    }
    cli::complain(&error);
    Ok(())
}
