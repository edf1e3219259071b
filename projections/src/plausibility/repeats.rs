//! Actions that may be one, as two sources or two dates give it.

use super::REPEATED_ACTION;
use super::finding::{Finding, RecordedAction};
use ixl_domain::calculation::{CalculationVersion, Change};
use ixl_domain::facts::{Action, ActionType, MOVES_WITHIN};
use ixl_domain::{Reason, findings};

/// Some funds pay the same amount every week, so equal dividends are suspect only this close.
const DIVIDEND_DAYS: i32 = 4;
/// An action is compared with at most so many before it.
const LOOK_BACK: usize = 64;

/// Finds each of one security's `actions`, in date order, that may repeat an earlier one. Of the
/// two, it is about the one that was recorded last.
pub(super) fn repeated(
    actions: &[RecordedAction],
    calculation: CalculationVersion,
) -> Vec<Finding> {
    let mut found = Vec::new();
    for (place, later) in actions.iter().enumerate() {
        let is_near = |earlier: &&RecordedAction| later.day.since(earlier.day) <= MOVES_WITHIN;
        let near = actions[..place].iter().rev().take(LOOK_BACK);
        found.extend(near.take_while(is_near).find_map(|earlier| {
            let mut pair = [earlier, later];
            pair.sort_by_key(|recorded| recorded.position);
            let [old, new] = pair;
            Some(new.finding(REPEATED_ACTION, doubt(old, new, calculation)?))
        }));
    }
    found
}

fn doubt(
    old: &RecordedAction,
    new: &RecordedAction,
    calculation: CalculationVersion,
) -> Option<Reason> {
    let days_apart = new.day.since(old.day).abs();
    if let Some(reference) = &old.action.reference
        && old.action.shares_ref_with(new.action)
        && days_apart > 0
    {
        return Some(findings::ref_repeated(reference, old.day, old.position));
    }
    if !old.action.kind.goes_ex() || !new.action.kind.goes_ex() {
        return None;
    }
    let may_be_one = if days_apart > 0 {
        let is_soon = old.action.kind != ActionType::Dividend || days_apart <= DIVIDEND_DAYS;
        is_soon && old.action.is_one_with(new.action)
    } else if old.action.is_one_with(new.action) {
        !calculation.has(Change::EqualActionsAreOne)
    } else {
        old.action.may_be(new.action) || are_alike(old.action, new.action)
    };
    let action = old.action.to_string();
    may_be_one.then(|| findings::action_repeated(action.as_str(), old.day, old.position))
}

/// Whether two actions of one day do nearly the same, under one type or two.
fn are_alike(one: &Action, other: &Action) -> bool {
    let is_near = |one: f64, other: f64| (one / other - 1.0).abs() < 0.01;
    if one.kind.is_split() && other.kind.is_split() {
        let factor = |action: &Action| {
            let kept = f64::from(action.kind == ActionType::StockDividend);
            action.ratio.map_or(1.0, |ratio| kept + ratio.to_f64())
        };
        return is_near(factor(one), factor(other));
    }
    let amounts = one.amount.zip(other.amount);
    !one.is_told_from(other)
        && amounts.is_some_and(|(one, other)| is_near(one.to_f64(), other.to_f64()))
}
