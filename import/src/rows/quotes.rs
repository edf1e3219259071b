//! Rows of a vendor's history.

use super::{Row, RowReader};
use crate::Sink;
use crate::cells::numbers::Numbers;
use crate::cells::{codes, times};
use crate::error::{BadCell, Fault};
use crate::history::Quote;
use crate::layout::Meaning::{AdjustedClose, CapitalGain, Close, Dividend, Range, Split, Volume};
use crate::layout::{Columns, Habit, Meaning};
use ixl_domain::facts::Basis;
use ixl_domain::{Day, Number, Ratio, Symbol, findings};

impl<S: Sink> RowReader<S> {
    /// Reads one day of the history in `columns`, which may have a close, actions or both.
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
        let mut quote = Quote {
            seconds: self.seconds_of(row),
            identity: row.cell(columns.of(Meaning::PermanentId)).parse().ok(),
            ..Quote::empty(day, row.line)
        };
        if let Some(local) = self.stamp_on_exchange(row, &symbol) {
            quote.day = local.day;
            quote.seconds = local.seconds;
        }
        read_actions(row, columns, &mut quote)?;
        read_close(row, columns, &mut quote)?;
        if quote.close.is_some() || quote.has_action() {
            self.rows.quotes.entry(symbol).or_default().push(quote);
        // With many tickers in a row, an empty cell is usual, and is not counted as a row set
        // aside.
        } else if row.plan.layout.panels.len() <= 1 {
            self.set_aside(findings::row_without_price());
        }
        Ok(())
    }

    /// The time of day that a row is stamped with.
    fn seconds_of(&mut self, row: Row<'_>) -> u32 {
        let apart = times::seconds_of_day(row.cell(row.column(Meaning::Time)));
        let with_date = self.dates.stamp(row.cell(self.columns.date));
        apart.unwrap_or(with_date.unwrap_or_default().seconds)
    }
}

fn read_actions(row: Row<'_>, columns: &Columns, quote: &mut Quote) -> Result<(), Fault> {
    let numbers = row.plan.numbers;
    let ratio = |meaning| row.optional_at(columns.of(meaning), |cell| split(numbers, cell));
    quote.split = match (ratio(Meaning::SplitTo)?, ratio(Meaning::SplitFrom)?) {
        (Some(new), Some(old)) => new
            .times(old.inverse())
            .map_err(|_| row.fault(columns.of(Meaning::SplitTo), BadCell::NotARatio))?,
        (Some(_), None) if columns.has(Meaning::SplitFrom) => {
            return Err(row.fault(columns.of(Meaning::SplitFrom), BadCell::NotARatio));
        }
        (None, Some(_)) if columns.has(Meaning::SplitTo) => {
            return Err(row.fault(columns.of(Meaning::SplitTo), BadCell::NotARatio));
        }
        _ => ratio(Split)?.unwrap_or(Ratio::ONE),
    };
    let amount = |meaning| row.optional_at(columns.of(meaning), |cell| cash(numbers, cell));
    quote.dividend = amount(Dividend)?.unwrap_or_default();
    quote.gain = amount(CapitalGain)?.unwrap_or_default();
    if quote.cash().is_positive() {
        let payment = row.optional_at(columns.of(Meaning::DividendType), codes::payment)?;
        quote.payment = payment.unwrap_or_default();
    }
    Ok(())
}

fn read_close(row: Row<'_>, columns: &Columns, quote: &mut Quote) -> Result<(), Fault> {
    let numbers = row.plan.numbers;
    let volume = columns.of(Volume);
    let lacks_volume =
        row.plan.layout.has_habit(Habit::SignsMidpoints) && row.cell(volume).starts_with('-');
    if !lacks_volume {
        quote.volume = row.optional_at(volume, |cell| numbers.rounded_count(cell))?;
    }
    quote.close = row.price(columns.of(Close).or(columns.of(AdjustedClose)))?;

    let wants_traded = row
        .plan
        .hints
        .basis
        .is_none_or(|basis| basis == Basis::Traded);
    if let Some(column) = columns.of(Meaning::UnadjustedClose)
        && (wants_traded || quote.close.is_none())
    {
        quote.take_unadjusted(row.price(Some(column))?);
        return Ok(());
    }
    // The adjusted close and the factor are only evidence of the basis, so a cell that cannot be
    // read is ignored.
    let figure = |meaning| {
        let number = numbers.number(row.cell(Some(columns.of(meaning)?))).ok()?;
        number.is_positive().then(|| number.to_f64())
    };
    if let Some(close) = quote.close
        && columns.has(Close)
    {
        let by_close = figure(AdjustedClose).map(|adjusted| close.number().to_f64() / adjusted);
        quote.adjustment = by_close.or_else(|| figure(Meaning::AdjustmentFactor));
    }
    Ok(())
}

fn is_all_zeros(row: Row<'_>, columns: &Columns) -> bool {
    columns
        .iter()
        .filter(|column| column.meaning.is_numeric())
        .all(|column| row.plan.numbers.is_zero(row.cell(Some(column.place))))
}

/// Reads the ratio of a split. Some vendors write 0 on a day that has none.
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
