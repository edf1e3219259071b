//! The commit event. Its first two fields are its `Stamp`, which no format may move.

use crate::format::v1::{BlockEntry, RequiredPrices, Resolution, SourceFile};
use crate::format::{self, convert::stored};
use ixl_domain::{Day, Position, Symbol, Text, Timestamp};
use uuid::Uuid;

stored! {
    current:

    struct Commit for format::Commit {
        format: u32,
        release: Text,
        ledger: Uuid,
        previous: [u8; 32],
        time: Timestamp,
        actor: Text,
        reason: Option<String>,
        approver: Option<Text>,
        operation: Operation,
        sources: Vec<SourceFile>,
        blocks: Vec<BlockEntry>,
    }

    enum Operation for format::Operation {
        Init,
        Import { correct: bool },
        Define,
        Void,
        Run { through: Day, awaits: RequiredPrices, clock: Option<Timestamp> },
        Settle { outcome: Resolution, case: Option<Position> },
        Upgrade,
        Retire,
        Acknowledge,
        Release {
            through: Day,
            awaits: RequiredPrices,
            clock: Option<Timestamp>,
            indexes: Vec<Symbol>
        },
        Propose,
    }
}
