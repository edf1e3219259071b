//! What the ledger will not do, although it is sound.

use super::{AdjustedCloses, Caution, Unapproved};
use ixl_domain::calendar::CalendarTable;
use ixl_domain::facts::FactError;
use ixl_domain::governance::Resolution;
use ixl_domain::wording::{listed, some_of};
use ixl_domain::{Day, Position, Symbol, Timestamp};
use std::collections::BTreeSet;

/// A strict import names this many of the facts that it refuses.
const MAX_NAMED: usize = 20;

/// A request that is refused.
#[derive(Debug, thiserror::Error)]
pub enum Refusal {
    // Who acts.
    #[error("{0} needs a reason")]
    NeedsReason(Justified),
    #[error("{0}, so it needs an approver")]
    NeedsApprover(Discretion),
    #[error(transparent)]
    Approval(#[from] Unapproved),
    #[error("a name has 1 to 200 bytes on one line, and a reason at most 10,000")]
    MalformedAuthor,
    #[error("{actor} cannot approve their own work")]
    SelfApproval { actor: String },

    // Facts.
    #[error("{place}: {cause}")]
    UnusableFact { place: String, cause: FactError },
    #[error("{place}: the {action} on {day} would count twice, since {closes}")]
    CountsTwice {
        place: String,
        action: String,
        day: Day,
        closes: Box<AdjustedCloses>,
    },
    #[error("a strict import refuses {} implausible facts:{}", .0.len(), indented(.0))]
    Implausible(Vec<Caution>),
    #[error("{one} and {other} are one index, and have different overrides on {day}")]
    TwoOverrides {
        day: Day,
        one: Symbol,
        other: Symbol,
    },
    #[error("{place}: this could correct the trade in event {one}, or that in event {other}")]
    AmbiguousTick {
        place: String,
        one: Position,
        other: Position,
    },
    #[error("{index} was retired on {last}")]
    Retired { index: Symbol, last: Day },
    #[error("{index} cannot have its last level on {day}")]
    NotALastDay {
        index: Symbol,
        day: Day,
        earliest: Day,
    },
    #[error("{index} is used by {}", listed(users))]
    StillUsed { index: Symbol, users: Vec<Symbol> },
    #[error("event {target} was withdrawn by event {void}")]
    AlreadyWithdrawn { target: Position, void: Position },
    #[error("event {target} is of the type {type_name}")]
    NotWithdrawable {
        target: Position,
        type_name: &'static str,
    },
    #[error("the commit {0} brought no facts")]
    CommitWithoutFacts(Position),
    #[error("event {target} is not in force: event {by} superseded it")]
    Superseded { target: Position, by: Position },
    #[error("event {0} has no warning that is still to be looked at")]
    NothingToAcknowledge(Position),

    // Definitions.
    #[error(
        "{one} and {other} both define {}",
        index.as_ref().map_or("the policy", Symbol::as_str)
    )]
    DefinedTwice {
        /// The index or the calendar, or `None` for the policy.
        index: Option<Symbol>,
        one: String,
        other: String,
    },
    #[error("{one} and {other} would both have the symbol {symbol}")]
    SymbolTaken {
        symbol: Symbol,
        one: Symbol,
        other: Symbol,
    },
    #[error("these indexes would be built on each other: {}", listed(.0))]
    CircularIndexes(BTreeSet<Symbol>),
    #[error("{user} would hold the securities of {held}, which holds none")]
    HoldsOverlay { user: Symbol, held: Symbol },

    #[error("{index} has the calendar {name}, which is neither built in nor defined")]
    UnknownCalendar { index: Symbol, name: Symbol },
    #[error("{index} is built on {used}, which is kept on other days or in another currency")]
    MarketsDiffer { index: Symbol, used: Symbol },
    #[error("the base date of {index}, {day}, is not a trading day")]
    BaseDateClosed { index: Symbol, day: Day, next: Day },

    // Runs and cases.
    #[error("{day} has not come yet")]
    FutureDay { day: Day, today: Day },
    #[error("{day} cannot be closed before its closing bell, at {}", bell.in_new_york())]
    BeforeTheBell { day: Day, bell: Timestamp },
    #[error("not published through {day}: {}", some_of(indexes, MAX_NAMED))]
    Unpublished { day: Day, indexes: Vec<Symbol> },
    #[error("no close is recorded, so there is no day to close")]
    NoCloses,
    #[error("the open case {} holds up {}", listed(cases), listed(indexes))]
    HeldUp {
        cases: BTreeSet<Position>,
        indexes: BTreeSet<Symbol>,
    },
    #[error("no case is open")]
    NoOpenCase,
    #[error("there is no open case {0}")]
    NoSuchCase(Position),
    #[error("this settlement would also decide the case {0}")]
    DecidesOtherCase(Position),
    #[error("{0} has a new base date or kind, so nothing announced can stand")]
    Refounded(Symbol),

    // Questions.
    #[error("the log ends at position {last}")]
    PastTheEnd { last: Position },
    #[error("the ledger did not exist then")]
    BeforeTheLedger { first: Position, created: Timestamp },
    #[error("{0} has no published day yet")]
    NeverPublished(Symbol),
    #[error("{index} is not published for {day}")]
    NotPublished {
        index: Symbol,
        day: Day,
        first: Day,
        last: Day,
    },
    #[error("{index} has no level on {day}: the market was closed")]
    NoLevel {
        index: Symbol,
        day: Day,
        before: Day,
    },
    #[error("{index} starts at the close of {base_date}")]
    BeforeBaseDate { index: Symbol, base_date: Day },
    #[error("the ledger's prices end before {0}")]
    PricesEndBefore(Day),
    #[error("the market was closed on {day}")]
    MarketClosed { day: Day, before: Day },
    #[error("nothing was disseminated on {0}")]
    NothingDisseminated(Day),
}

/// What may be done only with a reason.
#[derive(Clone, Copy, Debug, thiserror::Error)]
pub enum Justified {
    #[error("a correction")]
    Correction,
    #[error("an acknowledgement")]
    Acknowledgement,
    #[error("a release")]
    Release,
    #[error("a void")]
    Void,
    #[error("an override")]
    Override,
    #[error("a retirement")]
    Retirement,
    #[error("a settlement")]
    Settlement,
}

/// What may be done only with someone else's approval.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Discretion {
    #[error("an override is discretion")]
    Override,
    #[error("a retirement is discretion")]
    Retirement,
    #[error("the case {0} is one for the committee")]
    CommitteeCase(Position),
    #[error("`{outcome}` departs from the policy, which advises `{advised}` for the case {case}")]
    AgainstAdvice {
        case: Position,
        outcome: Resolution,
        advised: Resolution,
    },
    #[error("`full` overrides the earlier settlements of {}", listed(.0))]
    OverridesSettlements(Vec<Symbol>),
}

fn indented(cautions: &[Caution]) -> String {
    let lines = cautions.iter().take(MAX_NAMED);
    lines.map(|caution| format!("\n  {caution}")).collect()
}

impl Refusal {
    /// What can be done about it, in words that fit any front end.
    pub fn remedy(&self) -> String {
        let fixed = match self {
            Self::NeedsReason(_) => "give a reason",
            Self::NeedsApprover(_) => "name who has approved it",
            Self::Approval(unapproved) => unapproved.remedy(),
            Self::MalformedAuthor => "check the actor, the approver and the reason",
            Self::SelfApproval { .. } => "name someone else as the approver",

            Self::TwoOverrides { .. } => {
                "give one; to replace a recorded one, correct it under its own symbol"
            }
            Self::Retired { .. } => {
                "its history can be read and restated; for later days, define a new index"
            }
            Self::NotALastDay { earliest, .. } => {
                return format!(
                    "give a trading day from {earliest} on: a published level cannot be taken back"
                );
            }
            Self::StillUsed { .. } => "retire those first, on that day or earlier",
            Self::AmbiguousTick { .. } => {
                "give its `id`, or add the rows of that instant that are right"
            }
            Self::UnusableFact { .. } => "mend that row, and import again",
            Self::CountsTwice { closes, .. } => match closes.recorded {
                Some(event) => {
                    return format!(
                        "leave it out; or withdraw event {event}, \
                         and import closes as traded as a correction"
                    );
                }
                None => "import closes as traded instead; if these are, state that basis",
            },
            Self::Implausible(_) => {
                "mend those rows; or, if they are right, let the import only warn of them"
            }
            Self::AlreadyWithdrawn { .. } => "nothing more is needed",
            Self::NotWithdrawable { .. } => {
                "only a fact can be withdrawn, an import's commit, or the newest definition of an \
                 index with no published day; a decision changes by restatement, and any other \
                 definition by defining it again"
            }
            Self::CommitWithoutFacts(_) => "only an import can be withdrawn whole",
            Self::Superseded { by, .. } => {
                return format!("withdraw event {by} first, if that is wrong too");
            }

            Self::NothingToAcknowledge(_) => "the status lists the warnings, each with its event",
            Self::DefinedTwice { .. } => "give only one of them",
            Self::SymbolTaken { .. } => "give one of them another symbol",
            Self::CircularIndexes(_) => "an index can use only those that do not use it",
            Self::HoldsOverlay { .. } => "name an index of another kind there, or a security",

            Self::UnknownCalendar { .. } => {
                return format!(
                    "define a [calendar] with `name`, `time_zone`, `open` and `close`; \
                     built in are {}",
                    listed(CalendarTable::built_in_names())
                );
            }
            Self::MarketsDiffer { .. } => {
                "give both the same `calendar`; an overlay needs neither key, and takes its base's"
            }
            Self::BaseDateClosed { next, .. } => return format!("choose one, such as {next}"),
            Self::FutureDay { today, .. } => return format!("run through {today} or earlier"),
            Self::BeforeTheBell { .. } => "wait until then, or name the day before",
            Self::Unpublished { .. } => {
                "each index's reason says what it waits for; with none, import that day's closes"
            }
            Self::NoCloses => "import closes",
            Self::HeldUp { .. } => "look at its impact, and settle it",
            Self::NoOpenCase | Self::NoSuchCase(_) => "a late or corrected fact opens one",
            Self::DecidesOtherCase(_) => "name no case, and settle them together",
            Self::Refounded(_) => "settle with `full`, or define it again as it was",

            Self::PastTheEnd { last } => return format!("ask as known at {last} or less"),
            Self::BeforeTheLedger { first, created } => {
                return format!("it begins at position {first}, at {created}");
            }
            Self::NeverPublished(_) => "close its days with a run",
            Self::NotPublished { first, last, .. } => {
                return format!("its record runs from {first} to {last}");
            }
            Self::NoLevel { before, .. } => return format!("the day before is {before}"),
            Self::BeforeBaseDate { .. } => "choose a later day",
            Self::PricesEndBefore(_) => "import that day's ticks, or choose an earlier day",
            Self::MarketClosed { before, .. } => {
                return format!("the trading day before is {before}");
            }
            Self::NothingDisseminated(_) => "replay the day's ticks instead",
        };
        fixed.into()
    }
}
