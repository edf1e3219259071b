//! The loop that sends each second, commits the ticks that have come, and publishes the close.

use super::cluster::Node;
use super::stream::close_json;
use super::{AT_ONCE, Rejection, Server, locked};
use axum::http::StatusCode;
use ixl_domain::{Position, Timestamp};
use ixl_library::{Error, Note, Result};
use ixl_log::Replicator;
use ixl_log::{Severity, lending};
use ixl_replay::live::{Batch, LiveCalculator, Receipt};
use ixl_replay::run::RunReport;
use ixl_replay::{Author, Ledger};
use std::collections::BTreeMap;
use std::sync::atomic::Ordering;
use std::sync::{Arc, TryLockError, mpsc};
use std::time::{Duration, Instant};
use std::{mem, thread};

/// When no second is due, the loop looks this often for what other commands have committed.
const IDLE: Duration = Duration::from_millis(50);
/// One turn sends at most this many seconds. A sped-up clock can be far ahead of the calculation,
/// and ticks must still get their turn.
const SECONDS_AT_ONCE: usize = 200;

/// Before a session, the nodes of a cluster are told this often to get ready.
const PROMPT_EVERY: Duration = Duration::from_millis(1500);

/// A server that is stopping waits this long for the writes under way.
const GRACE: Duration = Duration::from_secs(10);
/// After the last write, the server waits this long for the answers and the end of each stream to
/// go out.
const FAREWELL: Duration = Duration::from_millis(200);

/// A batch of ticks to commit, with the channel on which its sender waits for the receipt.
pub struct Order {
    pub actor: String,
    pub batch: Batch,
    pub reply: mpsc::Sender<Result<Receipt, Rejection>>,
}

/// The one thread that calculates and commits.
pub struct Calculation {
    server: Arc<Server>,
    inbox: mpsc::Receiver<Order>,
    /// The orders that are not yet committed, for example because a command has the ledger locked.
    waiting: Vec<Order>,
    actor: String,
    /// The live calculator. A server of an archive has none, and nor has a follower in a cluster.
    calculator: Option<LiveCalculator>,
    /// The term as the cluster's writer for which `calculator` was made.
    term: Option<u64>,
    /// When the nodes were last told to get ready for a second.
    prompted: Instant,
    /// The position at which the open cases were last worked out ahead of a reader.
    studied: Position,
    /// The stream has been told of every run up to this position.
    announced: Position,
}

impl Calculation {
    pub(super) fn new(
        server: Arc<Server>,
        inbox: mpsc::Receiver<Order>,
        actor: String,
        is_writable: bool,
    ) -> Result<Self> {
        let calculator = if is_writable && server.node.is_none() {
            Some(LiveCalculator::new(server.reader(), server.clock.now())?)
        } else {
            None
        };
        let announced = server.reader().log.position();
        Ok(Self {
            server,
            announced,
            inbox,
            waiting: Vec::new(),
            actor,
            calculator,
            term: None,
            prompted: Instant::now(),
            studied: Position(0),
        })
    }

    /// Returns the server that this loop calculates for.
    pub fn server(&self) -> Arc<Server> {
        self.server.clone()
    }

    /// Runs while `goes_on` is true, and then finishes the writes under way and ends the streams.
    /// The ledger stays locked afterwards. An error ends the loop at once, because no write may be
    /// acknowledged after the ledger has failed.
    pub fn run(mut self, goes_on: impl Fn() -> bool) -> Result<()> {
        while goes_on() {
            self.take_turn()?;
        }
        tracing::info!("stopping");
        let server = self.server();
        server.stopping.store(true, Ordering::Relaxed);
        let deadline = Instant::now() + GRACE;
        // The loop keeps turning, since the writes under way need it for their commits. A command
        // that still has the ledger locked at the deadline is cut off, which is safe: a commit is
        // whole or absent.
        while Instant::now() < deadline {
            self.take_turn()?;
            if server.writing.available_permits() == AT_ONCE
                && let Ok(ledger) = server.ledger.try_lock()
            {
                server.refresh(&ledger)?;
                self.announce_closes()?;
                lending::withdraw_offer(ledger.path());
                // The lock is never released, so no commit can start before the process ends.
                mem::forget(ledger);
                break;
            }
        }
        if let Some(node) = &server.node {
            node.leave();
        }
        server.feed.end();
        thread::sleep(FAREWELL);
        Ok(())
    }

    fn take_turn(&mut self) -> Result<()> {
        let server = self.server();
        server.metrics.turn();
        self.wait_for_orders();
        match &server.node {
            Some(node) => self.announce_seconds(node)?,
            None => self.send_seconds()?,
        }
        self.assess_cases_ahead();
        let due = self.next_second();
        // Levels go out on time, and ticks wait: at 10:00:00.990 a commit of 20 ms would delay the
        // levels of 10:00:01, so it is left to a later turn.
        if due.is_some_and(|due| server.clock.is_near_next_second(due)) {
            return Ok(());
        }
        // The loop never waits for the lock, so levels keep going out while a command writes.
        match server.ledger.try_lock() {
            Ok(mut ledger) => self.commit(&mut ledger)?,
            Err(TryLockError::Poisoned(poisoned)) => self.commit(&mut poisoned.into_inner())?,
            Err(TryLockError::WouldBlock) => {}
        }
        self.announce_closes()
    }

    /// Tells the stream of each run that has published, whether the server made it or a command.
    fn announce_closes(&mut self) -> Result<()> {
        let reader = locked(&self.server.reader).clone();
        for run in reader.runs_after(self.announced)? {
            tracing::info!(position = run.0, "published");
            self.server.feed.send_close(run, close_json(&reader, run)?);
        }
        self.announced = reader.log.position();
        Ok(())
    }

    /// Returns when the next second is due, or `None` if no session is under way or about to open.
    fn next_second(&self) -> Option<Timestamp> {
        let calculator = self.calculator.as_ref()?;
        calculator.is_marked().then(|| calculator.due())
    }

    fn wait_for_orders(&mut self) {
        // Orders that are already waiting will not wake the loop again, so it comes back sooner.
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
    fn assess_cases_ahead(&mut self) {
        if self.next_second().is_some() {
            return;
        }
        let reader = locked(&self.server.reader);
        if !reader.governance.open.is_empty() && reader.log.position() != self.studied {
            self.studied = reader.log.position();
            let server = self.server();
            let reader = reader.clone();
            // A failure is dropped here. The request that asks for the cases meets it again.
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
            self.server.feed.send_second(second);
            self.server.metrics.seconds.inc();
        }
        Ok(())
    }

    /// Announces the seconds that are due to the nodes of a cluster. The nodes calculate them, and
    /// the levels come back through `cluster::merging`.
    fn announce_seconds(&mut self, node: &Node) -> Result<()> {
        // A commit whose fate is unknown ends the term. The calculator of that term may not know
        // the log's last mark, so it announces nothing more.
        let term = self.term.filter(|_| node.term() == self.term);
        let Some((calculator, term)) = self.calculator.as_mut().zip(term) else {
            return Ok(());
        };
        for _ in 0..SECONDS_AT_ONCE {
            let Some(moment) = calculator.next_moment()? else {
                break;
            };
            let wait = self.server.clock.until(moment.time);
            if wait.is_zero() {
                node.announce(term, moment, true);
                calculator.pass_second();
                continue;
            }
            // A second that is still far off, such as 09:30:01 at 09:25, is announced as not yet
            // due, so that the nodes have the start of day ready when it comes.
            if wait.min(self.prompted.elapsed()) > PROMPT_EVERY {
                node.announce(term, moment, false);
                self.prompted = Instant::now();
            }
            break;
        }
        Ok(())
    }

    /// Starts or ends live calculation as a node becomes the writer or a follower.
    fn take_role(&mut self, ledger: &Ledger) -> Result<()> {
        let Some(node) = self
            .server
            .node
            .as_ref()
            .filter(|node| node.term() != self.term)
        else {
            return Ok(());
        };
        self.term = node.term();
        self.calculator = None;
        if self.term.is_some() {
            // The last writer's seconds may still be on their way, and no second may get two
            // values. So this writer starts beyond both its own clock and the last second that it
            // has heard announced.
            let now = self.server.clock.now();
            let start = node
                .last_second()
                .map_or(now, |last| last.max(now))
                .plus_seconds(1);
            self.calculator = Some(LiveCalculator::new(ledger.reader()?, start)?);
        }
        Ok(())
    }

    fn commit(&mut self, ledger: &mut Ledger) -> Result<()> {
        self.take_role(ledger)?;
        let server = &self.server;
        server.refresh(ledger)?;
        let refusal = server.node.as_ref().and_then(|node| node.writable().err());
        let Some(calculator) = self.calculator.as_mut().filter(|_| refusal.is_none()) else {
            let refusal = refusal.map_or(
                Rejection::unavailable("this node is only now taking over"),
                Rejection::from,
            );
            for order in self.waiting.drain(..) {
                let _ = order.reply.send(Err(refusal.clone()));
            }
            return Ok(());
        };
        let author = |actor: &str| Author::new(actor).at(server.clock.now());
        let mut by_actor = BTreeMap::<_, Vec<_>>::new();
        for order in self.waiting.drain(..) {
            by_actor.entry(order.actor.clone()).or_default().push(order);
        }
        for (actor, orders) in by_actor {
            if let Err(error) = record(server, calculator, ledger, orders, &author(&actor)) {
                report_unless_fatal(server, error)?;
            }
        }
        // Even with no ticks, this call marks what other commands have committed. A second rests
        // only on marked commits, so that `--as-disseminated` can reproduce it.
        if let Err(error) = calculator.record(ledger, Vec::new(), &author(&self.actor)) {
            report_unless_fatal(server, error.into())?;
        }
        match calculator.publish(ledger, &author(&self.actor)) {
            Ok(Some(report)) => {
                server.refresh(ledger)?;
                report_on(server, report);
            }
            Ok(None) => {}
            Err(error) => report_unless_fatal(server, error.into())?,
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
            Err(error) => Err(Rejection::new(
                StatusCode::SERVICE_UNAVAILABLE,
                error.to_string(),
                error.remedy(),
            )),
        };
        // A sender that has gone needs no answer.
        let _ = reply.send(receipt);
    }
    receipts?;
    Ok(())
}

/// Tells the operator of the stops and warnings of a run that published the close.
fn report_on(server: &Server, report: RunReport) {
    for stop in report.stops {
        (server.hooks.complain)(stop.into());
    }
    (server.hooks.warn)(&Note::of_cautions(&report.warnings));
}

/// Reports an error and lets the loop go on, unless the ledger itself has failed.
fn report_unless_fatal(server: &Server, error: Error) -> Result<()> {
    // A cluster that is unavailable, as during a failover, can come back.
    let is_transient = matches!(
        error,
        Error::Ledger(ixl_replay::Error::Log(ixl_log::Error::Unavailable(_)))
    );
    if error.severity() == Severity::Ledger && !is_transient {
        return Err(error);
    }
    (server.hooks.complain)(error);
    Ok(())
}
