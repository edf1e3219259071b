//! The reasons that the engine or several kinds of index give. Those of one kind stand in its own
//! file.

use crate::Reason;
use crate::reasons::{Figure, reasons};

reasons! {
    pub(crate) const PHRASES: Reason;

    // The names of cycles.
    pub fn base_date() => "base date";
    pub fn override_given() => "override";
    pub fn still_to_take_effect() => "still to take effect after a settlement";
    pub fn caught_up(name) => "{name}, taken up after a settlement";
    pub fn override_ended() => "end of an override";
    pub fn friday(nth) => "{} Friday" [ordinal(nth)];

    // Summaries and warnings.
    pub fn turnover(added, sold, kept, basis) => "{added} added, {sold} sold, {kept} kept; {basis}";
    pub fn at_discretion() => "target weights given at discretion";
    pub fn members_ranked(members) => "{members} members ranked";
    pub fn places_unfilled(found, wanted) => "only {found} of {wanted} places could be filled";

    // Screens.
    pub fn ended_or_deleted() => "ended, or deleted today";
    pub fn no_price_yet() => "no price yet";
    pub fn too_young(months) => "no price {months} months back";
    pub fn not_in_list(list) => "not in the list {list}";
    pub fn excluded_trait(name) => "has the excluded trait {name}";
    pub fn no_longer_a_candidate() => "no longer a candidate";
    pub fn one_screened(symbol, screen) => "{symbol}: {screen}";
    pub fn many_screened(symbol, more, screen) => "{symbol} and {more} more: {screen}";

    // Places.
    pub fn named_in_override() => "named in the override";
    pub fn under_override(day, summary)
        => "the override of {day} is in force until the next rebalance; by the rules: {summary}";
    pub fn official_data_incomplete(attribute, given, needed)
        => "only {given} of {needed} have a recent `{attribute}`, so our own measure is used";
    pub fn stays_within_rank(limit) => "a holding stays while it ranks {limit} or better";
    pub fn ranks_worse_than(limit) => "ranks worse than {limit}";
    pub fn too_few_places(places) => "there are only {places} places";
    pub fn fills_vacancy() => "best-ranked member not held, into a vacancy";
    pub fn no_vacancy() => "no vacancy left";

    // Deletions.
    pub fn delisted() => "delist";
    pub fn bankrupt() => "bankruptcy";
    pub fn merged() => "merger";
    pub fn deleted_at_discretion() => "delete";
    pub fn deleted_from_component(index) => "deleted from {index}";
}

/// "1st" to "5th".
fn ordinal(nth: &Figure) -> String {
    let nth = nth.to_string();
    let ending = match nth.as_str() {
        "1" => "st",
        "2" => "nd",
        "3" => "rd",
        _ => "th",
    };
    nth + ending
}
