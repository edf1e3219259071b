//! Dates as people write them.

use super::clock::Clock;
use crate::BadCell;
use ixl_domain::Day;
use std::collections::BTreeSet;

const WEEKDAYS: [&str; 7] = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];
const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
/// Spreadsheets count days from 1899-12-30.
const SERIAL_OF_1970: i64 = 25_569;

/// The order of the numbers in a date such as 03/04/2024.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    /// Month, day, year
    Mdy,
    /// Day, month, year
    Dmy,
    /// Year, month, day
    Ymd,
}

/// Reads a date that is written as 2024-12-31, and no other.
#[inline]
pub fn iso(cell: &[u8]) -> Option<Day> {
    let [a, b, c, d, b'-', e, f, b'-', g, h] = *cell else {
        return None;
    };
    let number = |digits: &[u8]| {
        digits.iter().try_fold(0, |number, digit| {
            digit
                .is_ascii_digit()
                .then(|| number * 10 + u32::from(digit - b'0'))
        })
    };
    Day::from_ymd(
        number(&[a, b, c, d])? as i32,
        number(&[e, f])?,
        number(&[g, h])?,
    )
}

/// Reads the date in a cell. A time of day beside it is only checked.
pub fn day(cell: &str, order: Option<Order>) -> Result<Day, BadCell> {
    let Parts { date, time } = Parts::of(cell);
    let day = date_alone(date, order)?;
    if time.is_empty() || Clock::read(time).is_some() {
        Ok(day)
    } else {
        Err(BadCell::NotADate)
    }
}

/// Finds the order in which most of a file's dates make sense. `None` if two orders fit equally
/// well.
pub fn order_of<'a>(cells: impl IntoIterator<Item = &'a str>) -> Option<Order> {
    let mut dates = Vec::new();
    let mut all_dotted = true;
    for cell in cells {
        let date = Parts::of(cell).date;
        if let Some(numbers) = unordered(date) {
            dates.push(numbers);
            all_dotted &= date.contains('.');
        }
    }
    let distinct = |place: usize| BTreeSet::from_iter(dates.iter().map(|date| date[place])).len();
    // 24-03-04 is rare, so the year is suspected of coming first only if the last number changes
    // more than the first.
    let year_may_lead = distinct(2) > distinct(0);
    let fitting = |order| {
        if order == Order::Ymd && !year_may_lead {
            return 0;
        }
        let days = dates.iter().filter_map(|date| in_order(order, *date));
        days.count()
    };
    let [mdy, dmy, ymd] = [Order::Mdy, Order::Dmy, Order::Ymd].map(fitting);
    if mdy > dmy.max(ymd) {
        Some(Order::Mdy)
    } else if dmy > mdy.max(ymd) {
        Some(Order::Dmy)
    } else if ymd > mdy.max(dmy) {
        Some(Order::Ymd)
    } else if dmy > ymd && all_dotted {
        // Nobody writes the month first with dots.
        Some(Order::Dmy)
    } else {
        None
    }
}

/// A cell's date and its time of day. Either may be empty.
pub(super) struct Parts<'a> {
    pub date: &'a str,
    pub time: &'a str,
}

impl<'a> Parts<'a> {
    /// Splits a cell. The time starts with the digits before the first colon.
    pub fn of(cell: &'a str) -> Self {
        let Some(colon) = cell.find(':') else {
            return Self {
                date: cell,
                time: "",
            };
        };
        let date = cell[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
        Self {
            date: date.trim_end_matches([' ', 'T', 't', ',']),
            time: &cell[date.len()..],
        }
    }
}

/// A spreadsheet's day number, from 1927 on.
pub struct Serial {
    pub day: Day,
    /// Its fraction, as milliseconds into the day.
    pub millis: i64,
}

impl Serial {
    /// Reads five digits, and perhaps a fraction.
    pub fn read(cell: &str) -> Option<Self> {
        let whole = cell.split(['.', ',']).next()?;
        if whole.len() != 5 || cell.contains(['e', 'E']) {
            return None;
        }
        let fraction = cell.replace(',', ".").parse::<f64>().ok()?.fract();
        let number = i64::from(whole.parse::<u32>().ok()?);
        Some(Self {
            day: Day::from_number(number - SERIAL_OF_1970)?,
            millis: (fraction * 86_400_000.0).round() as i64,
        })
    }
}

fn date_alone(date: &str, order: Option<Order>) -> Result<Day, BadCell> {
    if let Some(numbers) = unordered(date) {
        return match order {
            Some(order) => in_order(order, numbers).ok_or(BadCell::NotADate),
            None => in_either_order(numbers),
        };
    }
    let day = match words(date)[..] {
        [digits] if digits.len() == 8 && digits.is_ascii() => {
            in_order(Order::Ymd, [&digits[..4], &digits[4..6], &digits[6..]])
        }
        [year, month, day]
            if year.len() == 4 && month.starts_with(|c: char| c.is_ascii_digit()) =>
        {
            in_order(Order::Ymd, [year, month, day])
        }
        _ => match Serial::read(date) {
            Some(serial) => Some(serial.day),
            None => with_month_name(words(date)),
        },
    };
    day.ok_or(BadCell::NotADate)
}

fn words(date: &str) -> Vec<&str> {
    date.split(['-', '/', '.', ' ', ','])
        .filter(|word| !word.is_empty())
        .take(6)
        .collect()
}

/// Splits a date whose order is in doubt: three numbers, of which the first is not a whole year.
fn unordered(date: &str) -> Option<[&str; 3]> {
    let words = <[&str; 3]>::try_from(words(date)).ok()?;
    let is_number = |word: &&str| word.bytes().all(|byte| byte.is_ascii_digit());
    (words[0].len() <= 2 && words.iter().all(is_number)).then_some(words)
}

fn in_order(order: Order, numbers: [&str; 3]) -> Option<Day> {
    let [first, second, third] = numbers;
    let [year, month, day] = match order {
        Order::Mdy => [third, first, second],
        Order::Dmy => [third, second, first],
        Order::Ymd => numbers,
    };
    Day::from_ymd(full_year(year)?, month.parse().ok()?, day.parse().ok()?)
}

/// With no order known, only a date such as 04/04/2024 can be read.
fn in_either_order(numbers: [&str; 3]) -> Result<Day, BadCell> {
    let month_first = in_order(Order::Mdy, numbers);
    let day_first = in_order(Order::Dmy, numbers);
    match month_first {
        None if day_first.is_none() => Err(BadCell::NotADate),
        Some(day) if day_first == month_first && numbers[2].len() == 4 => Ok(day),
        _ => Err(BadCell::AmbiguousDate),
    }
}

/// Years of two digits lie from 1950 to 2049.
fn full_year(word: &str) -> Option<i32> {
    let year: i32 = word.parse().ok()?;
    match word.len() {
        2 if year < 50 => Some(2000 + year),
        2 => Some(1900 + year),
        4 => Some(year),
        _ => None,
    }
}

fn with_month_name(mut words: Vec<&str>) -> Option<Day> {
    words.retain(|word| !is_weekday(word));
    let place = words.iter().position(|word| month_named(word).is_some())?;
    let month = month_named(words.remove(place))?;
    let [first, second] = <[&str; 2]>::try_from(words).ok()?;
    let [year, day] = if first.len() == 4 && full_year(first).is_some() {
        [first, second]
    } else {
        [second, first]
    };
    // The day may have an ending, as in 1st, 2nd, 3rd and 4th.
    let day = day.trim_end_matches(['s', 't', 'n', 'd', 'r', 'h']);
    Day::from_ymd(full_year(year)?, month, day.parse().ok()?)
}

fn is_weekday(word: &str) -> bool {
    word.get(..3)
        .is_some_and(|start| WEEKDAYS.iter().any(|day| start.eq_ignore_ascii_case(day)))
}

/// The month, from 1, whose name starts with three letters or more that are `word`.
pub(super) fn month_named(word: &str) -> Option<u32> {
    if word.len() < 3 {
        return None;
    }
    let word = word.to_lowercase();
    let place = MONTHS.iter().position(|name| name.starts_with(&word))?;
    Some(place as u32 + 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_usual_spellings_give_one_date() {
        let spellings = "\
            2024-03-14|2024/3/14|20240314|3/14/2024|14/03/2024 0:00|14.03.24|\
            14-Mar-24|March 14th, 2024|Thu, 14 Mar 2024|45365|2024-03-14 00:00:00+00:00|\
            2024-03-14T00:00:00Z|3/14/24 4:00 PM";
        for cell in spellings.split('|') {
            assert_eq!(
                day(cell, order_of([cell])),
                Ok("2024-03-14".parse().unwrap()),
                "{cell}"
            );
        }
    }

    #[test]
    fn an_order_is_taken_only_from_dates_that_prove_it() {
        assert_eq!(order_of(["03/04/2024", "04/04/2024"]), None);
        assert_eq!(day("03/04/2024", None), Err(BadCell::AmbiguousDate));
        assert_eq!(order_of(["03/04/2024", "13/04/2024"]), Some(Order::Dmy));
        assert_eq!(order_of(["24-03-04", "24-03-05"]), None);
    }
}
