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

/// A node's heartbeat, which also says how far it has come.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Presence {
    pub node: NodeId,
    /// The address at which the node serves. It is empty until the node has caught up.
    pub address: String,
    /// The subject of the stream that the node follows.
    pub subject: String,
    /// The sequence number of the last claim to be the writer that the node knows of.
    pub term: u64,
    pub is_writer: bool,
    /// Whether the node has an alarm or is stopping, so that nothing should wait for it.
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
    /// The node for each shard. The list is empty if the second is still to come, and nodes are
    /// only to get ready.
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

/// A write of the HTTP API, without its body.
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
    /// A command takes the writer's ledger. The id names the loan in the calls that follow.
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
    /// The call succeeded, and left the writer at this head. After a write, the message's body is
    /// its answer in JSON.
    Done { head: Head, clock: Timestamp },
    Refused {
        status: u16,
        cause: String,
        remedy: String,
    },
}
