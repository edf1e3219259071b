//! The likely causes of a difference.

use ixl_domain::wording::{some_of, statistic};
use ixl_domain::{Day, Number, Position, Symbol};

/// Why a return or a weight probably differs.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Cause {
    // Levels.
    #[error("they have no level of this day")]
    DayOnlyOurs,
    #[error("we have no level of this day; compare the calendars")]
    DayOnlyTheirs,
    #[error("{dividend}; they seem to treat it as special, which keeps it in the price level")]
    DividendIsSpecial { dividend: PaidDividend },
    #[error("{dividend}; theirs seems to be about {}", roughly(*theirs))]
    DividendDiffers { dividend: PaidDividend, theirs: f64 },
    #[error("{dividend}; they seem to have it on {day}")]
    DividendOnOtherDay { dividend: PaidDividend, day: Day },
    #[error("it undoes the difference of {0}")]
    Undoes(Day),
    #[error("it is undone on {day}, so a close of this day differs{}", one_price(*by))]
    CloseDiffers { day: Day, by: Option<f64> },
    #[error("we carried the price of {}", some_of(.0, 5))]
    Carried(Vec<Symbol>),
    #[error("{0}")]
    Stale(String),
    #[error("{words} (event {event}); their terms may differ")]
    Decided { words: String, event: Position },
    #[error("it is within the rounding of their figure")]
    Rounding,
    #[error("nothing happened in the index that day; their weights, closes or dividends differ")]
    Unexplained,

    // Holdings.
    #[error("they write it {0}")]
    OtherSpelling(Symbol),
    #[error("we write it {0}")]
    OurSpelling(Symbol),
    #[error("they have the rebalance that takes effect on {0} already")]
    AheadOfRebalance(Day),
    #[error("the ledger has no price of it")]
    UnknownTicker,
    #[error("only they hold it")]
    OnlyTheirs,
    #[error("only we hold it")]
    OnlyOurs,
    #[error("it follows from the other differences: its shares and price agree")]
    Diluted,
    #[error("their shares or price are {} times ours", statistic(*.0))]
    Scaled(f64),
}

fn roughly(amount: f64) -> Number {
    Number::from_f64(amount).unwrap_or_default().significant(2)
}

/// One of our dividends.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("the dividend of {symbol}, {amount} on {day} (event {event}){}", unusual(*times_usual))]
pub struct PaidDividend {
    pub symbol: Symbol,
    pub day: Day,
    pub amount: Number,
    pub event: Position,
    /// Its size against the security's others, if it is far larger.
    pub times_usual: Option<f64>,
}

fn unusual(times: Option<f64>) -> String {
    times
        .map(|times| format!(", is {times:.1} times its usual"))
        .unwrap_or_default()
}

fn one_price(by: Option<f64>) -> String {
    let way = |by: f64| if by < 0.0 { "less" } else { "more" };
    by.map(|by| format!(": our prices add up to {:.3} {}", by.abs(), way(by)))
        .unwrap_or_default()
}
