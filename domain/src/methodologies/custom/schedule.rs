//! A schedule in words: `3rd friday`, `last day of previous month`, `1st wednesday + 2 days`.

use super::reasons;
use crate::Day;
use crate::calendar::ScheduledDate;
use crate::decisions::Cycle;
use crate::parameters::Fallback::Stated;
use crate::parameters::Params;
use chrono::Weekday;

/// The most trading days that a date may be moved by.
const MAX_SHIFT: i32 = 40;
/// With that shift, a cycle is anchored at most this many months after the month that names it.
const MAX_MONTHS_LATE: i32 = 4;

/// The table `[rules.schedule]`.
pub struct Schedule {
    months: Vec<u32>,
    /// The months that select anew. In the others the selection is only weighted again.
    select_months: Vec<u32>,
    last_close: MonthlyDate,
    priced: MonthlyDate,
    reference: MonthlyDate,
}

/// A date in each month.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct MonthlyDate {
    /// Which such day of the month it is, from 1, or `None` for the last.
    nth: Option<u32>,
    /// The weekday that is counted, or `None` to count trading days.
    weekday: Option<Weekday>,
    of_previous_month: bool,
    /// The trading days by which the date is then moved.
    shift: i32,
}

/// So many trading days from a day, or from the trading day before it.
#[derive(Clone, Copy)]
struct Counted {
    from: Day,
    trading_days: i32,
}

impl MonthlyDate {
    fn parse(text: &str) -> Option<Self> {
        let text = text.to_lowercase().replace('+', " + ").replace('-', " - ");
        let words = Vec::from_iter(text.split_whitespace());
        let [place, unit, rest @ ..] = words.as_slice() else {
            return None;
        };
        let places = ["last", "1st", "2nd", "3rd", "4th"];
        let nth = places.iter().position(|known| known == place)? as u32;
        let weekday = match *unit {
            "day" => None,
            name => Some(
                name.parse()
                    .ok()
                    .filter(|day| !matches!(day, Weekday::Sat | Weekday::Sun))?,
            ),
        };
        let after_month = rest.strip_prefix(&["of", "previous", "month"]);
        let shift = match after_month.unwrap_or(rest) {
            [] => 0,
            [sign @ ("+" | "-"), count, "day" | "days"] => format!("{sign}{count}").parse().ok()?,
            _ => return None,
        };
        let date = Self {
            nth: (nth > 0).then_some(nth),
            weekday,
            of_previous_month: after_month.is_some(),
            shift,
        };
        (-MAX_SHIFT..=MAX_SHIFT).contains(&shift).then_some(date)
    }

    fn in_month(self, month: Day) -> Counted {
        let month = month.plus_months(-i32::from(self.of_previous_month));
        let end = month.month_end();
        let from = match (self.nth, self.weekday) {
            (Some(nth), Some(weekday)) => month.nth_in_month(nth, weekday),
            (None, Some(weekday)) => end.plus(-(end.weekday().days_since(weekday) as i32)),
            (Some(_), None) => month.plus(-1),
            (None, None) => end,
        };
        let into_month = self.nth.filter(|_| self.weekday.is_none()).unwrap_or(0);
        Counted {
            from,
            trading_days: into_month as i32 + self.shift,
        }
    }
}

impl Counted {
    fn scheduled(self) -> ScheduledDate {
        let day = self.from;
        let trading_days = self.trading_days.unsigned_abs() as u8;
        match self.trading_days {
            0 => ScheduledDate::On(day),
            1.. => ScheduledDate::After { day, trading_days },
            _ => ScheduledDate::Before { day, trading_days },
        }
    }

    /// Numbers the date in weekdays, as if there were no holidays, so that two dates can be
    /// compared without a calendar.
    fn weekday_number(self) -> i32 {
        // Day 4 was a Monday.
        let days = self.from.number() - 4;
        days.div_euclid(7) * 5 + days.rem_euclid(7).min(4) + self.trading_days
    }

    /// The latest day on which the date can fall, whatever the holidays.
    fn latest(self) -> Day {
        match self.trading_days {
            ahead @ 1.. => self.from.plus(2 * ahead + 14),
            _ => self.from,
        }
    }
}

impl Schedule {
    pub fn read(rules: &mut Params<'_>) -> Self {
        let months = rules.counts("months", Stated("3 6 9 12"), 1..=12);
        let all = Vec::from_iter(months.iter().map(u32::to_string)).join(" ");
        let select_months = rules.counts("select_months", Stated(&all), 1..=12);
        if let Some(stray) = select_months.iter().find(|month| !months.contains(month)) {
            let cause = format!("`select_months` has {stray}, which `months` has not");
            rules.refuse("select_months", cause, "add it to `months`, or take it out");
        }
        // Each date's default is the one before it here.
        let mut text = crate::Text::from("3rd friday");
        let [last_close, priced, reference] = ["last_close", "priced", "reference"].map(|key| {
            text = rules.text(key, Stated(&text));
            MonthlyDate::parse(&text).unwrap_or_else(|| {
                let remedy = "write `1st` to `4th` or `last`; a weekday or `day`; perhaps \
                              `of previous month`; perhaps `+ N days` or `- N days`, up to 40";
                rules.refuse(key, format!("`{key}` cannot be `{text:.80}`"), remedy);
                MonthlyDate::default()
            })
        });
        let schedule = Self {
            months,
            select_months,
            last_close,
            priced,
            reference,
        };
        schedule.refuse_disorder(rules, ["reference", "priced"], [reference, priced]);
        schedule.refuse_disorder(rules, ["priced", "last_close"], [priced, last_close]);
        schedule
    }

    /// Refuses two dates if the first can come after the second. It tries 2025 to 2036, in which
    /// each month starts on every day of the week.
    fn refuse_disorder(&self, rules: &mut Params<'_>, keys: [&str; 2], dates: [MonthlyDate; 2]) {
        let starts = (2025..2037).flat_map(|year| {
            self.months
                .iter()
                .filter_map(move |month| Day::from_ymd(year, *month, 1))
        });
        for month in starts {
            let [earlier, later] = dates.map(|date| date.in_month(month).weekday_number());
            if earlier > later {
                let [key, other] = keys;
                let cause = format!("`{key}` comes after `{other}` in the month of {month}");
                let remedy = "count one from the other, as \"2nd friday - 2 days\" does";
                return rules.refuse(key, cause, remedy);
            }
        }
    }

    /// The cycles that are anchored in `month`. An anchor is never before its reference date.
    pub fn cycles(&self, month: Day) -> Vec<Cycle> {
        let named = (0..=MAX_MONTHS_LATE)
            .rev()
            .map(|back| month.plus_months(-back));
        let named = named.filter(|named| self.months.contains(&named.month()));
        let cycles = named.map(|named| self.cycle(named));
        cycles
            .filter(|cycle| cycle.anchor.month_start() == month)
            .collect()
    }

    fn cycle(&self, month: Day) -> Cycle {
        let reference = self.reference.in_month(month);
        let priced = self.priced.in_month(month).scheduled();
        let mut effective = self.last_close.in_month(month);
        effective.trading_days += 1;
        let selects = self.select_months.contains(&month.month());
        Cycle {
            anchor: month.month_end().max(reference.latest()),
            name: if selects {
                reasons::selection_and_weights()
            } else {
                reasons::weights_only()
            },
            reference: reference.scheduled(),
            announced: priced,
            priced,
            effective: effective.scheduled(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Calendar;

    #[test]
    fn a_closed_weekday_moves_back_before_days_are_counted() {
        // Good Friday was the 18th of April 2025, and March ended on a Monday.
        let april = Day::from_ymd(2025, 4, 1).unwrap();
        for (words, date) in [
            ("3rd friday", "2025-04-17"),
            ("3rd Friday + 1 day", "2025-04-21"),
            ("3rd friday - 1 days", "2025-04-16"),
            ("last wednesday", "2025-04-30"),
            ("last thursday+5 days", "2025-05-01"),
            ("4th day", "2025-04-04"),
            ("1st day - 2 days", "2025-03-28"),
            ("last day - 8 days", "2025-04-17"),
            ("last day of previous month", "2025-03-31"),
            ("1st day of previous month", "2025-03-03"),
        ] {
            let scheduled = MonthlyDate::parse(words)
                .unwrap()
                .in_month(april)
                .scheduled();
            assert_eq!(
                scheduled.day(&Calendar::built_in()).to_string(),
                date,
                "{words}"
            );
        }
        for words in [
            "5th friday",
            "1st sunday",
            "friday",
            "last day + 41 days",
            "last day + 2",
        ] {
            assert_eq!(MonthlyDate::parse(words), None, "{words}");
        }
    }
}
