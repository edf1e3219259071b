//! Control events and notes.

use super::{Definition, Levels, Prose, Rebalance, Review};
use crate::format::{self, convert::stored};
use ixl_domain::{Day, Number, Position, Symbol, Text, Timestamp, governance};

stored! {
    retired:

    enum Control for governance::Control {
        Definition { version: u32, definition: Box<Definition> },
        Policy { version: u32, policy: Policy },
        Void { target: Position, day: Day },
        Assessment { reach: Day, affected: Vec<AffectedIndex> },
        Settlement(settlement: Box<Settlement>),
    }

    struct Settlement for governance::Settlement {
        outcome: Resolution,
        policy_version: u32,
        cases: Vec<SettledCase>,
        admits: Vec<Position>,
        overrides: Vec<Position>,
        indexes: Vec<SettledIndex>,
    }

    struct SettledCase for governance::SettledCase {
        id: Position,
        age: u32,
        size_bp: Number,
        advice: Advice,
    }

    struct Advice for governance::Advice {
        outcome: Option<Resolution>,
        clause: Prose,
    }

    struct StandingDecisions for governance::StandingDecisions {
        day: Day,
        reviews: Option<Vec<Review>>,
        rebalances: Option<Vec<Rebalance>>,
    }

    struct DatedNote for format::DatedNote {
        day: Day,
        note: Note,
    }

    enum Note for governance::LogNote {
        Correction { replaces: Position, by: Position },
        SetAside { source: String, rows: u64, reason: Prose },
        Warning { symbol: Symbol, check: Text, finding: Prose, place: String, about: Position },
        Resolved { warning: Position },
        Disseminated { from: Timestamp },
    }
}

stored! {
    current:

    enum Resolution for governance::Resolution {
        Full,
        Levels,
        Decline,
    }

    struct LinkedLevels for governance::LinkedLevels {
        day: Day,
        levels: Levels,
    }
}

stored! {
    retired struct Policy for governance::Policy {
        window: u32,
        threshold_bp: Number,
    } lacks hold_percent, approvers
}

stored! {
    retired struct AffectedIndex for governance::AffectedIndex {
        index: Symbol,
        first_day: Day,
        published: Day,
    } lacks case
}

stored! {
    retired struct SettledIndex for governance::SettledIndex {
        index: Symbol,
        since: Option<Position>,
        published: Day,
        restated_from: Option<Day>,
        standing: Vec<StandingDecisions>,
        chain_links: Vec<LinkedLevels>,
    } lacks paid
}
