//! Rows of a vendor's history.

use super::{Row, RowReader};
use crate::import::cells::numbers::Numbers;
use crate::import::error::{BadCell, Fault};
use crate::import::history::Quote;
use crate::import::layout::Columns;
use crate::import::layout::Meaning::{
    AdjustedClose, CapitalGain, Close, Dividend, Range, Split, Volume,
};
use ixl_domain::{Day, Number, Ratio, Symbol, findings};

impl RowReader {
    /// A day of the history in `columns`: perhaps a close, perhaps actions.
    pub(super) fn quote(
        &mut self,
        row: Row<'_>,
        day: Day,
        symbol: Symbol,
        columns: &Columns,
    ) -> Result<(), Fault> {
        if columns.has(Range) && is_all_zeros(row, columns) {
            self.set_aside(findings::row_of_zeros());
            return Ok(());
        }
        let numbers = row.plan.numbers;
        let price_column = columns.of(Close).or(columns.of(AdjustedClose));
        let split = row.optional_at(columns.of(Split), |cell| split(numbers, cell))?;
        let close = row.optional_at(price_column, |cell| numbers.price(cell))?;
        let volume = row.optional_at(columns.of(Volume), |cell| numbers.rounded_count(cell))?;
        let dividend = row.optional_at(columns.of(Dividend), |cell| cash(numbers, cell))?;
        let gain = row.optional_at(columns.of(CapitalGain), |cell| cash(numbers, cell))?;
        let quote = Quote {
            day,
            line: row.line,
            close,
            volume,
            dividend: dividend.unwrap_or_default(),
            gain: gain.unwrap_or_default(),
            split: split.unwrap_or(Ratio::ONE),
        };
        if quote.close.is_some() || quote.has_action() {
            self.rows.quotes.entry(symbol).or_default().push(quote);
        } else if row.plan.layout.panels.len() <= 1 {
            self.set_aside(findings::row_without_price());
        }
        Ok(())
    }
}

fn is_all_zeros(row: Row<'_>, columns: &Columns) -> bool {
    columns
        .iter()
        .filter(|column| column.meaning.is_numeric())
        .all(|column| row.plan.numbers.is_zero(row.cell(Some(column.place))))
}

/// Some vendors write 0 on a day with no split.
fn split(numbers: Numbers, cell: &str) -> Result<Ratio, BadCell> {
    if numbers.is_zero(cell) {
        Ok(Ratio::ONE)
    } else {
        numbers.ratio(cell)
    }
}

fn cash(numbers: Numbers, cell: &str) -> Result<Number, BadCell> {
    let amount = numbers.money(cell)?;
    if amount < Number::ZERO {
        return Err(BadCell::NegativeCash);
    }
    Ok(amount)
}
