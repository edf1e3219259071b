//! What a user should know besides an answer's figures.

use ixl_domain::governance::{AffectedIndex, Resolution};
use ixl_domain::wording::{counted, some_of};
use ixl_domain::{Day, Position, Stop, Symbol, Timestamp};
use ixl_import::Remark;
use ixl_replay::Caution;
use ixl_replay::admit::Admission;

/// A note of a case names this many indexes.
const MAX_INDEXES_NAMED: usize = 12;

/// Something to know that is no failure. An answer has notes on its figures, and a session has
/// notes as its warnings. None names a flag or a command: a front end may add a hint of its own.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Note {
    // Warnings.
    #[error("a case is open, since what is published would change: {}", first_days(.0))]
    CaseOpen(Vec<AffectedIndex>),
    #[error("a case would be open, since what is published would change: {}", first_days(.0))]
    CaseWouldOpen(Vec<AffectedIndex>),
    /// How the importer has read a file.
    #[error("{file}: {remark}")]
    Remark { file: String, remark: Remark },
    /// What the ledger has noticed in a commit.
    #[error(transparent)]
    Caution(Caution),
    #[error("the symbol applies to all {0} files")]
    SymbolOfAll(usize),
    #[error(
        "the clock says {}, but the last commit is dated {}; one clock was wrong",
        now.in_new_york(),
        last.in_new_york()
    )]
    ClockBehind { now: Timestamp, last: Timestamp },
    #[error("{index} stops on {day}: {stop}; its later days are no longer published")]
    LaterDaysLost { index: Symbol, day: Day, stop: Stop },
    #[error("the key cannot remember what it has signed: {0}")]
    SigningUnremembered(String),

    // Notes on answers.
    #[error("No index is defined yet")]
    NoIndexDefined,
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
    OfTheirFile(Remark),
    #[error("their returns are much nearer to our {0} level's; compare that series")]
    FitsOtherSeries(String),
    #[error("they lack most of our days, so each return runs from one of theirs to the next")]
    TheirsAreSparse,
    #[error("not compared, since we have no close then: {}", some_of(.0, 8))]
    NotCompared(Vec<Day>),
    #[error("It takes effect when an approver other than its proposer signs proposal {0}")]
    AwaitsSignature(Position),
    #[error("the two indexes are kept in different currencies, and neither is converted")]
    CurrenciesDiffer,
    #[error("This release has a newer calculation version or calendar than the log")]
    Upgradable,
    /// Words that need no hint, or that have been given theirs.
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
    /// The warning of the case that a commit has left open, if it has.
    pub(crate) fn of_case(admission: &Admission) -> Option<Self> {
        let affected = admission.affected.clone().filter(|all| !all.is_empty())?;
        Some(match admission.position {
            Some(_) => Self::CaseOpen(affected),
            None => Self::CaseWouldOpen(affected),
        })
    }

    /// The ledger's own cautions, as warnings.
    pub fn of_cautions(cautions: &[Caution]) -> Vec<Self> {
        cautions.iter().cloned().map(Self::Caution).collect()
    }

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

fn first_days(affected: &[AffectedIndex]) -> String {
    let first_day = |index: &AffectedIndex| format!("{} from {}", index.index, index.first_day);
    let mut all: Vec<_> = affected.iter().map(first_day).collect();
    // An index is listed for each of its cases.
    all.dedup();
    some_of(&all, MAX_INDEXES_NAMED)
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
