//! The commit event.

use super::Resolution;
use crate::format::convert::{Convert, stored};
use crate::format::{self, Header};
use ixl_domain::{Day, Position, Text, Timestamp};
use uuid::Uuid;

stored! {
    current:

    struct BlockEntry for format::BlockEntry {
        header: Header,
        hash: [u8; 32],
    }

    struct SourceFile for format::SourceFile {
        name: String,
        sha256: [u8; 32],
    }

    enum RequiredPrices for format::RequiredPrices {
        Prices,
        Nothing,
        Closes,
    }
}

stored! {
    unconverted enum Operation {
        Init,
        Import { correct: bool },
        Define,
        Void,
        Run { through: Day, awaits: RequiredPrices },
        Settle { outcome: Resolution, case: Option<Position> },
    }
}

// A commit of format 1 does not name its release, so its conversion is written out.
stored! {
    unconverted

    struct Commit {
        format: u32,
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
}

impl Convert<format::Commit> for Commit {
    fn convert(self) -> format::Commit {
        format::Commit {
            format: self.format,
            release: super::RELEASE.into(),
            ledger: self.ledger,
            previous: self.previous,
            time: self.time,
            actor: self.actor,
            reason: self.reason,
            approver: self.approver,
            operation: self.operation.convert(),
            sources: self.sources.convert(),
            blocks: self.blocks.convert(),
        }
    }
}

impl Convert<format::Operation> for Operation {
    fn convert(self) -> format::Operation {
        use format::Operation as To;
        match self {
            Self::Init => To::Init,
            Self::Import { correct } => To::Import { correct },
            Self::Define => To::Define,
            Self::Void => To::Void,
            Self::Run { through, awaits } => To::Run {
                through,
                awaits: awaits.convert(),
                clock: None,
            },
            Self::Settle { outcome, case } => To::Settle {
                outcome: outcome.convert(),
                case,
            },
        }
    }
}
