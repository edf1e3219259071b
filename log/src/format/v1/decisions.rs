//! Every decision but official closes and signals, which are in columns.

use super::Prose;
use crate::format::convert::stored;
use ixl_domain::{Day, Number, Position, Symbol, Text, calendar, decisions};

stored! {
    retired:

    struct Decision for decisions::Decision {
        day: Day,
        version: u32,
        causes: Vec<Position>,
        kind: DecisionKind,
    }

    enum DecisionKind for decisions::DecisionKind {
        Review(review: Box<Review>),
        Announcement(announcement: Announcement),
        Rebalance(rebalance: Box<Rebalance>),
        Effective { number: u32 },
        Cancelled { number: u32 },
        Deletion(deletion: Deletion),
        Adjustment(adjustment: Adjustment),
        Holdings(holdings: Holdings),
        Divisor(change: Box<DivisorChange>),
        Dividend(dividend: Dividend),
        Carried { symbols: Vec<Symbol> },
        Gearing(gearing: Gearing),
    }

    struct Review for decisions::Review {
        trigger: ReviewTrigger,
        cycle: Cycle,
        outcome: ReviewOutcome,
        rebalance: bool,
        regime: Option<Symbol>,
        list_digest: u64,
        picks: Vec<Pick>,
        summary: Prose,
        warnings: Vec<Prose>,
        measures: Vec<Text>,
        candidates: Vec<Candidate>,
        stands_from: Option<Position>,
    }

    struct Cycle for decisions::Cycle {
        anchor: Day,
        name: Prose,
        reference: ScheduledDate,
        announced: ScheduledDate,
        priced: ScheduledDate,
        effective: ScheduledDate,
    }

    enum ScheduledDate for calendar::ScheduledDate {
        On(day: Day),
        After { day: Day, trading_days: u8 },
        BeforeMonthEnd { month: Day, trading_days: u8 },
    }

    struct Candidate for decisions::Candidate {
        symbol: Symbol,
        status: SelectionStatus,
        reason: Prose,
        rank: Option<u32>,
        figures: Vec<Option<f64>>,
    }

    struct Rebalance for decisions::Rebalance {
        number: u32,
        trigger: ReviewTrigger,
        cycle: Cycle,
        reference: Day,
        effective: Day,
        sizing: Sizing,
        targets: Vec<Target>,
    }

    struct Deletion for decisions::Deletion {
        symbol: Symbol,
        reason: Prose,
        price: Option<Number>,
        replacement: Option<Symbol>,
    }
}

stored! {
    current:

    enum ReviewTrigger for decisions::ReviewTrigger {
        Base,
        Rules,
        Override,
    }

    enum ReviewOutcome for decisions::ReviewOutcome {
        Changed,
        Unchanged,
        Reweighted,
        Skipped,
        NotDue,
    }

    enum SelectionStatus for decisions::SelectionStatus {
        Added,
        Kept,
        Sold,
        Passed,
        Screened,
        Input,
    }

    struct Pick for decisions::Pick<Symbol> {
        security: Symbol,
        role: Text,
        weight: Number,
    }

    struct Announcement for decisions::Announcement {
        reference: Day,
        effective: Day,
        regime: Option<Symbol>,
    }

    enum Sizing for decisions::Sizing {
        Weights,
        OneShare,
        Follow,
    }

    struct Target for decisions::Target {
        symbol: Symbol,
        weight: Number,
        shares: Number,
        through: Option<Symbol>,
    }

    struct Change for decisions::Change {
        before: Number,
        after: Number,
    }

    enum AdjustmentReason for decisions::AdjustmentReason {
        Action,
        Deleted,
        Replacement,
        ChildJoins,
        ChildStays,
        ChildLeaves,
        Component,
        Renamed,
        Settlement,
    }

    struct Adjustment for decisions::Adjustment {
        pending: Option<u32>,
        symbol: Symbol,
        reason: AdjustmentReason,
        shares: Change,
        price: Option<Change>,
    }

    struct Holdings for decisions::Holdings {
        pending: Option<u32>,
        reason: AdjustmentReason,
        shares: Vec<IndexShares>,
    }

    struct IndexShares for decisions::IndexShares {
        symbol: Symbol,
        shares: Number,
    }

    struct DivisorChange for decisions::DivisorChange {
        market_value: Change,
        divisor: Change,
        net_divisor: Change,
        net_market_value: Number,
    }

    struct Dividend for decisions::Dividend {
        symbol: Symbol,
        amount: Number,
        value: Number,
        withholding: Number,
    }

    struct Levels for decisions::Levels {
        price: Number,
        total: Number,
        net: Number,
    }
}

stored! {
    retired struct Gearing for decisions::Gearing {
        growth: Levels,
        leverage: Number,
        percent: Number,
        days: u32,
    } lacks charge, volatility
}
