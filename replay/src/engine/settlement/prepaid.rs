//! The dividends that an index does not earn, because a declined period has paid them.

use crate::Result;
use crate::inputs::Inputs;
use ixl_domain::facts::{Action, ActionType, MOVES_WITHIN, tickers_of};
use ixl_domain::governance::PaidDividend;
use ixl_domain::{Day, Position};
use ixl_log::format::Stream;
use std::collections::BTreeMap;

/// With no `ref` to go by, two dividends of one amount are taken for the same one within this many
/// days. A monthly payer's next dividend is further off than that.
const SAME_AMOUNT_WITHIN: i32 = 14;

/// A dividend among the corrected facts that a declined period has paid already.
#[derive(Clone, Copy, serde::Serialize)]
pub struct Prepaid {
    /// The date that the corrected fact gives it.
    pub dated: Day,
    /// The day on which the record paid it. A replay that has it go ex on that very day pays it.
    pub paid_on: Day,
}

/// Finds the facts in force that are the `paid` dividends, wherever corrections have moved them.
pub fn find(inputs: &Inputs, paid: &[PaidDividend]) -> Result<BTreeMap<Position, Prepaid>> {
    let mut found = BTreeMap::new();
    for paid in paid {
        let from = paid.dated.plus(-MOVES_WITHIN);
        let to = paid.dated.plus(MOVES_WITHIN);
        let facts = inputs.facts(&[Stream::Actions], from, to)?;
        let renames = facts.iter().filter_map(|recorded| recorded.fact.rename());
        let tickers = tickers_of(&paid.symbol, &Vec::from_iter(renames));
        let mut candidates = Vec::new();
        for recorded in &facts {
            if let Some(action) = recorded.fact.action()
                && tickers.contains(&action.symbol)
                && may_be(paid, action)
            {
                candidates.push((recorded, action));
            }
        }
        // A dividend on the date that was paid comes first. Otherwise the earliest that fits is
        // taken, so that no fact of a later day can change the choice.
        let dates = || candidates.iter().map(|(fact, action)| (fact.day, *action));
        let stays = dates().find(|(dated, _)| *dated == paid.dated);
        let moved = || dates().find(|(dated, action)| has_moved(paid, action, *dated));
        let Some((dated, _)) = stays.or_else(moved) else {
            continue;
        };
        for (fact, _) in candidates.iter().filter(|(fact, _)| fact.day == dated) {
            let paid_on = paid.paid_on;
            found.insert(fact.position, Prepaid { dated, paid_on });
        }
    }
    Ok(found)
}

/// Two dividends with different `ref`s are never the same one.
fn may_be(paid: &PaidDividend, action: &Action) -> bool {
    let refs = action.reference.as_ref().zip(paid.reference.as_ref());
    action.kind == ActionType::Dividend && refs.is_none_or(|(one, other)| one == other)
}

/// Whether `action` is the `paid` dividend on a new date, and not another that was there before.
fn has_moved(paid: &PaidDividend, action: &Action, dated: Day) -> bool {
    let has_its_ref = action.reference.is_some() && paid.reference.is_some();
    let has_its_amount =
        action.amount == Some(paid.amount) && dated.since(paid.dated).abs() <= SAME_AMOUNT_WITHIN;
    !paid.others.contains(&dated) && (has_its_ref || has_its_amount)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cases::desk::{action, january, number};
    use ixl_domain::Symbol;

    #[test]
    fn a_paid_dividend_is_known_again_by_its_ref_or_else_by_its_amount() {
        let paid = PaidDividend {
            symbol: Symbol::new("A"),
            dated: january(3),
            paid_on: january(3),
            amount: number("2"),
            reference: Some("R".into()),
            others: vec![january(10)],
        };
        for (reference, amount, day, expected) in [
            (Some("R"), "5", 31, true),
            (Some("S"), "2", 4, false),
            (None, "5", 4, false),
            // The 3rd and 14 days are the 17th.
            (None, "2", 17, true),
            (None, "2", 18, false),
            // The 10th had a dividend of its own all along.
            (None, "2", 10, false),
        ] {
            let action = Action {
                reference: reference.map(Into::into),
                amount: Some(number(amount)),
                ..action("A", ActionType::Dividend)
            };
            let is_it = may_be(&paid, &action) && has_moved(&paid, &action, january(day));
            assert_eq!(is_it, expected, "{reference:?} {amount} {day}");
        }
    }
}
