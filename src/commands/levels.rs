//! `ixl levels`

use super::Period;
use crate::output::{Answer, Cell, Table, row};
use ixl_domain::Day;
use ixl_replay::{Reader, Result};

/// List an index's price, total and net levels
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  ixl levels NQDALI --from 2025-01-01 --format csv\n  ixl levels NQDALI --intraday 2026-01-02"
)]
pub struct Args {
    /// Any of the index's symbols
    index: String,
    #[command(flatten)]
    period: Period,
    /// A row for each second of this day, from its ticks
    #[arg(long, value_name = "DATE", conflicts_with_all = ["from", "to"])]
    intraday: Option<Day>,
    /// Each second as it went out live, from only what was known then
    #[arg(long, requires = "intraday")]
    as_disseminated: bool,
}

impl Args {
    pub fn view(&self, reader: &Reader) -> Result<Answer> {
        let index = &reader.index(&self.index)?.definition.symbol;
        if let Some(day) = self.intraday {
            let seconds = if self.as_disseminated {
                reader.disseminated(index, day)
            } else {
                reader.intraday(index, day)
            }?;
            let rows = seconds.into_iter().map(|(time, quote)| {
                [Cell::time(time)]
                    .into_iter()
                    .chain(quote.levels.each().map(Cell::level))
                    .collect()
            });
            return Ok(Table::new(
                "levels",
                "Levels by the second",
                "time,price,total,net",
                rows,
            )
            .into());
        }
        let rows = self
            .period
            .closes(reader, index)?
            .into_iter()
            .map(|(event, close)| {
                let [price, total, net] = close
                    .levels
                    .each()
                    .map(|level| Cell::level(level).citing(event));
                row![
                    close.day,
                    price,
                    total,
                    net,
                    close.divisor.map(Cell::precise)
                ]
            });
        Ok(Answer {
            notes: super::caveats(reader, index),
            ..Table::new("levels", "Levels", "date,price,total,net,divisor", rows).into()
        })
    }
}
