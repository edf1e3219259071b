//! Levels as server-sent events.

use super::api::Refusal;
use super::{Params, Server};
use axum::body::{Body, Bytes};
use axum::extract::{RawQuery, State};
use axum::http::header;
use axum::response::{IntoResponse, Response};
use ixl_domain::Symbol;
use ixl_projections::intraday::Quote;
use ixl_replay::live::Second;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

/// A silent stream sends a comment this often, which is how a reader that has gone is noticed.
const HEARTBEAT: Duration = Duration::from_secs(10);

#[derive(Clone)]
pub enum Message {
    Levels(Arc<Sent>),
    /// What the run after 17:15 published, as JSON.
    Close(Arc<str>),
}

/// A second that has gone out.
pub struct Sent {
    pub second: Second,
    /// Its event with every index, written once for all readers.
    event: OnceLock<Bytes>,
}

impl Sent {
    pub fn new(second: Second) -> Self {
        Self {
            second,
            event: OnceLock::new(),
        }
    }

    /// With only the `wanted` indexes, or all if there are none.
    pub fn json(&self, wanted: &[Symbol]) -> String {
        let level = |(
            index,
            Quote {
                levels,
                carried,
                stale,
            },
        ): &(Symbol, Quote)| {
            let (index, [price, total, net]) =
                (serde_json::Value::from(index.as_str()), levels.each());
            format!(
                r#"{{"index":{index},"price":{price:.12},"total":{total:.12},"net":{net:.12},"carried":{carried},"stale":{stale}}}"#
            )
        };
        let levels: Vec<_> = self
            .second
            .quotes
            .iter()
            .filter(|(index, _)| wanted.is_empty() || wanted.contains(index))
            .map(level)
            .collect();
        format!(
            r#"{{"time":"{}","known_at":{},"levels":[{}]}}"#,
            self.second.time.in_new_york(),
            self.second.known_at,
            levels.join(",")
        )
    }

    fn event(&self, wanted: &[Symbol]) -> Bytes {
        let write = || format!("event: levels\ndata: {}\n\n", self.json(wanted)).into();
        if wanted.is_empty() {
            self.event.get_or_init(write).clone()
        } else {
            write()
        }
    }
}

fn wanted(server: &Server, query: Option<String>) -> Result<Vec<Symbol>, Refusal> {
    let (mut params, reader) = (Params::of(query.as_deref()), server.reader());
    let names = params.take("index").unwrap_or_default();
    params.finish()?;
    names
        .split(',')
        .filter(|name| !name.is_empty())
        .map(|name| Ok(reader.index(name)?.definition.symbol.clone()))
        .collect()
}

/// The last second that went out, and the clock.
pub async fn live(
    State(server): State<Arc<Server>>,
    RawQuery(query): RawQuery,
) -> Result<Response, Refusal> {
    let wanted = wanted(&server, query)?;
    let last = server
        .latest()
        .map_or("null".into(), |sent| sent.json(&wanted));
    Ok((
        [(header::CONTENT_TYPE, "application/json")],
        format!(
            r#"{{"clock":"{}","last":{last}}}"#,
            server.clock.now().in_new_york()
        ),
    )
        .into_response())
}

pub async fn events(
    State(server): State<Arc<Server>>,
    RawQuery(query): RawQuery,
) -> Result<Response, Refusal> {
    let state = (server.stream.subscribe(), wanted(&server, query)?);
    let events = futures_util::stream::unfold(state, |(mut messages, wanted)| async {
        let bytes = match tokio::time::timeout(HEARTBEAT, messages.recv()).await {
            Ok(Ok(Message::Levels(sent))) => sent.event(&wanted),
            Ok(Ok(Message::Close(json))) => format!("event: close\ndata: {json}\n\n").into(),
            // It has fallen too far behind. Ending the stream says so, where skipping seconds would not.
            Ok(Err(_)) => return None,
            Err(_) => Bytes::from_static(b":\n\n"),
        };
        Some((Ok::<_, std::convert::Infallible>(bytes), (messages, wanted)))
    });
    let opening = futures_util::stream::iter([Ok(Bytes::from_static(b"retry: 1000\n\n"))]);
    Ok((
        [(header::CONTENT_TYPE, "text/event-stream")],
        Body::from_stream(futures_util::StreamExt::chain(opening, events)),
    )
        .into_response())
}
