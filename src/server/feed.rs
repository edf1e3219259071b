//! What goes out to the readers of the stream, and what is kept for those that come back.

use super::locked;
use axum::body::Bytes;
use ixl_domain::{Position, Symbol, Timestamp};
use ixl_projections::intraday::Quote;
use ixl_replay::live::Second;
use serde_json::Value;
use std::collections::VecDeque;
use std::fmt;
use std::str::FromStr;
use std::sync::{Arc, Mutex, OnceLock};
use tokio::sync::broadcast::{Receiver, Sender};

/// A reader that falls this many events behind is dropped.
const BACKLOG: usize = 1024;
/// The feed keeps this many events for a reader that reconnects, with at most `KEPT_LEVELS` levels
/// among them.
const KEPT_EVENTS: usize = 600;
const KEPT_LEVELS: usize = 60_000;

/// The id of an event, which says how far a reader has come. It is made of a time and a log
/// position, and not of a counter, so it is still valid after the server restarts.
#[derive(Clone, Copy, Debug)]
pub struct EventId {
    /// The last second that has gone out, in seconds since 1970.
    pub second: i64,
    /// Every run up to this position of the log has been announced.
    pub runs_through: Position,
}

impl fmt::Display for EventId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}-{}", self.second, self.runs_through)
    }
}

impl FromStr for EventId {
    type Err = ();

    fn from_str(text: &str) -> Result<Self, ()> {
        let (second, position) = text.trim().split_once('-').ok_or(())?;
        Ok(Self {
            second: second.parse().map_err(drop)?,
            runs_through: Position(position.parse().map_err(drop)?),
        })
    }
}

/// What an event says.
pub enum Message {
    Levels(Arc<Second>),
    /// What a run has published, as JSON.
    Close(String),
}

/// One event of the stream.
pub struct Event {
    id: EventId,
    message: Message,
    /// The event's bytes with every index. They are made once, and shared by all readers.
    whole: OnceLock<Bytes>,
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

/// Returns a second as JSON, with only the `wanted` indexes. An empty `wanted` means all.
pub fn second_json(second: &Second, wanted: &[Symbol]) -> String {
    let mut levels = Vec::new();
    for (index, quote) in &second.quotes {
        if wanted.is_empty() || wanted.contains(index) {
            levels.push(quote_json(index, quote));
        }
    }
    format!(
        r#"{{"time":"{}","known_at":{},"levels":[{}]}}"#,
        second.time.in_new_york(),
        second.known_at,
        levels.join(",")
    )
}

impl Event {
    pub fn new(id: EventId, message: Message) -> Self {
        let whole = OnceLock::new();
        Self { id, message, whole }
    }

    /// Returns the event in the format of server-sent events, with only the `wanted` indexes.
    pub fn bytes(&self, wanted: &[Symbol]) -> Bytes {
        let write = || {
            let (name, data) = match &self.message {
                Message::Levels(second) => ("levels", second_json(second, wanted)),
                Message::Close(json) => ("close", json.clone()),
            };
            Bytes::from(format!("id: {}\nevent: {name}\ndata: {data}\n\n", self.id))
        };
        if wanted.is_empty() {
            self.whole.get_or_init(write).clone()
        } else {
            write()
        }
    }

    fn levels(&self) -> usize {
        match &self.message {
            Message::Levels(second) => second.quotes.len(),
            Message::Close(_) => 0,
        }
    }

    fn is_after(&self, id: EventId) -> bool {
        match self.message {
            Message::Levels(_) => self.id.second > id.second,
            Message::Close(_) => self.id.runs_through > id.runs_through,
        }
    }
}

/// The events that have gone out.
struct History {
    last: EventId,
    latest_second: Option<Arc<Second>>,
    /// The events that are kept for readers that reconnect, oldest first.
    kept: VecDeque<Arc<Event>>,
    kept_levels: usize,
    /// The events up to this id were dropped from `kept`, or came before the server started.
    forgotten: EventId,
    /// The channel to the readers, or `None` once the stream has ended.
    sender: Option<Sender<Arc<Event>>>,
}

/// The source of every event on `/api/v1/stream`.
pub struct Feed {
    history: Mutex<History>,
}

/// A reader's start in the stream.
pub struct Subscription {
    /// The id after which the reader goes on.
    pub id: EventId,
    /// The feed no longer has the events up to this id, so `missed` leaves them out.
    pub forgotten: EventId,
    pub missed: Vec<Arc<Event>>,
    pub coming: Receiver<Arc<Event>>,
}

impl Feed {
    /// Makes the feed of a server that starts at `now`, on a log that ends at `position`.
    pub fn new(now: Timestamp, position: Position) -> Self {
        let start = EventId {
            second: now.0.div_euclid(Timestamp::SECOND),
            runs_through: position,
        };
        let history = History {
            last: start,
            latest_second: None,
            kept: VecDeque::new(),
            kept_levels: 0,
            forgotten: start,
            sender: Some(Sender::new(BACKLOG)),
        };
        Self {
            history: Mutex::new(history),
        }
    }

    /// The last second that went out.
    pub fn latest_second(&self) -> Option<Arc<Second>> {
        locked(&self.history).latest_second.clone()
    }

    pub fn readers(&self) -> usize {
        locked(&self.history)
            .sender
            .as_ref()
            .map_or(0, Sender::receiver_count)
    }

    pub fn send_second(&self, second: Second) {
        let mut history = locked(&self.history);
        let second = Arc::new(second);
        history.last.second = second.time.0.div_euclid(Timestamp::SECOND);
        history.latest_second = Some(second.clone());
        history.send(Message::Levels(second));
    }

    /// Announces the run whose commit is at `position`.
    pub fn send_close(&self, position: Position, json: String) {
        let mut history = locked(&self.history);
        history.last.runs_through = position;
        history.send(Message::Close(json));
    }

    /// Ends the stream. Each reader still gets the events that were already sent.
    pub fn end(&self) {
        locked(&self.history).sender = None;
    }

    /// Starts a reader `after` an event, or else from now on. Returns `None` if the stream has
    /// ended.
    pub fn subscribe(&self, after: Option<EventId>) -> Option<Subscription> {
        // Events are sent under this same lock, so none can fall between `missed` and `coming`, or
        // be in both.
        let history = locked(&self.history);
        let id = after.unwrap_or(history.last);
        let missed = history.kept.iter().filter(|event| event.is_after(id));
        Some(Subscription {
            id,
            forgotten: history.forgotten,
            missed: missed.cloned().collect(),
            coming: history.sender.as_ref()?.subscribe(),
        })
    }
}

impl History {
    fn send(&mut self, message: Message) {
        let event = Arc::new(Event::new(self.last, message));
        self.kept_levels += event.levels();
        self.kept.push_back(event.clone());
        while (self.kept.len() > KEPT_EVENTS || self.kept_levels > KEPT_LEVELS)
            && let Some(oldest) = self.kept.pop_front()
        {
            self.kept_levels -= oldest.levels();
            self.forgotten = oldest.id;
        }
        if let Some(sender) = &self.sender {
            // Sending fails only if the stream has no reader.
            let _ = sender.send(event);
        }
    }
}
