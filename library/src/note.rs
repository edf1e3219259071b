//! What the reader of an answer should know besides its figures.

use ixl_domain::governance::Resolution;
use ixl_domain::wording::counted;
use ixl_domain::{Day, Position, Stop, Symbol};

/// A note on an answer. It names no flag or command: a front end may add a hint of its own.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Note {
    #[error(
        "the open case {case} touches {index} from {first_day}; this is the record as published"
    )]
    OpenCase {
        case: Position,
        index: Symbol,
        first_day: Day,
    },
    #[error("{0} has no published day yet")]
    NeverPublished(Symbol),
    #[error("{index} holds no securities; it is built on the levels of {base}")]
    HoldsNoSecurities { index: Symbol, base: Symbol },
    #[error("no change is announced by {0}; these are the holdings that stay")]
    NothingAnnounced(Day),
    #[error("from the review of {reference}, effective at the open of {effective}")]
    Announced { reference: Day, effective: Day },
    #[error("it is not yet priced, so the shares are those that this close would give")]
    NotYetPriced,
    #[error("{index} has no scheduled review in {year}; its base date is {base_date}")]
    NoScheduledReview {
        index: Symbol,
        year: i32,
        base_date: Day,
    },
    #[error("It is held through {component}")]
    HeldThrough {
        component: Symbol,
        symbol: Symbol,
        day: Day,
    },
    #[error("Under the {side} definition, {index} stops on {day}: {stop}")]
    StopsUnderDefinition {
        side: Side,
        index: Symbol,
        day: Day,
        stop: Stop,
    },
    #[error(
        "Both sides are replayed from today's facts, as a `full` restatement would, \
         so the recorded side can differ from what is published."
    )]
    ReplayedAfresh,
    #[error(
        "Under `{outcome}`, {index} stops on {day}{}: {stop}",
        loss_under(*outcome)
    )]
    StopsUnderOutcome {
        outcome: Resolution,
        index: Symbol,
        day: Day,
        stop: Stop,
    },
    #[error(
        "Settle with `full`, `levels` or `decline`, and a reason. \
         A committee case, or a departure from the advice, needs an approver."
    )]
    HowToSettle,
    #[error("{}", effect_of(*.0))]
    Settled(Resolution),
    #[error(
        "{} of format 1 are in words that this release does not know, and could not be compared; \
         the first is in event {first}",
        counted(count, "reason")
    )]
    UnreadReasons { count: u64, first: Position },
    #[error(
        "The blocks were read from their copy. The database itself is busy or on a disk that \
         cannot be written to, and was not opened"
    )]
    DatabaseUnchecked,
    #[error("the outlook of {index} ends before {day}, where the facts so far stop it: {stop}")]
    OutlookEnds { index: Symbol, day: Day, stop: Stop },
    #[error("the file gives no date, so it is compared with the close of {0}")]
    HoldingsUndated(Day),
    #[error("their file: {0}")]
    OfTheirFile(crate::import::Remark),
    #[error("their returns are much nearer to our {0} level's; compare that series")]
    FitsOtherSeries(crate::queries::stats::Level),
    #[error("they lack most of our days, so each return runs from one of theirs to the next")]
    TheirsAreSparse,
    #[error("not compared, since we have no close then: {}", ixl_domain::wording::some_of(.0, 8))]
    NotCompared(Vec<Day>),
    #[error("It takes effect when an approver other than its proposer signs proposal {0}")]
    AwaitsSignature(Position),
    #[error("the two indexes are kept in different currencies, and neither is converted")]
    CurrenciesDiffer,
    #[error("This release has a newer calculation version or calendar than the log")]
    Upgradable,
    /// A front end's own words.
    #[error("{0}")]
    Text(String),
}

/// One of the two definitions that are compared.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub enum Side {
    Recorded,
    Changed,
}

impl Note {
    /// The stop that it tells of, whose remedy a front end adds.
    pub fn stop(&self) -> Option<&Stop> {
        match self {
            Self::StopsUnderDefinition { stop, .. } | Self::StopsUnderOutcome { stop, .. } => {
                Some(stop)
            }
            _ => None,
        }
    }
}

fn loss_under(outcome: Resolution) -> &'static str {
    match outcome {
        Resolution::Full => ", and loses its published days from then on",
        Resolution::Levels | Resolution::Decline => "",
    }
}

fn effect_of(outcome: Resolution) -> &'static str {
    match outcome {
        Resolution::Full => {
            "Every signal, selection and level has been decided again from the corrected facts."
        }
        Resolution::Levels => {
            "Announced selections and target weights stand. \
             Index shares, divisors and levels have been worked out again."
        }
        Resolution::Decline => {
            "The published history stands. From the next day the index takes the corrected \
             shares and prices, and its levels go on without a jump."
        }
    }
}
