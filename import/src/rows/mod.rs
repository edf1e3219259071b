//! From the rows of one chunk to facts.

mod actions;
mod attributes;
pub mod exchange_rates;
pub mod members;
mod memberships;
mod plain_closes;
mod prices;
mod quotes;
mod row;

use crate::cells::tickers::{self, without_market};
use crate::cells::times::{self, DateReader};
use crate::error::{BadCell, Cause, Fault};
use crate::history::Quote;
use crate::layout::{Meaning, Panel};
use crate::limits::MAX_BAD_PRINTS_NAMED;
use crate::plan::Plan;
use crate::text::records;
use crate::{Kind, Sink};
use exchange_rates::ExchangeRate;
use ixl_domain::calendar::NEW_YORK;
use ixl_domain::facts::{Attribute, Fact};
use ixl_domain::{Day, Reason, Symbol, findings};
pub use plain_closes::TableTickers;
use prices::{PriceColumns, SeenTickers};
use row::Row;
use std::collections::BTreeMap;

/// What the rows of one chunk gave.
#[derive(Default)]
pub struct Rows<S> {
    pub facts: S,
    /// The days of vendors' histories, which are facts only once all are together.
    pub quotes: BTreeMap<Symbol, Vec<Quote>>,
    /// The rows of exchange rates, whose direction is told from all of them.
    pub exchange_rates: Vec<ExchangeRate>,
    /// How many rows hold no fact, for each reason.
    pub set_aside: BTreeMap<Reason, u64>,
    /// What is wrong with the first few ticks that are set aside.
    pub bad_prints: Vec<Fault>,
    pub has_data: bool,
    /// What is wrong with the first row that looks like a footer. If data follows, the row was no
    /// footer, and this is reported.
    pub footer: Option<Fault>,
}

impl<S: Sink> Rows<S> {
    /// Reads a chunk whose `text` starts at `first_line` of its file.
    pub fn read(
        plan: &Plan,
        shared: &TableTickers<S>,
        first_line: u64,
        text: &str,
    ) -> Result<Self, Fault> {
        if let Some(facts) = plain_closes::read(plan, shared, first_line, text) {
            return Ok(Self {
                facts,
                has_data: true,
                ..Self::default()
            });
        }
        let mut reader = RowReader {
            rows: Self {
                facts: S::of_table(&shared.numbers),
                ..Self::default()
            },
            columns: PriceColumns::of(&plan.layout.columns),
            dates: DateReader::new(plan.order, plan.hints.counts_from_1904),
            tickers: SeenTickers::default(),
        };
        records::each(text, first_line, plan.layout.delimiter, |line, cells| {
            let row = Row { plan, line, cells };
            if plan.other_table.is_some_and(|first| line >= first) {
                reader.set_aside(findings::row_of_other_table());
            } else if line > plan.layout.line && !row.is_comment() {
                reader.data_or_footer(row)?;
            }
            Ok(true)
        })?;
        reader.rows.facts.seal();
        Ok(reader.rows)
    }
}

/// Whether a row of ticks that cannot be read is set aside, and not refused. A live feed cannot
/// wait for a row to be mended. A file can, so there only a price of zero or less is set aside.
fn is_bad_print(plan: &Plan, fault: &Fault) -> bool {
    let has_no_price = matches!(
        fault.cause(),
        Cause::Cell {
            why: BadCell::PriceNotPositive,
            ..
        }
    );
    plan.layout.kind == Kind::Ticks && (plan.hints.batch_until.is_some() || has_no_price)
}

/// Reads the rows of one chunk in turn.
struct RowReader<S> {
    rows: Rows<S>,
    columns: PriceColumns,
    dates: DateReader,
    tickers: SeenTickers,
}

impl<S: Sink> RowReader<S> {
    /// Reads a row. One that looks like a footer is set aside, unless a row of data follows it.
    #[inline]
    fn data_or_footer(&mut self, row: Row<'_>) -> Result<(), Fault> {
        match self.data(row) {
            Ok(()) => {
                self.rows.has_data = true;
                if let Some(footer) = self.rows.footer.take() {
                    return Err(footer);
                }
            }
            Err(_) if row.repeats_header() => {}
            Err(fault) if is_bad_print(row.plan, &fault) => {
                self.set_aside(findings::bad_print());
                if self.rows.bad_prints.len() < MAX_BAD_PRINTS_NAMED {
                    self.rows.bad_prints.push(fault);
                }
            }
            Err(fault) if row.is_footer() => {
                self.rows.footer.get_or_insert(fault);
                self.set_aside(findings::row_is_footer());
            }
            Err(fault) => return Err(self.rows.footer.take().unwrap_or(fault)),
        }
        Ok(())
    }

    #[inline]
    fn data(&mut self, row: Row<'_>) -> Result<(), Fault> {
        let layout = &row.plan.layout;
        if row.cells.len() != layout.header.len() {
            row.check_width()?;
        }
        if layout.kind == Kind::Ticks {
            return self.tick(row);
        }
        let day = match row.plan.date {
            Some(day) => day,
            None => row.required_at(self.columns.date, |cell| self.dates.day(cell))?,
        };
        // A close stamped 2024-03-14T23:00:00Z is of the 14th in New York, but of the 15th in
        // Sydney.
        let day = match layout.kind {
            Kind::Closes | Kind::Actions
                if !row.plan.hints.exchanges.is_empty() && layout.panels.is_empty() =>
            {
                let symbol = row.symbol(Meaning::Symbol)?;
                self.stamp_on_exchange(row, &symbol)
                    .map_or(day, |stamp| stamp.day)
            }
            _ => day,
        };
        if row.plan.streams && layout.kind == Kind::Closes {
            self.close(row, day)
        } else {
            self.other(row, day)
        }
    }

    /// The row's time stamp by the clock of its security's exchange. `None` if the row has a plain
    /// date, or the security trades in New York.
    fn stamp_on_exchange(&mut self, row: Row<'_>, symbol: &Symbol) -> Option<times::Stamp> {
        let calendar = row.plan.hints.exchanges.get(symbol)?;
        self.dates
            .stamp(row.cell(self.columns.date))
            .ok()?
            .on(calendar)
    }

    /// Reads any row but a tick, or a close that goes straight to the sink.
    fn other(&mut self, row: Row<'_>, day: Day) -> Result<(), Fault> {
        let layout = &row.plan.layout;
        if !layout.panels.is_empty() {
            for panel in &layout.panels {
                self.panel(row, day, panel)?;
            }
            return Ok(());
        }
        match layout.kind {
            Kind::Closes | Kind::Ticks => {
                let written = row.symbol(Meaning::Symbol)?;
                let symbol = Symbol::new(without_market(written.as_str()));
                self.quote(row, day, symbol, &layout.columns)
            }
            Kind::Actions => self.action(row, day),
            Kind::Attributes => self.attributes(row, day),
            Kind::Lists | Kind::Overrides => self.member(row, day),
            Kind::Closures => self.closure(row, day),
            Kind::Rates => self.rate(row, day),
            Kind::Fx => self.fx(row, day),
            Kind::Withholding => self.withholding(row, day),
        }
    }

    /// Reads the cells of one ticker, currency or rate series, in a row that has those of many.
    fn panel(&mut self, row: Row<'_>, day: Day, panel: &Panel) -> Result<(), Fault> {
        let symbol = row.plan.symbol.as_ref().unwrap_or(&panel.symbol).clone();
        let kind = row.plan.layout.kind;
        if !matches!(kind, Kind::Fx | Kind::Rates) {
            return self.quote(row, day, symbol, &panel.columns);
        }
        let column = panel.columns.of(Meaning::Close);
        let Some(value) = row.optional_at(column, |cell| row.plan.numbers.number(cell))? else {
            return Ok(());
        };
        if kind == Kind::Fx {
            self.rows.exchange_rates.push(ExchangeRate {
                line: row.line,
                day,
                time: None,
                name: panel.symbol.clone(),
                value,
            });
        } else {
            let fact = Fact::Rate {
                series: symbol,
                percent: value,
            };
            self.add(row, day, fact);
        }
        Ok(())
    }

    fn closure(&mut self, row: Row<'_>, day: Day) -> Result<(), Fault> {
        let Some(reason) = row.text(Meaning::Closure)? else {
            return Err(row.fault(row.column(Meaning::Closure), BadCell::NotAReason));
        };
        let calendar = row
            .optional(Meaning::Calendar, tickers::symbol)?
            .map(|name| Symbol::new(&name.as_str().to_uppercase()));
        let calendar = calendar.filter(|name| name.as_str() != NEW_YORK);
        let time = |cell| {
            times::seconds_of_day(cell)
                .filter(|seconds| *seconds > 0)
                .ok_or(BadCell::NotATime)
        };
        let closes_at = row.optional(Meaning::ClosesAt, time)?;
        let fact = Fact::Closure {
            reason,
            calendar,
            closes_at,
        };
        self.add(row, day, fact);
        Ok(())
    }

    fn rate(&mut self, row: Row<'_>, day: Day) -> Result<(), Fault> {
        let series = row.symbol(Meaning::Series)?;
        match row.number(Meaning::Percent)? {
            Some(percent) => self.add(row, day, Fact::Rate { series, percent }),
            None => self.set_aside(findings::row_without_rate()),
        }
        Ok(())
    }

    fn withholding(&mut self, row: Row<'_>, day: Day) -> Result<(), Fault> {
        let country = row.symbol(Meaning::Attribute(Attribute::Country))?;
        match row.number(Meaning::Withholding)? {
            Some(percent) => self.add(row, day, Fact::Withholding { country, percent }),
            None => self.set_aside(findings::row_without_rate()),
        }
        Ok(())
    }

    fn fx(&mut self, row: Row<'_>, day: Day) -> Result<(), Fault> {
        let name = row.symbol(Meaning::Attribute(Attribute::Currency))?;
        let time = row.optional(Meaning::Time, |cell| self.dates.time(cell, Some(day)))?;
        let Some(value) = row.number(Meaning::Usd)? else {
            self.set_aside(findings::row_without_rate());
            return Ok(());
        };
        self.rows.exchange_rates.push(ExchangeRate {
            line: row.line,
            day,
            time,
            name,
            value,
        });
        Ok(())
    }

    fn add(&mut self, row: Row<'_>, day: Day, fact: Fact) {
        self.rows.facts.fact(row.line, day, fact);
    }

    fn set_aside(&mut self, reason: Reason) {
        *self.rows.set_aside.entry(reason).or_default() += 1;
    }
}
