//! What nodes say to each other outside the stream. None of it is kept, and any of it may be lost.

use crate::live::{LiveMoment, Shard};
use ixl_domain::{Position, Symbol, Timestamp};
use ixl_log::format::codec::{self, Bytes};
use ixl_log::store::Head;
use ixl_projections::intraday::Quote;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

pub use uuid::Uuid as NodeId;

/// A message, and the bytes that follow it.
pub fn encode(message: &impl Serialize, body: &[u8]) -> Vec<u8> {
    let mut bytes = codec::encode(message);
    bytes.extend_from_slice(body);
    bytes
}

/// The reverse of [`encode`].
pub fn decode<T: DeserializeOwned>(message: &[u8]) -> Option<(T, &[u8])> {
    let mut bytes = Bytes(message);
    Some((bytes.value().ok()?, bytes.rest()))
}

/// What every node hears.
#[derive(Serialize, Deserialize)]
pub enum Broadcast {
    Presence(Presence),
    Announcement(Announcement),
    Part(Part),
}

/// A node's word that it lives, and how it stands.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Presence {
    pub node: NodeId,
    /// Where it serves; empty until it has caught up.
    pub address: String,
    /// That of the stream which it follows.
    pub subject: String,
    /// The last claim that it knows of.
    pub term: u64,
    pub is_writer: bool,
    /// It has an alarm, or is stopping, so nothing should wait for it.
    pub is_out: bool,
    pub head: Head,
    pub position: Position,
    pub shard: Option<Shard>,
}

/// The writer's word that a second is due, and who calculates each shard of it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Announcement {
    pub term: u64,
    pub moment: LiveMoment,
    /// Empty if the second is still to come, and nodes are only to get ready.
    pub duties: Vec<(Shard, NodeId)>,
}

/// Some levels of one shard and second.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Part {
    pub term: u64,
    pub time: Timestamp,
    pub known_at: Position,
    pub shard: Shard,
    /// How many parts the shard has in this second.
    pub parts: u32,
    pub quotes: Vec<(Symbol, Quote)>,
}

/// A write of the API, but for its body.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Write {
    pub actor: String,
    pub key: Option<String>,
    /// The query of a request of facts. A batch of ticks has none.
    pub query: Option<String>,
}

/// What a follower asks of the writer.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Call {
    Write(Write),
    /// A command takes the writer's ledger, under a name of its own.
    Borrow(NodeId),
    Stage {
        loan: NodeId,
        leaf: u64,
    },
    Seal {
        loan: NodeId,
        head: Head,
    },
    Return(NodeId),
}

/// One message of a call. A long body takes several, and the last has the call itself.
#[derive(Serialize, Deserialize)]
pub struct Envelope {
    pub caller: NodeId,
    pub id: NodeId,
    /// The bytes of the body that have gone before.
    pub offset: u64,
    pub call: Option<Call>,
}

/// The writer's answer.
#[derive(Debug, Serialize, Deserialize)]
pub enum Outcome {
    /// With the writer's head after it. The body is the JSON of a write.
    Done { head: Head, clock: Timestamp },
    Refused {
        status: u16,
        cause: String,
        remedy: String,
    },
}
