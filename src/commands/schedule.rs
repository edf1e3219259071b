//! `ixl schedule`

use crate::output::{Answer, Table, row};
use ixl_domain::Day;
use ixl_replay::engine::schedule;
use ixl_replay::{Reader, Result};

/// List the dates of an index's scheduled reviews in one year
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ixl schedule NDWHOIS --year 2025")]
pub struct Args {
    /// Any of the index's symbols
    index: String,
    /// The year of the reference dates [default: that of the last published day]
    #[arg(long, value_parser = clap::value_parser!(i32).range(1990..=2098))]
    year: Option<i32>,
}

impl Args {
    pub fn view(&self, reader: &Reader) -> Result<Answer> {
        let (definition, calendar) = (
            &reader.index(&self.index)?.definition,
            reader.inputs()?.calendar(),
        );
        let year = self.year.unwrap_or_else(|| {
            reader
                .governance
                .published
                .get(&definition.symbol)
                .unwrap_or(&definition.base_date)
                .year()
        });
        let (editions, december) = (
            definition.editions()?,
            Day::from_ymd(year - 1, 12, 1).unwrap_or(Day::MIN),
        );
        let cycles = schedule(&editions, &calendar, definition.base_date, december, 14).filter(
            |ixl_replay::engine::GovernedCycle { cycle, .. }| {
                cycle.reference.day(&calendar).year() == year
            },
        );
        let rows = cycles.map(|ixl_replay::engine::GovernedCycle { cycle, .. }| {
            let [reference, announced, priced, effective] = [
                cycle.reference,
                cycle.announced,
                cycle.priced,
                cycle.effective,
            ]
            .map(|due| due.day(&calendar));
            row![
                reference,
                announced,
                priced,
                effective,
                cycle.name.to_string()
            ]
        });
        let table = Table::new(
            "schedule",
            "Schedule",
            "reference,announced,priced,effective,review",
            rows,
        );
        let note = table.rows.is_empty().then(|| {
            format!(
                "{} has no scheduled review in {year}; its base date is {}",
                definition.symbol, definition.base_date
            )
        });
        Ok(Answer {
            notes: note.into_iter().collect(),
            ..table.into()
        })
    }
}
