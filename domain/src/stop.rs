//! Why an index cannot go on. The stops of one kind of index stand in its methodology's file.

use crate::reasons::reasons;
use crate::{OutOfRange, Reason};
use serde::{Deserialize, Serialize};

/// Why one index cannot publish a day. Other indexes run on.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Stop {
    pub reason: Reason,
}

impl Stop {
    /// Whether the day can be calculated, and only the policy keeps it from being published.
    pub fn is_hold(&self) -> bool {
        self.reason.code.starts_with("held_for_")
    }
}

impl From<Reason> for Stop {
    fn from(reason: Reason) -> Self {
        Self { reason }
    }
}

impl From<OutOfRange> for Stop {
    fn from(_: OutOfRange) -> Self {
        out_of_range()
    }
}

reasons! {
    pub(crate) const PHRASES: Stop;

    // The market.
    pub fn out_of_range()
        => "a number left the range of 28-digit decimals"
        remedy "look for a price, ratio or rate of that day that is wrong by orders of magnitude";
    pub fn no_fx_rate(symbol, currency, day)
        => "{symbol} is priced in {currency}, which has no FX rate by {day}"
        remedy "import FX rates (date,currency,usd) of {currency} from that day or earlier";
    pub fn no_cross_rate(symbol, currency, day) =>
        "{symbol} is converted to or from {currency}, which has no FX rate by {day}"
        remedy "import FX rates (date,currency,usd) of {currency} from that day or earlier";
    pub fn no_loan_rate(series, day) => "there is no {series} rate by {day}"
        remedy "import rates (date,series,percent) of {series} from that day or earlier";
    pub fn exchange_unknown(symbol, exchange) =>
        "{symbol} trades on {exchange}, which has no calendar"
        remedy "define a [calendar] of the name {exchange}, or correct the attribute `exchange`";
    pub fn distribution_unpriced(action, symbol, day, event, other)
        => "the {action} of {symbol} on {day} (event {event}) has no `price`, \
            and {other} no earlier close"
        remedy "import that close, or correct the action to give it a `price`";
    pub fn price_paid_away(action, symbol, day, event, close)
        => "the {action} of {symbol} on {day} (event {event}) takes its price of {close} \
            to zero or below"
        remedy "correct the figure, or withdraw event {event}";
    pub fn dividend_of_whole_price(symbol, day, event, amount, close)
        => "the dividend of {symbol} on {day} (event {event}) is {amount}, \
            on a previous close of {close}"
        remedy "correct the figure, or withdraw event {event}; if it is right, acknowledge it";
    pub fn child_worth_all_of_parent(child, parent, day)
        => "the spin-off {child} is worth all of the carried price of {parent} on {day}"
        remedy "import a close of {parent} for that day, or correct the spin-off";
    pub fn series_untracked(symbol)
        => "the series of {symbol} is out of range or was not followed"
        remedy "check its closes and splits";

    // Levels.
    pub fn level_falls_to_zero(day)
        => "the level falls to zero on {day}"
        remedy "correct the price or deletion behind it; \
            an index that has lost everything cannot go on";
    pub fn no_withholding_rate(symbol, day, country)
        => "{symbol} pays a dividend on {day} from {country}, which has no withholding rate"
        remedy "import a rate (date,country,withholding) of {country} from that day or earlier, \
            or add `{country} = PERCENT` under [withholding] in the definition";
    pub fn two_overrides(event, other)
        => "the overrides in events {event} and {other} are for one index and one day"
        remedy "withdraw one of them";
    pub fn index_retired(index, day)
        => "it uses {index}, which was retired on {day}"
        remedy "define it without {index}, or retire it too";

    // Holds, which the policy orders and a person can lift.
    pub fn held_for_move(level, percent, limit)
        => "its {level} level moves {percent:+.2}%, and the policy holds a move of over {limit}%"
        remedy "correct the fact behind it; if it is right, release the day";
    pub fn held_for_warning(symbol, event, check)
        => "nobody has looked at the warning `{check}` on {symbol} (event {event})"
        remedy "correct or acknowledge event {event}, or release the day";

    // Other indexes.
    pub fn index_undefined(index)
        => "the index {index} is not defined"
        remedy "define it";
    pub fn index_not_begun(index, day)
        => "the index {index} has not begun by {day}"
        remedy "give {index} an earlier base date, or this index a later one";
    pub fn index_stopped(index)
        => "it uses {index}, which has stopped"
        remedy "mend what stops {index}";
    pub fn index_without_level(index, day)
        => "the index {index} has no level of {day}"
        remedy "give it an earlier base date, or the amendment a later date";

    // Reviews.
    pub fn list_missing(list, day)
        => "the list {list} has no members by {day}"
        remedy "import a lists file (date,list,symbol) that gives {list} on or before that day";
    pub fn no_candidates(day, screens)
        => "no candidate is left on {day} ({screens})"
        remedy "import the closes, volumes or attributes that the candidates lack, \
            or choose a later base date";
    pub fn override_unavailable(event, symbol, reason)
        => "the override in event {event} names {symbol}: {reason}"
        remedy "import its closes, or correct or void the override";
    pub fn matrix_too_large(limit)
        => "a matrix can chart at most {limit} securities"
        remedy "shorten the inventory";
    pub fn matrix_missing()
        => "the index keeps no such matrix"
        remedy "report this as a bug";

    // Decisions that the fold would pass over.
    pub fn ticker_unpriced(symbol, day)
        => "a decision names {symbol}, but no security has had a price under that ticker by {day}, \
            so the index would lose it"
        remedy "import its closes, its rename or its delisting, \
            or settle the case with the outcome `full`";
    pub fn decision_misplaced(decision, day)
        => "the {decision} of {day} is about a holding or a rebalance that the index does not have"
        remedy "report this as a bug";
}
