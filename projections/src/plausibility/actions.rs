//! Splits in odd terms, and dividends far from a security's others.

use super::finding::{Finding, RecordedAction};
use ixl_domain::actions::{repeats, split_of};
use ixl_domain::calculation::CalculationVersion;
use ixl_domain::facts::{ActionType, Fact, RecordedFact};
use ixl_domain::{Ratio, Symbol, findings};
use std::collections::BTreeMap;

/// The checks that read a security's actions alone, over its whole life.
pub const OF_ACTIONS: [&str; 3] = ["dividend", "odd-split", super::REPEATED_ACTION];

/// A steady payer's dividend is out of line at this multiple of its neighbours.
const HIGH_MULTIPLE: f64 = 2.5;
/// Any other payer's dividend is out of line at this multiple of its neighbours.
const HUGE_MULTIPLE: f64 = 8.0;
/// The dividends on each side that one is compared with.
const NEIGHBOURS: usize = 3;

/// An ordinary dividend, made comparable across splits.
struct Dividend<'a> {
    recorded: RecordedAction<'a>,
    /// The amount for one share as it was before all the splits.
    amount: f64,
    /// The shares that an original one has become.
    shares: f64,
}

/// Odd splits, dividends far from the security's others, and repeats. `facts` are in date order.
pub fn of_actions<'a>(
    facts: impl IntoIterator<Item = &'a RecordedFact>,
    calculation: CalculationVersion,
) -> Vec<Finding> {
    let mut by_ticker = BTreeMap::<&Symbol, Vec<RecordedAction>>::new();
    for recorded in facts {
        if let Fact::Action(action) = &recorded.fact {
            let actions = by_ticker.entry(&action.symbol).or_default();
            actions.push(RecordedAction {
                position: recorded.position,
                day: recorded.day,
                action,
            });
        }
    }
    let mut found = Vec::new();
    for actions in by_ticker.values() {
        found.extend(actions.iter().filter_map(odd_split));
        let mut paid = dividends(actions);
        // Amounts in two currencies cannot be compared.
        paid.sort_by_key(|dividend| &dividend.recorded.action.currency);
        for alike in paid.chunk_by(|a, b| a.recorded.action.currency == b.recorded.action.currency)
        {
            found.extend(out_of_line(alike));
        }
        found.extend(super::repeats::repeated(actions, calculation));
    }
    found
}

fn odd_split(recorded: &RecordedAction) -> Option<Finding> {
    let ratio = recorded.action.ratio?;
    let (new, old) = ratio.terms();
    let is_odd = recorded.action.kind == ActionType::Split && new.min(old) > 20;
    is_odd.then(|| recorded.finding("odd-split", findings::split_is_odd(ratio.to_f64())))
}

/// The ordinary dividends among one security's actions.
fn dividends<'a>(actions: &[RecordedAction<'a>]) -> Vec<Dividend<'a>> {
    let mut dividends = Vec::new();
    let mut shares_before = 1.0;
    for of_one_day in actions.chunk_by(|a, b| a.day == b.day) {
        let mut together: Vec<_> = of_one_day.iter().map(|one| one.action.clone()).collect();
        let repeats = repeats(&together);
        let mut places = 0..;
        together.retain(|_| places.next().is_some_and(|place| !repeats.contains(&place)));
        let shares_after = shares_before * split_of(&together).map_or(1.0, Ratio::to_f64);
        for (place, &recorded) in of_one_day.iter().enumerate() {
            if recorded.action.kind == ActionType::Dividend
                && !repeats.contains(&place)
                && let Some(amount) = recorded.action.amount
            {
                let shares = if recorded.action.post_split {
                    shares_after
                } else {
                    shares_before
                };
                dividends.push(Dividend {
                    recorded,
                    amount: amount.to_f64() * shares,
                    shares,
                });
            }
        }
        shares_before = shares_after;
    }
    dividends
}

/// The dividends just before the one at `place`, and those just after it.
fn sides<'d, 'a>(paid: &'d [Dividend<'a>], place: usize) -> [&'d [Dividend<'a>]; 2] {
    let before = &paid[place.saturating_sub(NEIGHBOURS)..place];
    let after = &paid[place + 1..paid.len().min(place + 1 + NEIGHBOURS)];
    [before, after]
}

/// The amounts of the dividends on both sides of the one at `place`.
fn neighbours(paid: &[Dividend], place: usize) -> impl Iterator<Item = f64> {
    let both = sides(paid, place).into_iter().flatten();
    both.map(|dividend| dividend.amount)
}

/// A dividend that is well above some of its neighbours on both sides.
struct HighDividend {
    place: usize,
    /// The largest of those neighbours. A median would not do: in a vendor's bad stretch, half of a
    /// security's dividends can be wrong.
    usual: f64,
}

fn high_dividend(paid: &[Dividend], place: usize) -> Option<HighDividend> {
    let is_low = |amount: f64| amount * HIGH_MULTIPLE <= paid[place].amount;
    let low = || neighbours(paid, place).filter(|amount| is_low(*amount));
    let on_both_sides = sides(paid, place)
        .iter()
        .all(|side| side.is_empty() || side.iter().any(|other| is_low(other.amount)));
    if !on_both_sides || low().count() < 2 {
        return None;
    }
    let usual = low().reduce(f64::max)?;
    Some(HighDividend { place, usual })
}

/// Whether at least 15% of the dividends repeat the one before. Companies repeat an amount for a
/// year or more, while funds pass on what they earn, which varies.
fn is_steady(paid: &[Dividend]) -> bool {
    let repeats = paid
        .windows(2)
        .filter(|pair| (pair[0].amount / pair[1].amount - 1.0).abs() < 0.001)
        .count();
    repeats * 20 >= paid.len().saturating_sub(1) * 3
}

/// Finds the dividends of one security that stand out.
fn out_of_line(paid: &[Dividend]) -> Vec<Finding> {
    let is_steady = is_steady(paid);
    let high: Vec<_> = (0..paid.len())
        .filter_map(|place| high_dividend(paid, place))
        .collect();
    let mut found = Vec::new();
    for &HighDividend { place, usual } in &high {
        let Dividend {
            recorded,
            amount,
            shares,
        } = paid[place];
        // A high dividend that has another about a year away is probably a yearly extra.
        let is_yearly_extra = high.iter().any(|other| {
            let days_apart = paid[other.place].recorded.day.since(recorded.day).abs();
            other.place.abs_diff(place) > 1 && (336..395).contains(&days_apart)
        });
        // A split that the vendor has applied once too often leaves a whole multiple.
        let is_multiple = neighbours(paid, place)
            .map(|other| amount / other)
            .any(|times| times > 2.9 && (times / times.round() - 1.0).abs() < 0.002);
        let is_huge = neighbours(paid, place).all(|other| other * HUGE_MULTIPLE <= amount);
        let is_suspect = if is_yearly_extra {
            is_steady && is_multiple
        } else {
            is_steady || is_huge
        };
        if is_suspect {
            let reason =
                findings::dividend_out_of_line(amount / shares, amount / usual, usual / shares);
            found.push(recorded.finding("dividend", reason));
        }
    }
    found
}
