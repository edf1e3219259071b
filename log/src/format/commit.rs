//! The commit event, whatever format it was stored in.

use super::Header;
use crate::merkle::Hash;
use ixl_domain::governance::Resolution;
use ixl_domain::{Day, Position, Symbol, Text, Timestamp};
use uuid::Uuid;

/// The last event of every commit: who, when and why, and the blocks that came with it.
#[derive(Clone, Debug, PartialEq)]
pub struct Commit {
    /// The format of all the commit's blocks.
    pub format: u32,
    /// The release that wrote it.
    pub release: Text,
    pub ledger: Uuid,
    /// The root of the log before this commit.
    pub previous: Hash,
    pub time: Timestamp,
    pub actor: Text,
    pub reason: Option<String>,
    pub approver: Option<Text>,
    pub operation: Operation,
    pub sources: Vec<SourceFile>,
    pub blocks: Vec<BlockEntry>,
}

/// One block, as its commit lists it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BlockEntry {
    pub header: Header,
    pub hash: Hash,
}

/// A file, or a batch of ticks, that facts came from.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct SourceFile {
    pub name: String,
    pub sha256: [u8; 32],
}

/// What a commit was asked to do: all that `verify` needs to do it again.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Operation {
    Init,
    Import {
        correct: bool,
    },
    Define,
    Void,
    Run {
        through: Day,
        awaits: RequiredPrices,
        /// The time of the run, if the ledger has several calendars. It tells which indexes' days
        /// were over.
        clock: Option<Timestamp>,
    },
    Settle {
        outcome: Resolution,
        case: Option<Position>,
    },
    Upgrade,
    Retire,
    Acknowledge,
    /// A run that also publishes the days that the policy holds back: those of `indexes`, or of
    /// every index if it names none.
    Release {
        through: Day,
        awaits: RequiredPrices,
        clock: Option<Timestamp>,
        indexes: Vec<Symbol>,
    },
    Propose,
}

/// What every holding must have for the last day of a run to close.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RequiredPrices {
    /// Each needs a close or a tick, as at the end of a live day.
    Prices,
    /// None needs a price, because the user has named the day.
    Nothing,
    Closes,
}
