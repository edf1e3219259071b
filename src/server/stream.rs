//! Levels as server-sent events.

use super::Server;
use super::feed::{Event, EventId, Message, Subscription, second_json};
use super::rejection::{Rejection, as_json};
use super::reply::{Reply, reading};
use axum::body::{Body, Bytes};
use axum::extract::{RawQuery, State};
use axum::http::{HeaderMap, HeaderName, header};
use axum::response::IntoResponse;
use futures_util::{StreamExt, stream};
use ixl_domain::{Position, Symbol, Timestamp};
use ixl_library::queries::index_symbol;
use ixl_library::requests::Parameters;
use ixl_library::{Result, output, tables};
use ixl_replay::Reader;
use ixl_replay::run::RunReport;
use serde_json::json;
use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;
use tokio::sync::broadcast::Receiver;
use tokio::time::timeout;

/// A silent stream sends a comment this often, which is how a reader that has gone is noticed.
const HEARTBEAT: Duration = Duration::from_secs(10);
/// A reader that reconnects gets at most this many of its missed closes from the log.
const MAX_MISSED_CLOSES: usize = 30;

/// The indexes that the parameter `index` names.
fn wanted(server: &Server, query: Option<&str>) -> Result<Vec<Symbol>> {
    let mut parameters = Parameters::of_address(query);
    let names = parameters.take("index").unwrap_or_default();
    parameters.finish()?;
    let reader = server.reader();
    names
        .split(',')
        .filter(|name| !name.is_empty())
        .map(|name| index_symbol(&reader, name).cloned())
        .collect()
}

/// Answers `/api/v1/live` with the clock and the last second that went out.
pub async fn live(State(server): State<Arc<Server>>, RawQuery(query): RawQuery) -> Reply {
    let wanted = wanted(&server, query.as_deref())?;
    let latest = server.latest();
    let last = latest.map_or("null".into(), |second| second_json(&second, &wanted));
    let clock = server.clock.now().in_new_york();
    Ok(as_json(format!(r#"{{"clock":"{clock}","last":{last}}}"#)))
}

/// The data of the `close` event of the run whose commit is at `position`.
pub fn close_json(reader: &Reader, position: Position) -> Result<String> {
    let then = reader.of(reader.log.through_commit_of(position)?)?;
    let report = RunReport::of_last_commit(&then)?;
    Ok(output::json(&tables::operations::run(report)).to_string())
}

/// One reader of the stream.
struct Subscriber {
    events: Receiver<Arc<Event>>,
    wanted: Vec<Symbol>,
}

impl Subscriber {
    async fn next_event(&mut self) -> Option<Bytes> {
        let Ok(event) = timeout(HEARTBEAT, self.events.recv()).await else {
            return Some(Bytes::from_static(b":\n\n"));
        };
        // A reader that has fallen too far behind gets an error. Ending the stream tells it so,
        // where skipping seconds would not.
        Some(event.ok()?.bytes(&self.wanted))
    }
}

fn last_event_id(headers: &HeaderMap) -> Result<Option<EventId>, Rejection> {
    let Some(given) = headers.get("last-event-id").filter(|id| !id.is_empty()) else {
        return Ok(None);
    };
    match given.to_str().map(str::parse) {
        Ok(Ok(id)) => Ok(Some(id)),
        _ => Err(Rejection::bad_request(
            "Last-Event-ID is no id of this stream",
            "send the `id` of the last event that was read, or none",
        )),
    }
}

/// Makes up for the events that a reader has missed and the feed no longer keeps. The seconds
/// become one `gap` event, and the closes are read from the log.
fn forgotten_events(server: &Server, subscription: &Subscription) -> Result<Vec<Bytes>> {
    let Subscription { id, forgotten, .. } = *subscription;
    let mut events = Vec::new();
    if id.second < forgotten.second {
        let time = |second| Timestamp(0).plus_seconds(second).in_new_york();
        let gap = json!({ "after": time(id.second), "through": time(forgotten.second) });
        events.push(format!("event: gap\ndata: {gap}\n\n").into());
    }
    let reader = server.reader();
    let mut runs = reader.runs_after(id.runs_through)?;
    // Later runs reach the reader through its subscription, and must not be sent twice.
    runs.retain(|run| *run <= forgotten.runs_through);
    for &runs_through in &runs[runs.len().saturating_sub(MAX_MISSED_CLOSES)..] {
        let close = Message::Close(close_json(&reader, runs_through)?);
        events.push(Event::new(EventId { runs_through, ..id }, close).bytes(&[]));
    }
    Ok(events)
}

/// Answers `/api/v1/stream` with each second and each close, from now on or after the reader's
/// `Last-Event-ID`.
pub async fn events(
    State(server): State<Arc<Server>>,
    RawQuery(query): RawQuery,
    headers: HeaderMap,
) -> Reply {
    let wanted = wanted(&server, query.as_deref())?;
    let after = last_event_id(&headers)?;
    if server.feed.readers() >= server.limits.streams {
        return Err(Rejection::unavailable(
            "the stream has as many readers as it can serve",
        ));
    }
    let subscription = server
        .feed
        .subscribe(after)
        .ok_or_else(Rejection::stopping)?;
    if after.is_none() {
        return Ok(respond(Vec::new(), subscription, wanted));
    }
    reading(server, move |server| {
        let forgotten = forgotten_events(server, &subscription)?;
        Ok(respond(forgotten, subscription, wanted))
    })
    .await
}

fn respond(
    forgotten: Vec<Bytes>,
    subscription: Subscription,
    wanted: Vec<Symbol>,
) -> axum::response::Response {
    // The stream opens with an id, so a reader that is cut off before its first event can resume.
    let opening = Bytes::from(format!("retry: 1000\nid: {}\n\n", subscription.id));
    let subscriber = Subscriber {
        events: subscription.coming,
        wanted: wanted.clone(),
    };
    let missed = subscription
        .missed
        .into_iter()
        .map(move |event| event.bytes(&wanted));
    let earlier = stream::iter([opening].into_iter().chain(forgotten).chain(missed));
    let coming = stream::unfold(subscriber, |mut subscriber| async {
        let event = subscriber.next_event().await?;
        Some((event, subscriber))
    });
    let headers = [
        (header::CONTENT_TYPE, "text/event-stream"),
        // Without this header, nginx delays events until its buffer is full.
        (HeaderName::from_static("x-accel-buffering"), "no"),
    ];
    let body = Body::from_stream(earlier.chain(coming).map(Ok::<_, Infallible>));
    (headers, body).into_response()
}
