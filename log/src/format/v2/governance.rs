//! Control events and notes.

use super::{Approval, Approver, Definition, Proposal};
use super::{CalendarTable, Reason, Rebalance, Review, Stop};
use crate::format::v1::{LinkedLevels, Resolution};
use crate::format::{self, convert::stored};
use ixl_domain::{Day, Number, Position, Symbol, Text, Timestamp, calculation, governance};

stored! {
    current:

    enum Control for governance::Control {
        Definition { version: u32, definition: Box<Definition> },
        Policy { version: u32, policy: Policy },
        Void { target: Position, day: Day },
        Assessment { reach: Day, affected: Vec<AffectedIndex> },
        Settlement(settlement: Box<Settlement>),
        Calendar(table: Box<CalendarTable>),
        Calculation(version: CalculationVersion),
        Retirement { index: Symbol, day: Day },
        VoidCommit { first: Position, commit: Position, day: Day },
        Supersede { target: Position, day: Day, by: Option<Position> },
        Acknowledgement { target: Position, day: Day },
        Release { index: Symbol, day: Day, hold: Stop },
        Application { index: Symbol, day: Day },
        Proposal(proposal: Box<Proposal>),
        Approval(approval: Box<Approval>),
    }

    struct Policy for governance::Policy {
        window: u32,
        threshold_bp: Number,
        hold_percent: Option<Number>,
        approvers: Vec<Approver>,
    }

    struct AffectedIndex for governance::AffectedIndex {
        index: Symbol,
        first_day: Day,
        published: Day,
        case: Option<Position>,
    }

    struct CalculationVersion for calculation::CalculationVersion {
        number: u32,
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
        clause: Reason,
    }

    struct SettledIndex for governance::SettledIndex {
        index: Symbol,
        since: Option<Position>,
        published: Day,
        restated_from: Option<Day>,
        standing: Vec<StandingDecisions>,
        chain_links: Vec<LinkedLevels>,
        paid: Vec<PaidDividend>,
    }

    struct PaidDividend for governance::PaidDividend {
        symbol: Symbol,
        dated: Day,
        paid_on: Day,
        amount: Number,
        reference: Option<Text>,
        others: Vec<Day>,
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
        SetAside { source: String, rows: u64, reason: Reason },
        Warning { symbol: Symbol, check: Text, finding: Reason, place: String, about: Position },
        Resolved { warning: Position },
        Disseminated { from: Timestamp },
    }
}
