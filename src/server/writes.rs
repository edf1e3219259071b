//! The requests that record: ticks, and other facts.

use super::Server;
use super::body::{MAX_BODY_BYTES, body_of, within_limit};
use super::calculation::Order;
use super::guard::Actor;
use super::rejection::{Rejection, as_json};
use super::reply::{Reply, blocking};
use axum::Extension;
use axum::extract::{Request, State};
use ixl_domain::findings;
use ixl_import::{Hints, Kind};
use ixl_library::importing::{self, SheetTicks};
use ixl_library::operations::import;
use ixl_library::requests::{Argument, Parameters, Request as _, Upload};
use ixl_library::session::Session;
use ixl_library::{Error, output, tables};
use ixl_log::REQUEST;
use ixl_log::format::SourceFile;
use ixl_replay::Author;
use ixl_replay::cluster::messages::Write;
use ixl_replay::live::{Batch, Receipt};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use std::sync::{Arc, mpsc};
use tokio::sync::SemaphorePermit;

/// A tick that is stamped further ahead than this comes from a wrong clock, and is set aside.
const MAX_SECONDS_AHEAD: i64 = 86_400;
const MAX_NAME_BYTES: usize = 200;

/// Checks that a name from a request is fit for the log. A rejection calls the name `what`.
fn checked_name(given: &str, what: &str) -> Result<String, Rejection> {
    if !(1..=MAX_NAME_BYTES).contains(&given.len()) || given.contains(char::is_control) {
        let cause = format!("{what} has 1 to {MAX_NAME_BYTES} plain characters");
        return Err(Rejection::bad_request(cause, "shorten it"));
    }
    Ok(given.into())
}

fn idempotency_key(request: &Request) -> Result<Option<String>, Rejection> {
    let key = request.headers().get("idempotency-key");
    key.map(|key| checked_name(key.to_str().unwrap_or(""), "an Idempotency-Key"))
        .transpose()
}

/// Returns the entry of a receipt's `problems` that says why a row is set aside.
fn problem(line: u64, cause: &impl ToString) -> Value {
    json!({ "line": line, "error": cause.to_string() })
}

impl Server {
    /// Records a batch of ticks, and returns its receipt once they are durable. Without a `key`, a
    /// repeated batch is recognised by its bytes.
    pub fn record_ticks(
        &self,
        actor: String,
        key: Option<String>,
        body: &[u8],
    ) -> Result<Value, Rejection> {
        self.reader().log.store().writer()?;
        let hints = Hints {
            kind: Some(Kind::Ticks),
            batch_until: Some(self.clock.now().plus_seconds(MAX_SECONDS_AHEAD)),
            ..Hints::default()
        };
        let sheets = importing::read("the batch", within_limit(body)?, &hints, &|_| ())
            .map_err(Error::from)?;
        let read = SheetTicks::of(sheets)?;
        let mut ticks = read.trades.ticks.rows.len() as u64;
        let mut known = 0;
        let mut cancels = read.trades.cancels.len();
        let mut set_aside: u64 = read.set_aside.values().sum();
        let sha256: [u8; 32] = Sha256::digest(body).into();
        let key = key.unwrap_or_else(|| hex::encode(&sha256[..16]));
        let batch = Batch {
            // The actor is part of the key, so two senders can both number their batches from 1.
            key: format!("{key} of {actor}"),
            sha256,
            ticks: read.trades.ticks,
            cancels: read.trades.cancels,
            set_aside: read.set_aside,
        };
        let bad_prints = read.bad_prints.iter();
        let mut problems: Vec<_> = bad_prints
            .map(|fault| problem(fault.line(), fault.cause()))
            .collect();
        let receipt = self.order(actor.clone(), batch)?;
        let position = match &receipt {
            Receipt::KeyTaken => return Err(Rejection::key_taken()),
            Receipt::Repeated(commit) => commit,
            Receipt::Recorded {
                commit,
                unmatched,
                known: sent_before,
            } => {
                known = *sent_before;
                ticks -= known;
                cancels -= unmatched.len();
                set_aside += unmatched.len() as u64;
                let cause = findings::cancels_no_trade();
                problems.extend(unmatched.iter().map(|line| problem(*line, &cause)));
                self.metrics.ticks.inc_by(ticks);
                self.metrics.rows_set_aside.inc_by(set_aside);
                if let Some(first) = problems.first() {
                    let position = commit.0;
                    tracing::warn!(actor, position, set_aside, %first, "rows are set aside");
                }
                commit
            }
        };
        Ok(json!({
            "position": position.0,
            "ticks": ticks,
            "set_aside": set_aside,
            "repeated": matches!(receipt, Receipt::Repeated(_)),
            "cancels": cancels,
            "problems": problems,
            "known": known,
        }))
    }

    /// Hands a batch to the calculation, and waits for its commit.
    fn order(&self, actor: String, batch: Batch) -> Result<Receipt, Rejection> {
        let (reply, replies) = mpsc::channel();
        // An order that cannot be sent drops `reply`, which ends the wait.
        let _ = self.orders.send(Order {
            actor,
            batch,
            reply,
        });
        let ended = |_| Err(Rejection::unavailable("the calculation has ended"));
        replies.recv().unwrap_or_else(ended)
    }

    /// Carries out a write on this server's own ledger.
    pub(super) fn record(&self, write: &Write, body: &[u8]) -> Result<Value, Rejection> {
        match &write.query {
            None => self.record_ticks(write.actor.clone(), write.key.clone(), body),
            Some(query) => self.record_facts(write, query, body),
        }
    }

    fn record_facts(&self, write: &Write, query: &str, body: &[u8]) -> Result<Value, Rejection> {
        let Write { actor, key, .. } = write;
        let request = import_request(query, within_limit(body)?)?;
        // The same facts with other options are another request.
        let digest = || {
            Sha256::new()
                .chain_update(query)
                .chain_update("\n")
                .chain_update(body)
                .finalize()
        };
        let key = key.as_ref().filter(|_| !request.dry_run);
        let source = key.map(|key| SourceFile {
            name: format!("{REQUEST}{key} of {actor}"),
            sha256: digest().into(),
        });
        // The time is that of arrival: a correction sent at 17:14:59 does not turn late while it
        // waits.
        let author = Author::new(actor).on_request(source).at(self.clock.now());
        let author = || Ok(author.clone());
        let mut session = Session::new(self.books()).by(&author);
        let imported = request.carry_out(&mut session)?;
        (self.hooks.warn)(&session.warnings);
        let is_repeated = imported.is_repeated;
        let mut answer = tables::operations::imported(imported);
        answer.notes.extend(session.warnings);
        answer.field("repeated", is_repeated);
        Ok(output::json(&answer))
    }

    /// Waits for a turn to write. A server that is stopping gives no new turn, and waits for the
    /// turns that it has given to end.
    pub(super) async fn turn_to_write(&self) -> Result<SemaphorePermit<'_>, Rejection> {
        match self.writing.acquire().await {
            Ok(turn) if !self.is_stopping() => Ok(turn),
            _ => Err(Rejection::stopping()),
        }
    }
}

/// The import of a body, with the options that `query` gives.
fn import_request(query: &str, body: &[u8]) -> Result<import::Request, Rejection> {
    let mut given = Parameters::of_address(Some(query));
    if let Some(name) = given.get("name") {
        checked_name(name, "`name`")?;
    }
    import::Request::declaration().check_remote(&given)?;
    let body = Upload::new("request", body.to_vec());
    given.push("path", Argument::Upload(body));
    Ok(import::Request::read(given)?)
}

async fn write(
    server: Arc<Server>,
    actor: String,
    query: Option<String>,
    request: Request,
) -> Reply {
    let key = idempotency_key(&request)?;
    let write = Write { actor, key, query };
    // The turn is taken before the body is read, which bounds the bodies that are in memory.
    let _turn = server.turn_to_write().await?;
    let body = body_of(request, MAX_BODY_BYTES).await?;
    let server = server.clone();
    blocking(move || {
        let done = match &server.node {
            Some(node) => node.write(&server, &write, &body),
            None => server.record(&write, &body),
        };
        done.map(as_json)
    })
    .await
}

pub async fn ticks(
    State(server): State<Arc<Server>>,
    Extension(actor): Extension<Actor>,
    request: Request,
) -> Reply {
    let actor = actor.name.ok_or_else(Rejection::unauthorised)?;
    Parameters::of_address(request.uri().query()).finish()?;
    write(server, actor, None, request).await
}

pub async fn facts(
    State(server): State<Arc<Server>>,
    Extension(actor): Extension<Actor>,
    request: Request,
) -> Reply {
    let actor = actor.name.ok_or_else(Rejection::unauthorised)?;
    let query = request.uri().query().unwrap_or_default().to_owned();
    // A mistake in the address is refused before the body is waited for.
    import_request(&query, &[])?;
    write(server, actor, Some(query), request).await
}
