//! Every decision but official closes and signals, which are in columns.

use super::Reason;
use crate::format::convert::stored;
use crate::format::v1::{
    Adjustment, Announcement, Dividend, DivisorChange, Holdings, Levels, Pick, ReviewOutcome,
    ReviewTrigger, SelectionStatus, Sizing, Target,
};
use ixl_domain::{Day, Number, Position, Symbol, Text, calendar, decisions};

stored! {
    current:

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
        Lots { lots: Vec<Lot> },
        ChainLink(link: Box<ChainLink>),
        Stop(stop: Stop),
        Stale { inputs: Vec<StaleInput> },
        Weighting(weighting: Box<Weighting>),
    }

    struct Gearing for decisions::Gearing {
        growth: Levels,
        leverage: Number,
        percent: Number,
        days: u32,
        charge: Option<Charge>,
        volatility: Option<Number>,
    }

    struct Charge for decisions::Charge {
        percent: Number,
        points: Number,
        day_count: u32,
    }

    struct StaleInput for decisions::StaleInput {
        kind: InputKind,
        name: Symbol,
        dated: Day,
        fact: Position,
    }

    enum InputKind for decisions::InputKind {
        Price,
        Fx,
        Rate,
    }

    struct Lot for decisions::Lot {
        symbol: Symbol,
        shares: Number,
        child: bool,
        through: Option<Symbol>,
        deletion_price: Option<Number>,
    }

    struct ChainLink for decisions::ChainLink {
        levels: Levels,
        net_price: Number,
        lots: Vec<Lot>,
    }

    struct Stop for ixl_domain::Stop {
        reason: Reason,
    }

    struct Review for decisions::Review {
        trigger: ReviewTrigger,
        cycle: Cycle,
        outcome: ReviewOutcome,
        rebalance: bool,
        regime: Option<Symbol>,
        list_digest: u64,
        picks: Vec<Pick>,
        summary: Reason,
        warnings: Vec<Reason>,
        measures: Vec<Text>,
        candidates: Vec<Candidate>,
        stands_from: Option<Position>,
    }

    struct Cycle for decisions::Cycle {
        anchor: Day,
        name: Reason,
        reference: ScheduledDate,
        announced: ScheduledDate,
        priced: ScheduledDate,
        effective: ScheduledDate,
    }

    enum ScheduledDate for calendar::ScheduledDate {
        On(day: Day),
        After { day: Day, trading_days: u8 },
        BeforeMonthEnd { month: Day, trading_days: u8 },
        Before { day: Day, trading_days: u8 },
    }

    struct Weighting for decisions::Weighting {
        weight_by: Text,
        caps: Vec<Reason>,
        lines: Vec<WeightLine>,
        warnings: Vec<Reason>,
    }

    struct WeightLine for decisions::WeightLine {
        symbol: Symbol,
        score: Option<f64>,
        weights: Vec<f64>,
    }

    struct Candidate for decisions::Candidate {
        symbol: Symbol,
        status: SelectionStatus,
        reason: Reason,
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
        reason: Reason,
        price: Option<Number>,
        replacement: Option<Symbol>,
    }
}
