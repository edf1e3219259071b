//! From the quotes of a table to its histories, each with its basis settled.

use super::unadjust::simplest;
use super::{History, Quote};
use crate::import::error::{Cause, Fault};
use crate::import::layout::Meaning::{Dividend, Split};
use crate::import::plan::Plan;
use crate::import::{Remark, Sheet};
use ixl_domain::Symbol;
use ixl_domain::facts::Basis;
use ixl_domain::wording::some_of;
use std::collections::{BTreeMap, BTreeSet};

/// Gives `sheet` its histories, as traded where the file carries the actions for that, and says
/// what it found.
pub fn gather(
    sheet: &mut Sheet,
    plan: &Plan,
    quotes: BTreeMap<Symbol, Vec<Quote>>,
) -> Result<(), Fault> {
    let carries_actions = plan.layout.history_columns().has_any(&[Split, Dividend]);
    let symbols = some_of(&Vec::from_iter(quotes.keys()), 3);
    let mut bases = BTreeSet::new();
    for (symbol, quotes) in quotes {
        let mut history = History::new(symbol, quotes, plan);
        let basis = history.basis;
        if basis != Basis::Traded && carries_actions {
            work_back(&mut history, &mut sheet.remarks)?;
            bases.insert(format!("{basis}, worked back to as traded"));
        } else if basis != Basis::Traded {
            history.adjusted = history.span();
            bases.insert(basis.to_string());
        } else if history.span().is_some() {
            bases.insert("as traded".into());
        }
        sheet.histories.push(history);
    }
    let bases = Vec::from_iter(bases).join(" or ");
    sheet.recognised = if !carries_actions {
        format!("closes of {symbols}, {bases}")
    } else if bases.is_empty() {
        format!("actions of {symbols}")
    } else {
        format!("closes and actions of {symbols}, {bases}")
    };
    let mut histories = sheet.histories.iter();
    if let Some(history) = histories.find(|history| history.adjusted.is_some()) {
        sheet.remarks.push(Remark::AdjustedCloses {
            basis: history.basis,
            guessed: !plan.basis_is_stated,
        });
    }
    Ok(())
}

impl History {
    /// What the closes do at a split overrules a basis that is only guessed from the layout.
    fn new(symbol: Symbol, mut quotes: Vec<Quote>, plan: &Plan) -> Self {
        quotes.sort_by_key(|quote| quote.day);
        for quote in &mut quotes {
            quote.split = simplest(quote.split);
        }
        let mut history = Self {
            symbol,
            basis: plan.basis,
            quotes,
            adjusted: None,
        };
        if history.span().is_none() {
            history.basis = Basis::Traded;
        } else if !plan.basis_is_stated {
            history.basis = match history.shows_splits() {
                Some(true) => Basis::Traded,
                Some(false) if plan.basis == Basis::Traded => Basis::SplitAdjusted,
                _ => plan.basis,
            };
        }
        history
    }
}

/// Turns adjusted closes into those that were traded.
fn work_back(history: &mut History, remarks: &mut Vec<Remark>) -> Result<(), Fault> {
    // An action that is listed twice would be undone twice.
    for pair in history.quotes.windows(2) {
        if pair[0].day == pair[1].day && pair[1].has_action() {
            let cause = Cause::RepeatedDay {
                day: pair[1].day,
                other_line: pair[0].line,
            };
            return Err(Fault::new(pair[1].line, cause));
        }
    }
    let symbol = history.symbol.clone();
    if history.unadjust().is_err() {
        let cause = Cause::IrreversibleAdjustment { symbol };
        return Err(Fault::new(history.first_line(), cause));
    }
    if !history.is_in_cents() {
        remarks.push(Remark::NotInCents { symbol });
    }
    Ok(())
}
