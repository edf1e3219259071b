//! The dividends that an index does not earn, because a declined period has paid them.

use crate::Result;
use crate::format::Stream;
use crate::inputs::Inputs;
use ixl_domain::facts::{Action, ActionType, Fact, MOVES_WITHIN};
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
        // The earliest that will do, so that no fact of a later day changes the choice.
        let mut new_date = None;
        for recorded in inputs.facts(&[Stream::Actions], from, to)? {
            let dated = recorded.day;
            let Fact::Action(action) = &recorded.fact else {
                continue;
            };
            if !may_be(paid, action) {
                continue;
            }
            if new_date.is_none() && has_moved(paid, action, dated) {
                new_date = Some(dated);
            }
            if dated == paid.dated || Some(dated) == new_date {
                let paid_on = paid.paid_on;
                found.insert(recorded.position, Prepaid { dated, paid_on });
            }
        }
    }
    Ok(found)
}

fn may_be(paid: &PaidDividend, action: &Action) -> bool {
    let refs = action.reference.as_ref().zip(paid.reference.as_ref());
    action.kind == ActionType::Dividend
        && action.symbol == paid.symbol
        && refs.is_none_or(|(one, other)| one == other)
}

fn has_moved(paid: &PaidDividend, action: &Action, dated: Day) -> bool {
    let has_its_ref = action.reference.is_some() && paid.reference.is_some();
    let has_its_amount =
        action.amount == Some(paid.amount) && dated.since(paid.dated).abs() <= SAME_AMOUNT_WITHIN;
    paid.is_withdrawn
        && dated != paid.dated
        && !paid.others.contains(&dated)
        && (has_its_ref || has_its_amount)
}
