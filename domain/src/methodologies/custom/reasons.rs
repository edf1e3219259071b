//! What the reviews and weightings of a custom index say.

use crate::reasons::{Figure, reasons};
use crate::{Reason, Stop};

reasons! {
    pub(super) const REASONS: Reason;

    // Cycles and summaries.
    pub fn selection_and_weights() => "selection and weights";
    pub fn weights_only() => "weights only";
    pub fn ranked_by(eligible, universe, rank_by)
        => "{eligible} of {universe} are eligible, and ranked by `{rank_by}`";
    pub fn all_eligible(eligible, universe) => "all {eligible} of {universe} that are eligible";

    // Candidates.
    pub fn fails_screen(screen, values) => "fails `{screen}`: {values}";
    pub fn value_is(expression, value) => "{expression} is {value}";
    pub fn another_trades_more(attribute, group, other)
        => "of the {attribute} {group} only {other} goes on, which trades most";
    pub fn has_no_score(rank_by) => "`{rank_by}` is missing";
    pub fn passes_screens() => "passes every screen";
    pub fn taken_first(enter_rank) => "pass 1 takes ranks up to {enter_rank}";
    pub fn taken_second(stay_rank) => "pass 2 keeps the present selection up to rank {stay_rank}";
    pub fn taken_third() => "pass 3 fills the places left, in order of rank";
    pub fn group_is_full(attribute, group, most)
        => "the {attribute} {group} has its {most} already";
    pub fn places_are_taken(holdings) => "all {holdings} places are taken";
    pub fn selection_stands() => "this month the selection stands, and is only weighted again";

    // Caps.
    pub fn caps(entries) => "{}" [together(entries)];
    pub fn cap_on_each(percent, unit) => "the cap of {percent}% on each {unit}";
    pub fn cap_on_those_above(percent, above, unit)
        => "the cap of {percent}% on the sum of every {unit} above {above}%";
    pub fn cap_on_largest(percent, count, unit)
        => "the cap of {percent}% on the largest {count} by {unit}";
    pub fn cap_broken_later(cap) => "a later cap has broken {cap}";
}

reasons! {
    pub(super) const STOPS: Stop;

    pub fn nothing_to_weigh(weight_by, day)
        => "`{weight_by}` is above zero for no selected security on {day}"
        remedy "import the data that it reads, or change `weight_by`";
    pub fn caps_unmet(caps, day, securities)
        => "{caps} cannot be met on {day}, by the {securities} securities that have a weight"
        remedy "select more securities, or loosen `cap`";
}

fn together(entries: &Figure) -> String {
    entries.to_string().replace("; ", " with ")
}
