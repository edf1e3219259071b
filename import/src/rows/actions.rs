//! Rows of corporate actions.

use super::{Row, RowReader};
use crate::Sink;
use crate::cells;
use crate::cells::normalised;
use crate::error::{BadCell, Cause, Fault};
use crate::layout::Meaning;
use ixl_domain::facts::{Action, ActionType, Attribute, Fact};
use ixl_domain::{Day, Symbol};
use strum::VariantArray;

impl<S: Sink> RowReader<S> {
    /// Reads a corporate action whose ex-date is `day`.
    pub(super) fn action(&mut self, row: Row<'_>, day: Day) -> Result<(), Fault> {
        let numbers = row.plan.numbers;
        let kind = action_type(row)?;
        let mut action = Action {
            amount: row.optional(Meaning::Amount, |cell| numbers.money(cell))?,
            ratio: row.optional(Meaning::Ratio, |cell| numbers.ratio(cell))?,
            price: row.optional(Meaning::Price, |cell| numbers.money(cell))?,
            other: optional_symbol(row, Meaning::Other)?,
            post_split: row.optional(Meaning::Basis, is_post)?.unwrap_or(false),
            transferable: row
                .optional(Meaning::Transferable, cells::flag)?
                .unwrap_or(true),
            index: optional_symbol(row, Meaning::Index)?,
            time: row.optional(Meaning::Time, |cell| self.dates.time(cell, Some(day)))?,
            reference: row.text(Meaning::Ref)?,
            note: row.text(Meaning::Note)?,
            ..Action::new(row.symbol(Meaning::Symbol)?, kind)
        };
        // Vendors give a currency on every row, but only an action with an amount may have one.
        if action.amount.is_some() {
            let written = row.text(Meaning::Attribute(Attribute::Currency))?;
            action.currency = written.map(|written| ixl_domain::currency::code(&written));
        }
        self.add(row, day, Fact::Action(action));
        Ok(())
    }
}

fn action_type(row: Row<'_>) -> Result<ActionType, Fault> {
    let written = row.cell(row.column(Meaning::Type));
    let name = normalised(written);
    let kind = match name.as_str() {
        "cash" | "cashdividend" => Some(ActionType::Dividend),
        "stocksplit" => Some(ActionType::Split),
        _ => ActionType::VARIANTS
            .iter()
            .copied()
            .find(|kind| normalised(kind.into_str()) == name),
    };
    kind.ok_or_else(|| {
        let written = written.to_string();
        if name.contains("reverse") {
            Fault::new(row.line, Cause::ReverseSplit { written })
        } else {
            Fault::new(row.line, Cause::UnknownAction { written })
        }
    })
}

fn optional_symbol(row: Row<'_>, meaning: Meaning) -> Result<Option<Symbol>, Fault> {
    match row.text(meaning)? {
        Some(_) => row.symbol(meaning).map(Some),
        None => Ok(None),
    }
}

/// Whether an amount is for a share after the split of the same day.
fn is_post(cell: &str) -> Result<bool, BadCell> {
    if cell.eq_ignore_ascii_case("post") {
        Ok(true)
    } else if cell.eq_ignore_ascii_case("pre") {
        Ok(false)
    } else {
        Err(BadCell::NotPreOrPost)
    }
}
