//! An index's shares, prices and weights at one moment.

use super::caveats;
use super::portfolio::{Holding, RecordedShares, Valued, check_running, market_at_close};
use crate::output::{Answer, Cell, Table, row};
use crate::{Error, Note, Result};
use ixl_domain::{Day, Symbol};
use ixl_replay::Reader;

/// A moment of a day.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Moment {
    Open,
    Close,
    ProForma,
}

crate::choices!(Moment {
    /// The start of the day, after its corporate actions
    Open = "open",
    Close = "close",
    /// What has been announced, at that day's close
    ProForma = "pro-forma",
});

const USAGE: &str = "\
Examples:
  ixl holdings NDWHOIS --on 2025-06-24
  ixl holdings NDWHOIS --on 2025-06-24 --at pro-forma";

crate::command! {
    /// List an index's shares, prices and weights
    #[command("holdings", Reads, USAGE)]
    pub struct Request {
        /// Any of the index's symbols
        index: String = by_place();
        /// The day; with --at open also the next one to come [default: the last published]
        on: Option<Day>;
        /// The moment of that day
        at: Moment = by_default("close");
    }
}

/// An index's holdings, in ticker order.
#[derive(Clone, Debug)]
pub struct Holdings {
    pub holdings: Vec<Holding>,
    pub notes: Vec<Note>,
}

impl Request {
    /// Values the holdings.
    pub fn ask(&self, reader: &Reader) -> Result<Holdings> {
        let definition = &reader.index(&self.index)?.definition;
        let index = &definition.symbol;
        let mut notes = caveats(reader, index);
        let editions = definition.editions()?;
        if let Some(overlay) = editions.iter().find_map(|edition| edition.rules.overlay()) {
            notes.push(Note::HoldsNoSecurities {
                index: index.clone(),
                base: overlay.base().clone(),
            });
        }
        let valued = match self.at {
            Moment::Open => at_open(reader, index, self.on)?,
            Moment::Close | Moment::ProForma => self.at_close(reader, index, &mut notes)?,
        };
        Ok(Holdings {
            holdings: valued.holdings,
            notes,
        })
    }

    fn at_close(&self, reader: &Reader, index: &Symbol, notes: &mut Vec<Note>) -> Result<Valued> {
        let (_, close) = reader.close_on(index, self.on)?;
        let (shares, market) = rayon::join(
            || RecordedShares::through(reader, index, close.day),
            || market_at_close(reader, index, close.day),
        );
        match self.at {
            Moment::ProForma => shares?.pro_forma(reader, &market?, notes),
            _ => shares?.at_close(reader, &market?, &close),
        }
    }
}

fn at_open(reader: &Reader, index: &Symbol, on: Option<Day>) -> Result<Valued> {
    let (_, last) = reader.close_on(index, None)?;
    let next_day = reader.inputs()?.calendar_of(index).after(last.day, 1);
    let day = if on == Some(next_day) {
        next_day
    } else {
        let (_, close) = reader.close_on(index, on)?;
        close.day
    };
    reader.refuse_if_retired(index, day)?;
    let engine = reader.engine_at_open(reader.inputs_on(index, day)?, Some(index), day)?;
    check_running(&engine, Some(index))?;
    Valued::in_engine(&engine, index)?.ok_or_else(|| Error::StartsAtClose {
        index: index.clone(),
        day,
    })
}

/// A row for each holding.
pub fn answer(result: Holdings) -> Answer {
    let holdings = result.holdings;
    let rows = holdings.iter().map(|holding| {
        row![
            &holding.symbol,
            Cell::shares(holding.shares),
            Cell::price(holding.price).citing(holding.mark.map(|mark| mark.cause)),
            Cell::weight(holding.weight),
            holding.currency.as_ref().map_or("USD", Symbol::as_str),
            Cell::number(holding.fx).citing(holding.fx_event)
        ]
    });
    let columns = "symbol,shares,price,weight,currency,fx";
    let mut table = Table::new("holdings", "Holdings", columns, rows);
    if holdings.iter().all(|holding| holding.currency.is_none()) {
        table = table.showing_through("weight");
    }
    Answer::from(table).with_notes(result.notes)
}
