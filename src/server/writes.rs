//! The requests that have a body: ticks, other facts, and a definition to try.

use super::api::{Refusal, as_json, blocking, reading};
use super::calculation::Order;
use super::guard::Actor;
use super::{MAX_BODY_BYTES, Params, Server};
use crate::commands::{define, diff, import::Manner};
use crate::import::{self, Hints, Kind};
use crate::output;
use axum::Extension;
use axum::body::Bytes;
use axum::extract::{Request, State};
use axum::http::{StatusCode, header};
use axum::response::Response;
use ixl_replay::live::{Batch, Receipt};
use ixl_replay::{Author, Error, Result};
use serde_json::{Map, Value, json};
use sha2::{Digest, Sha256};
use std::borrow::Cow;
use std::sync::{Arc, mpsc};
use std::time::Duration;

const BODY_PATIENCE: Duration = Duration::from_secs(30);
/// JSON takes many times its size in memory.
const MAX_JSON_BYTES: usize = 4 << 20;
const MAX_NAME_BYTES: usize = 200;

async fn body(request: Request, limit: usize) -> Result<Bytes, Refusal> {
    let too_large = || {
        Refusal::new(
            StatusCode::PAYLOAD_TOO_LARGE,
            format!(
                "the body is cut short, or larger than the limit of {} MiB",
                limit >> 20
            ),
            "send it in smaller parts",
        )
    };
    if request
        .headers()
        .get(header::CONTENT_LENGTH)
        .and_then(|length| length.to_str().ok()?.parse::<u64>().ok())
        > Some(limit as u64)
    {
        return Err(too_large());
    }
    let bytes = tokio::time::timeout(
        BODY_PATIENCE,
        axum::body::to_bytes(request.into_body(), limit),
    )
    .await;
    bytes
        .map_err(|_| {
            Refusal::new(
                StatusCode::REQUEST_TIMEOUT,
                "the body took more than 30 seconds",
                "send it again",
            )
        })?
        .map_err(|_| too_large())
}

/// A fact file as it is, or an array of JSON objects with the same columns as CSV.
fn as_fact_file(body: &[u8]) -> Result<Cow<'_, [u8]>> {
    if !body.trim_ascii_start().starts_with(b"[") && !body.trim_ascii_start().starts_with(b"{") {
        return Ok(body.into());
    }
    let refused = |cause: String| {
        Error::refused(
            cause,
            "send an array of flat objects whose keys are the columns of a fact file, or send CSV",
        )
    };
    let objects: Vec<Map<String, Value>> = match body.len() {
        0..=MAX_JSON_BYTES => serde_json::from_slice(body)
            .map_err(|error| refused(format!("the JSON cannot be read: {error}")))?,
        _ => {
            return Err(refused(format!(
                "JSON is limited to {} MiB",
                MAX_JSON_BYTES >> 20
            )));
        }
    };
    let columns: std::collections::BTreeSet<_> = objects.iter().flat_map(Map::keys).collect();
    let cell = |value: Option<&Value>| match value {
        None | Some(Value::Null) => Ok(String::new()),
        Some(Value::String(text)) => Ok(format!("\"{}\"", text.replace('"', "\"\""))),
        Some(flat @ (Value::Number(_) | Value::Bool(_))) => Ok(flat.to_string()),
        Some(_) => Err(refused("a value is an array or an object".into())),
    };
    if columns.len() > 50 {
        return Err(refused("the objects have more than 50 keys".into()));
    }
    let header = columns
        .iter()
        .map(|name| cell(Some(&name.as_str().into())))
        .collect();
    let lines = std::iter::once(header).chain(objects.iter().map(|object| {
        columns
            .iter()
            .map(|name| cell(object.get(*name)))
            .collect::<Result<Vec<_>>>()
    }));
    Ok(lines
        .map(|cells| Ok(cells?.join(",") + "\n"))
        .collect::<Result<String>>()?
        .into_bytes()
        .into())
}

fn name(given: &str, what: &str) -> Result<String> {
    let sound = (1..=MAX_NAME_BYTES).contains(&given.len()) && !given.contains(char::is_control);
    sound.then(|| given.into()).ok_or_else(|| {
        Error::refused(
            format!("{what} has 1 to {MAX_NAME_BYTES} plain characters"),
            "shorten it",
        )
    })
}

impl Server {
    /// Returns once the ticks are durable. Without a `key`, a batch is known again by its bytes.
    pub fn record_ticks(&self, actor: String, key: Option<String>, body: &[u8]) -> Result<Value> {
        self.reader().log.store().writable()?;
        let sheets = import::read(
            "the batch",
            &*as_fact_file(body)?,
            &Hints {
                kind: Some(Kind::Ticks),
                ..Hints::default()
            },
            &|_| (),
        )?;
        let (sha256, (ticks, set_aside)): ([u8; 32], _) =
            (Sha256::digest(body).into(), import::ticks(sheets)?);
        let (count, (reply, receipt)) = (ticks.rows.len(), mpsc::channel());
        let key = format!(
            "{} of {actor}",
            key.unwrap_or_else(|| hex::encode(&sha256[..16]))
        );
        let _ = self.orders.send(Order {
            actor,
            batch: Batch { key, sha256, ticks },
            reply,
        });
        let failed = |why: String| Error::Io {
            path: "the ledger".into(),
            source: std::io::Error::other(why),
        };
        let (position, repeated) = match receipt
            .recv()
            .map_err(|_| failed("the calculation has ended".into()))?
            .map_err(failed)?
        {
            Receipt::Recorded(position) => (position, false),
            Receipt::Repeated(position) => (position, true),
            Receipt::KeyTaken => {
                return Err(Error::Changed {
                    cause: "that Idempotency-Key was used for other ticks".into(),
                    remedy: "give each batch its own key".into(),
                });
            }
        };
        Ok(
            json!({ "position": position.0, "ticks": count, "set_aside": set_aside, "repeated": repeated }),
        )
    }
}

pub async fn ticks(
    State(server): State<Arc<Server>>,
    Extension(Actor(actor)): Extension<Actor>,
    request: Request,
) -> Result<Response, Refusal> {
    let actor = actor.ok_or_else(Refusal::unauthorised)?;
    Params::of(request.uri().query()).finish()?;
    let key = request
        .headers()
        .get("idempotency-key")
        .map(|key| name(key.to_str().unwrap_or(""), "an Idempotency-Key"))
        .transpose()?;
    let (_turn, body, server) = (
        server.writing.acquire().await,
        body(request, MAX_BODY_BYTES).await?,
        server.clone(),
    );
    blocking(move || Ok(as_json(server.record_ticks(actor, key, &body)?))).await
}

pub async fn facts(
    State(server): State<Arc<Server>>,
    Extension(Actor(actor)): Extension<Actor>,
    request: Request,
) -> Result<Response, Refusal> {
    let (actor, mut params) = (
        actor.ok_or_else(Refusal::unauthorised)?,
        Params::of(request.uri().query()),
    );
    let (file, manner) = (
        name(&params.take("name").unwrap_or("request".into()), "`name`")?,
        params.options::<Manner>()?,
    );
    let (_turn, body, server) = (
        server.writing.acquire().await,
        body(request, MAX_BODY_BYTES).await?,
        server.clone(),
    );
    blocking(move || {
        // The time is that of arrival: a correction sent at 17:14:59 does not turn late while it waits.
        let now = server.clock.now();
        let sheets = import::read(
            &file,
            &*as_fact_file(&body)?,
            &manner.hints(now.day()),
            &|_| (),
        )?;
        let author = Author::new(&actor)
            .at(now)
            .because(manner.grounds.reason.as_deref())
            .approved_by(manner.grounds.approved_by.as_deref());
        let mut ledger = server.ledger();
        let (mut view, warnings) = manner.record(&mut ledger, sheets, &author)?;
        view.notes = warnings;
        Ok(server
            .refresh(&ledger)
            .map(|()| as_json(output::json(&view)))?)
    })
    .await
}

/// It writes nothing, so it needs no more than a read does.
pub async fn diff(
    State(server): State<Arc<Server>>,
    request: Request,
) -> Result<Response, Refusal> {
    let (mut params, body) = (
        Params::of(request.uri().query()),
        body(request, 1 << 20).await?,
    );
    reading(server, move |server| {
        let (reader, against) = (params.reader(server.reader())?, params.take("against"));
        params.finish()?;
        let view = diff::view(&reader, define::document("the body", &String::from_utf8_lossy(&body), &body)?.1, against.as_deref())?;
        Ok(as_json(json!({ "known_at": reader.log.position().0, "data": output::json(&view), "notes": view.notes, "next": null })))
    })
    .await
}
