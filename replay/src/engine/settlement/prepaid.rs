//! The dividends that an index does not earn, because a declined period has paid them.

use crate::Result;
use crate::format::Stream;
use crate::inputs::Inputs;
use ixl_domain::facts::{Action, ActionType, MOVES_WITHIN, tickers_of};
use ixl_domain::governance::PaidDividend;
use ixl_domain::{Day, Position};
use std::collections::BTreeMap;

/// With no `ref` to go by, a dividend of the same amount is the same one within so many days. A
/// monthly payer's next is further off.
const SAME_AMOUNT_WITHIN: i32 = 14;

/// A dividend in force that history has paid.
#[derive(Clone, Copy, serde::Serialize)]
pub struct Prepaid {
    /// The date of its fact.
    pub dated: Day,
    /// If it goes ex on this day, that is the payment itself.
    pub paid_on: Day,
}

/// Finds the facts that stand for what is `paid`, by their events.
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
        // Its own date, or else the earliest that will do, so that no fact of a later day changes
        // the choice.
        let stays = candidates
            .iter()
            .find(|(recorded, _)| recorded.day == paid.dated);
        let moved = || {
            candidates
                .iter()
                .find(|(recorded, action)| has_moved(paid, action, recorded.day))
        };
        let Some(dated) = stays.or_else(moved).map(|(recorded, _)| recorded.day) else {
            continue;
        };
        for (recorded, _) in candidates
            .iter()
            .filter(|(recorded, _)| recorded.day == dated)
        {
            let paid_on = paid.paid_on;
            found.insert(recorded.position, Prepaid { dated, paid_on });
        }
    }
    Ok(found)
}

fn may_be(paid: &PaidDividend, action: &Action) -> bool {
    let refs = action.reference.as_ref().zip(paid.reference.as_ref());
    action.kind == ActionType::Dividend && refs.is_none_or(|(one, other)| one == other)
}

fn has_moved(paid: &PaidDividend, action: &Action, dated: Day) -> bool {
    let has_its_ref = action.reference.is_some() && paid.reference.is_some();
    let has_its_amount =
        action.amount == Some(paid.amount) && dated.since(paid.dated).abs() <= SAME_AMOUNT_WITHIN;
    !paid.others.contains(&dated) && (has_its_ref || has_its_amount)
}
