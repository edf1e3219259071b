//! The dates of an index's scheduled reviews.

use crate::output::{Answer, Table, row};
use crate::requests::Within;
use crate::{Note, Result};
use ixl_domain::{Day, Reason};
use ixl_replay::{Reader, engine};

/// The years that the calendar covers, with the months on either side.
pub type Year = Within<1990, 2098>;

const USAGE: &str = "Example:\n  ixl schedule NDWHOIS --year 2025";

crate::command! {
    /// List the dates of an index's scheduled reviews in one year
    #[command("schedule", Reads, USAGE)]
    pub struct Request {
        /// Any of the index's symbols
        index: String = by_place();
        /// The year of the reference dates [default: that of the last published day]
        year: Option<Year>;
    }
}

/// The dates of one review.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ScheduledReview {
    pub reference: Day,
    pub announced: Day,
    pub priced: Day,
    pub effective: Day,
    pub name: Reason,
}

/// A year's reviews, in order.
#[derive(Clone, Debug)]
pub struct Schedule {
    pub reviews: Vec<ScheduledReview>,
    pub notes: Vec<Note>,
}

impl Request {
    /// Works the dates out from the rules and the calendar.
    pub fn ask(&self, reader: &Reader) -> Result<Schedule> {
        let definition = &reader.index(&self.index)?.definition;
        let base_date = definition.base_date;
        let inputs = reader.inputs()?;
        let calendar = inputs.calendar_of(&definition.symbol);
        let last_day = inputs
            .last_days
            .get(&definition.symbol)
            .unwrap_or(&Day::MAX);
        let published = reader.governance.published.get(&definition.symbol);
        let latest = published.unwrap_or(&base_date).year();
        let year = self.year.map_or(latest, |Within(year)| year);
        let editions = definition.editions()?;
        // A review's reference date can lie some months before or after the one that names it.
        let december = Day::from_ymd(year - 1, 12, 1).unwrap_or(Day::MIN);
        let reviews: Vec<_> = engine::schedule(&editions, &calendar, base_date, december, 18)
            .map(|governed| governed.cycle)
            .map(|cycle| ScheduledReview {
                reference: cycle.reference.day(&calendar),
                announced: cycle.announced.day(&calendar),
                priced: cycle.priced.day(&calendar),
                effective: cycle.effective.day(&calendar),
                name: cycle.name,
            })
            .filter(|review| review.reference.year() == year && review.reference <= *last_day)
            .collect();
        let mut notes = Vec::new();
        if reviews.is_empty() {
            notes.push(Note::NoScheduledReview {
                index: definition.symbol.clone(),
                year,
                base_date,
            });
        }
        Ok(Schedule { reviews, notes })
    }
}

/// A row for each review.
pub fn answer(result: Schedule) -> Answer {
    let rows = result.reviews.iter().map(|review| {
        row![
            review.reference,
            review.announced,
            review.priced,
            review.effective,
            review.name.to_string()
        ]
    });
    let columns = "reference,announced,priced,effective,review";
    let table = Table::new("schedule", "Schedule", columns, rows);
    Answer::from(table).with_notes(result.notes)
}
