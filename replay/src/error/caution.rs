//! What a commit warns of.

use ixl_domain::decisions::StaleInput;
use ixl_domain::facts::Basis;
use ixl_domain::reasons::Figure;
use ixl_domain::wording::some_of;
use ixl_domain::{Day, Position, Reason, Stop, Symbol, Text};
use std::collections::BTreeSet;

/// A warning names this many securities.
const MAX_NAMED: usize = 5;

/// Something that went through, and that the user should look at. A `place` is a file and a line.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Caution {
    // Imports and definitions.
    #[error("{place}: {symbol} on {day}: {finding}")]
    Implausible {
        place: String,
        symbol: Symbol,
        day: Day,
        finding: Reason,
    },
    #[error(
        "{place}: matches event {matched}, which was superseded or withdrawn, and is skipped \
         ({rows} such in this file)"
    )]
    Skipped {
        place: String,
        matched: Position,
        rows: u64,
    },
    #[error(
        "{place}: {closes}, so its cash amounts must be adjusted for the same splits, \
         or they count too much"
    )]
    CashOnAdjustedCloses {
        place: String,
        closes: AdjustedCloses,
    },
    #[error("{place}: there is no index {name}, so this applies to none; the nearest is {nearest}")]
    UnknownIndex {
        place: String,
        name: Symbol,
        nearest: Symbol,
    },
    #[error("{place}: {ticker} has no close yet; the nearest ticker that has one is {nearest}")]
    UnpricedTicker {
        place: String,
        ticker: Symbol,
        nearest: Symbol,
    },
    #[error("{place}: the ledger has no such trade of {symbol} that day, so nothing is cancelled")]
    NoSuchTrade { place: String, symbol: Symbol },
    #[error(
        "event {twin} gives the same action, and still counts; withdraw it too if that is wrong"
    )]
    TwinInForce { twin: Position },
    #[error("this would only be proposed, and recorded once an approver has signed it")]
    WouldBeProposed,
    /// `definition` is the event that defines the index `name`.
    #[error("{user} has read the security {name}, and will now read this index")]
    IndexDisplacesSecurity {
        user: Symbol,
        name: Symbol,
        definition: Position,
    },

    #[error(
        "{index} has published {day} already; its levels stand, and this applies at the next open"
    )]
    LateListApplies { index: Symbol, day: Day },

    #[error("{0} has no calendar yet; define a [calendar] of that name before an index uses it")]
    UnknownCalendar(Symbol),

    // Runs.
    #[error(
        "the calendar {name} has no holiday in {year}, so it counts as open on every weekday; \
         import closures (date,closure,calendar)"
    )]
    HolidaysUnknown { name: Symbol, year: i32 },
    #[error("no close is recorded for {0}; prices come from ticks or are carried")]
    NoCloseRecorded(Day),
    #[error(
        "the closes through {0} wait until they are final, 75 minutes after their calendar's \
         close: 17:15 in New York"
    )]
    ClosesNotFinal(Day),
    #[error(
        "{index} waits to close {day}: no close yet for {}",
        some_of(lacking, MAX_NAMED)
    )]
    WaitsForCloses {
        index: Symbol,
        day: Day,
        lacking: Vec<Symbol>,
    },
    #[error("{index} waits to close {day}: {component}, an index that it uses, has not closed it")]
    WaitsForComponent {
        index: Symbol,
        day: Day,
        component: Symbol,
    },
    #[error(
        "{index} does not earn the dividend of {symbol} on {day}, which a declined period has \
         paid; if this is another dividend, give each a `ref`, or restate in full"
    )]
    PaidAlready {
        index: Symbol,
        day: Day,
        symbol: Symbol,
    },
    #[error("{index} is released for {day}, although {hold}")]
    Released { index: Symbol, day: Day, hold: Stop },
    #[error("event {event} of {day} has no effect: there is no index {name}")]
    NoEffect {
        event: Position,
        day: Day,
        name: Symbol,
    },
    #[error(
        "{ticker} and {priced} count as two securities, and the prices come under {priced}; \
         if they are one, correct the facts that spell it {ticker}"
    )]
    OtherSpelling { ticker: Symbol, priced: Symbol },
    #[error("{0}; no index can hold it that day, or rank it later")]
    FaultyAction(Stop),
    #[error(
        "{index}: reviews with a warning: {count}, the last on {day} ({})",
        Figure::from(warnings.clone())
    )]
    ReviewsWarned {
        index: Symbol,
        count: usize,
        day: Day,
        warnings: Vec<Reason>,
    },
    #[error(
        "{index}: days with a carried price: {count}, the last on {day} ({})",
        some_of(symbols, MAX_NAMED)
    )]
    PricesCarried {
        index: Symbol,
        count: usize,
        day: Day,
        symbols: Vec<Symbol>,
    },
    #[error(
        "{index}: days with a carried price or rate: {count}, the last on {day} ({})",
        ages(inputs, *day)
    )]
    InputsStale {
        index: Symbol,
        count: usize,
        day: Day,
        inputs: Vec<StaleInput>,
    },
    #[error(
        "{index} has dividends from {}, with no withholding rate, so its net level takes 30%; \
         import rates (date,country,withholding)",
        some_of(&Vec::from_iter(countries), MAX_NAMED)
    )]
    WithholdingAssumed {
        index: Symbol,
        countries: BTreeSet<Text>,
    },
    #[error(
        "{place}: {} will not use this rate, since [withholding] in the definition has {country}; \
         to let imported rates count, take it out there",
        some_of(indexes, MAX_NAMED)
    )]
    WithholdingInDefinition {
        place: String,
        country: Symbol,
        indexes: Vec<Symbol>,
    },
    #[error(
        "{index} and {sleeve}, which it follows, differ in `timing`, so it will miss some of that \
         one's rebalances; amend both from the same date"
    )]
    TimingsDiffer { index: Symbol, sleeve: Symbol },
}

/// A stretch of one ticker's closes that are not as traded.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("the closes of {symbol} from {first} to {last} are {basis} ({place})")]
pub struct AdjustedCloses {
    pub symbol: Symbol,
    pub first: Day,
    pub last: Day,
    pub basis: Basis,
    /// The event, or the file and line, that says so.
    pub place: String,
    /// That event, if it is recorded already.
    pub recorded: Option<Position>,
}

/// Describes the first few stale inputs. Rates come first, since one rate moves many holdings.
fn ages(inputs: &[StaleInput], day: Day) -> String {
    let described = inputs.iter().rev().map(|input| input.describe(day));
    let mut text = Vec::from_iter(described.take(MAX_NAMED)).join("; ");
    if inputs.len() > MAX_NAMED {
        text += &format!("; and {} more", inputs.len() - MAX_NAMED);
    }
    text
}
