//! What is wrong, or looks wrong, with a fact: the reasons of warnings, and of rows that are set
//! aside.

use crate::Reason;
use crate::reasons::reasons;

reasons! {
    pub(crate) const PHRASES: Reason;

    // Rows of a file that are not recorded.
    pub fn before_the_calendar() => "dated before the calendar starts in 1990";
    pub fn row_is_footer() => "a footer";
    pub fn row_without_price() => "no price";
    pub fn row_without_rate() => "no rate";
    pub fn row_of_zeros() => "all zeros";
    pub fn row_without_security() => "cash, a derivative or no ticker";
    pub fn row_of_other_table() => "in another table";
    pub fn evening_row() => "an evening row that repeats its day";
    pub fn trade_withdrawn() => "a trade that was cancelled or corrected, or the notice of that";
    pub fn row_is_no_trade() => "a quote or an order";
    pub fn bad_print() => "a print that cannot be read, or cannot be right";
    pub fn cancels_no_trade() => "the cancellation of a trade that is not recorded";

    // Closes that are recorded, and not used.
    pub fn close_set_aside(reason) => "the close is set aside: {reason}";
    pub fn closes_set_aside(more, reason)
        => "the close is set aside, as are {more} more that month: {reason}";
    pub fn security_had_ended() => "the security had ended";
    pub fn ticker_had_lapsed(new_ticker)
        => "the security, now {new_ticker}, had traded under a later ticker";
    pub fn market_was_closed() => "the market was closed";

    // Facts that are probably wrong.
    pub fn close_spikes(percent) => "the close moves {percent:+.1}% and returns the next day";
    pub fn closes_unchanged(count, price) => "{count} closes in a row are {price}";
    pub fn close_jumps(percent, price, likeness)
        => "the close moves {percent:+.1}% to {price} with no action to explain it, \
            like {likeness}";
    pub fn like_cents() => "a price in cents beside one in dollars";
    pub fn like_split(new, old) => "a {new}:{old} split";
    pub fn split_not_shown(price, previous, split)
        => "the close of {price} after {previous} does not show the {split} split; \
            are the closes adjusted already?";
    pub fn payout_not_shown(amount, percent, previous)
        => "the dividend of {amount} is {percent:.0}% of the previous close of {previous}, \
            and no close shows such a fall";
    pub fn day_repeated(same, compared)
        => "{same} of {compared} closes repeat those of the day before; is it that day's file?";
    pub fn ref_repeated(reference, day, event)
        => "the action of {day} (event {event}) has the ref {reference} too, and both count; \
            if it has moved, withdraw that one";
    pub fn action_repeated(action, day, event)
        => "the {action} of {day} (event {event}) may be this same action, and both count; \
            withdraw one if so";
    pub fn fx_jumps(usd, percent, last)
        => "the rate of {usd} dollars is {percent:+.1}% from the last, {last}";
    pub fn fx_in_hundredths(usd, last)
        => "the rate of {usd} dollars after {last} is off by a factor of 100, like one in cents";
    pub fn fx_upside_down(usd, currency)
        => "the rate of {usd} looks upside down: it must be dollars for one {currency}";
    pub fn fx_unheard_of(usd, currency, low, high)
        => "the rate is {usd} dollars, but one {currency} has always been {low} to {high}";
    pub fn rate_jumps(percent, last) => "the rate is {percent}%, after {last}%";
    pub fn print_strays(price, time, last, count)
        => "the print of {price} at {time} is far from the last sale of {last} \
            ({count} such that day)";
    pub fn split_is_odd(ratio) => "a split of {ratio} is odd; vendors write spin-offs this way";
    pub fn dividend_out_of_line(amount, times, usual)
        => "the dividend of {amount} is {times:.1} times the usual {usual}";
}
