//! Levels as server-sent events.

use super::Server;
use super::refusal::as_json;
use super::routes::Reply;
use axum::body::{Body, Bytes};
use axum::extract::{RawQuery, State};
use axum::http::header;
use axum::response::IntoResponse;
use futures_util::{StreamExt, stream};
use ixl_domain::Symbol;
use ixl_library::Result;
use ixl_library::queries::index_symbol;
use ixl_library::requests::Parameters;
use ixl_projections::intraday::Quote;
use ixl_replay::live::Second;
use serde_json::Value;
use std::convert::Infallible;
use std::sync::{Arc, OnceLock};
use std::time::Duration;
use tokio::sync::broadcast::Receiver;
use tokio::time::timeout;

/// A silent stream sends a comment this often, which is how a reader that has gone is noticed.
const HEARTBEAT: Duration = Duration::from_secs(10);

/// What goes out to every reader of the stream.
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

fn quote_json(index: &Symbol, quote: &Quote) -> String {
    let index = Value::from(index.as_str());
    let case = Value::from(quote.case.map(|case| case.0));
    let [price, total, net] = quote.levels.each();
    format!(
        concat!(
            r#"{{"index":{},"price":{:.12},"total":{:.12},"net":{:.12},"#,
            r#""carried":{},"stale":{},"unconfirmed":{},"case":{}}}"#
        ),
        index, price, total, net, quote.carried, quote.stale, quote.unconfirmed, case
    )
}

impl Sent {
    pub(super) fn new(second: Second) -> Self {
        Self {
            second,
            event: OnceLock::new(),
        }
    }

    /// With only the `wanted` indexes, or all if there are none.
    fn json(&self, wanted: &[Symbol]) -> String {
        let mut levels = Vec::new();
        for (index, quote) in &self.second.quotes {
            if wanted.is_empty() || wanted.contains(index) {
                levels.push(quote_json(index, quote));
            }
        }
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

/// The last second that went out, and the clock.
pub async fn live(State(server): State<Arc<Server>>, RawQuery(query): RawQuery) -> Reply {
    let wanted = wanted(&server, query.as_deref())?;
    let latest = server.latest();
    let last = latest.map_or("null".into(), |sent| sent.json(&wanted));
    let clock = server.clock.now().in_new_york();
    Ok(as_json(format!(r#"{{"clock":"{clock}","last":{last}}}"#)))
}

/// One reader of the stream.
struct Subscriber {
    messages: Receiver<Message>,
    wanted: Vec<Symbol>,
}

impl Subscriber {
    async fn next_event(&mut self) -> Option<Bytes> {
        let Ok(message) = timeout(HEARTBEAT, self.messages.recv()).await else {
            return Some(Bytes::from_static(b":\n\n"));
        };
        // A reader that has fallen too far behind gets an error. Ending the stream tells it so,
        // where skipping seconds would not.
        Some(match message.ok()? {
            Message::Levels(sent) => sent.event(&self.wanted),
            Message::Close(json) => format!("event: close\ndata: {json}\n\n").into(),
        })
    }
}

/// Every second from now on, and the close.
pub async fn events(State(server): State<Arc<Server>>, RawQuery(query): RawQuery) -> Reply {
    let subscriber = Subscriber {
        messages: server.stream.subscribe(),
        wanted: wanted(&server, query.as_deref())?,
    };
    let events = stream::unfold(subscriber, |mut subscriber| async {
        let event = subscriber.next_event().await?;
        Some((event, subscriber))
    });
    let opening = stream::iter([Bytes::from_static(b"retry: 1000\n\n")]);
    let body = Body::from_stream(opening.chain(events).map(Ok::<_, Infallible>));
    Ok(([(header::CONTENT_TYPE, "text/event-stream")], body).into_response())
}
