//! Rows that are not one day's close each: evening rows, and bars of minutes, weeks or months.

use super::{History, Quote};
use crate::error::{Cause, Fault};
use crate::remark::BarLength;
use chrono::Weekday;

const HOUR: u32 = 3600;
/// It takes this many closes to tell that they are a week or a month apart.
const ENOUGH: usize = 4;

/// Closes that are more than a day apart.
pub(super) struct Sparse {
    pub period: BarLength,
    /// Whether they are dated on the first day of their period, though they are of its last.
    pub is_dated_at_start: bool,
}

impl History {
    /// Takes out the second row that a download made in the evening has for its last day, and
    /// returns how many such rows there were. Intraday bars are refused.
    pub(super) fn drop_evening_rows(&mut self) -> Result<u64, Fault> {
        let mut evenings = Vec::new();
        let days = self.quotes.chunk_by(|a, b| a.day == b.day);
        // Downloads that were joined have an evening row each. With more than one day in twenty,
        // the rows are bars.
        let most = 2.max(days.clone().count() / 20);
        for rows in days {
            let closes: Vec<_> = rows.iter().filter(|row| row.close.is_some()).collect();
            // Rows with the same time stamp are left in. The ledger finds them equal, or in
            // conflict.
            let Some(pair) = closes
                .windows(2)
                .find(|pair| pair[0].seconds != pair[1].seconds)
            else {
                continue;
            };
            if closes.len() > 2 || !is_evening(pair[0], pair[1]) || evenings.len() == most {
                let cause = Cause::IntradayBars {
                    minutes: (pair[1].seconds - pair[0].seconds).div_ceil(60),
                    day: pair[1].day,
                    other_line: pair[0].line,
                };
                return Err(Fault::new(pair[1].line, cause));
            }
            // An action that only the evening row has still counts.
            evenings.push((pair[1].line, pair[1].has_action() && !pair[0].has_action()));
        }
        for &(line, has_own_action) in &evenings {
            let Some(place) = self.quotes.iter().position(|quote| quote.line == line) else {
                continue;
            };
            let evening = self.quotes.remove(place);
            if has_own_action {
                let day = &mut self.quotes[place - 1];
                day.dividend = evening.dividend;
                day.gain = evening.gain;
                day.split = evening.split;
            }
        }
        Ok(evenings.len() as u64)
    }

    /// Tells whether most of the closes are a week or a month apart.
    pub(super) fn sparseness(&self) -> Option<Sparse> {
        let closes = self.quotes.iter().filter(|quote| quote.close.is_some());
        let days: Vec<_> = closes.map(|quote| quote.day).collect();
        if days.len() < ENOUGH {
            return None;
        }
        let is_most = |count: usize| count * 4 >= days.len() * 3;
        let apart = |least: i32, most: i32| {
            let gaps = days.windows(2).map(|pair| pair[1].since(pair[0]));
            is_most(gaps.filter(|gap| (least..=most).contains(gap)).count())
        };
        let (period, at_start) = if apart(6, 8) {
            let starts = days
                .iter()
                .filter(|day| matches!(day.weekday(), Weekday::Sun | Weekday::Mon));
            (BarLength::Week, starts.count())
        } else if apart(26, 35) {
            (
                BarLength::Month,
                days.iter().filter(|day| day.day_of_month() <= 4).count(),
            )
        } else {
            return None;
        };
        Some(Sparse {
            period,
            is_dated_at_start: is_most(at_start),
        })
    }
}

/// Whether `later` is stamped after the close of a day whose own row is `first`. A day's row is
/// stamped at midnight, at the open or at the close.
fn is_evening(first: &Quote, later: &Quote) -> bool {
    let is_days_own = first.seconds <= 10 * HOUR || first.seconds == 16 * HOUR;
    is_days_own && later.seconds >= 15 * HOUR
}
