//! Dates and times as people write them.

use super::cells::Unread;
use ixl_domain::{Day, Timestamp};
use std::collections::BTreeSet;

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

const NOT_A_DATE: Unread = (
    "is not a date",
    "write it as 2024-12-31, and every date of the file the same way",
);
const NOT_A_TIME: Unread = (
    "is not a time",
    "write it as 2024-12-31T09:30:00-05:00; with no offset it is New York time",
);
const AMBIGUOUS: Unread = (
    "could be read in more than one order, and no date in the file tells which",
    "give --dates mdy, --dates dmy or --dates ymd",
);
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

/// Splits a cell into its date and its time of day.
fn split(cell: &str) -> (&str, &str) {
    let Some(colon) = cell.find(':') else {
        return (cell, "");
    };
    let date = cell[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
    (
        date.trim_end_matches([' ', 'T', 't', ',']),
        &cell[date.len()..],
    )
}

fn words(date: &str) -> Vec<&str> {
    date.split(['-', '/', '.', ' ', ','])
        .filter(|word| !word.is_empty())
        .take(6)
        .collect()
}

/// Years of two digits lie from 1950 to 2049.
fn year(word: &str) -> Option<i32> {
    word.parse().ok().and_then(|year: i32| match word.len() {
        2 => Some(if year < 50 { 2000 } else { 1900 } + year),
        4 => Some(year),
        _ => None,
    })
}

fn in_order(order: Order, [a, b, c]: [&str; 3]) -> Option<Day> {
    let (y, m, d) = match order {
        Order::Mdy => (c, a, b),
        Order::Dmy => (c, b, a),
        Order::Ymd => (a, b, c),
    };
    Day::from_ymd(year(y)?, m.parse().ok()?, d.parse().ok()?)
}

/// A date of three numbers whose first is not a whole year.
fn unordered(date: &str) -> Option<[&str; 3]> {
    <[&str; 3]>::try_from(words(date)).ok().filter(|words| {
        words[0].len() <= 2
            && words
                .iter()
                .all(|word| word.bytes().all(|byte| byte.is_ascii_digit()))
    })
}

/// The one order in which a file's dates make sense.
pub fn order_of<'a>(cells: impl IntoIterator<Item = &'a str>) -> Option<Order> {
    let dates: Vec<_> = cells
        .into_iter()
        .map(|cell| split(cell).0)
        .filter_map(|date| Some((date, unordered(date)?)))
        .collect();
    let fits = |order| {
        dates
            .iter()
            .filter(|(_, words)| in_order(order, *words).is_some())
            .count()
    };
    let distinct =
        |place: usize| BTreeSet::from_iter(dates.iter().map(|(_, words)| words[place])).len();
    // 24-03-04 is rare, so the year is suspected of coming first only if the last number changes more than the first.
    let (mdy, dmy, ymd) = (
        fits(Order::Mdy),
        fits(Order::Dmy),
        if distinct(2) > distinct(0) {
            fits(Order::Ymd)
        } else {
            0
        },
    );
    let best: Vec<_> = [(Order::Mdy, mdy), (Order::Dmy, dmy), (Order::Ymd, ymd)]
        .into_iter()
        .filter(|(_, fits)| *fits == mdy.max(dmy).max(ymd))
        .collect();
    match best[..] {
        [(order, _)] => Some(order),
        // Nobody writes the month first with dots.
        [(Order::Mdy, _), (Order::Dmy, _)] if dates.iter().all(|(date, _)| date.contains('.')) => {
            Some(Order::Dmy)
        }
        _ => None,
    }
}

fn with_month_name(mut words: Vec<&str>) -> Option<Day> {
    words.retain(|word| {
        !["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
            .iter()
            .any(|day| {
                word.get(..3)
                    .is_some_and(|start| start.eq_ignore_ascii_case(day))
            })
    });
    let month = |word: &&str| {
        MONTHS
            .iter()
            .position(|name| word.len() >= 3 && name.starts_with(&word.to_lowercase()))
    };
    let (place, month) = words
        .iter()
        .enumerate()
        .find_map(|(place, word)| Some((place, month(word)?)))?;
    words.remove(place);
    let [first, second] = <[&str; 2]>::try_from(words).ok()?;
    let (y, d) = if first.len() == 4 && year(first).is_some() {
        (first, second)
    } else {
        (second, first)
    };
    Day::from_ymd(
        year(y)?,
        month as u32 + 1,
        d.trim_end_matches(['s', 't', 'n', 'd', 'r', 'h'])
            .parse()
            .ok()?,
    )
}

/// A spreadsheet's day number from 1927 on, and the milliseconds into that day.
fn serial(cell: &str) -> Option<(Day, i64)> {
    let whole = cell
        .split(['.', ','])
        .next()
        .filter(|whole| whole.len() == 5 && !cell.contains(['e', 'E']))?;
    let millis =
        (cell.replace(',', ".").parse::<f64>().ok()?.fract() * 86_400_000.0).round() as i64;
    Some((
        Day::from_number(i64::from(whole.parse::<u32>().ok()?) - SERIAL_OF_1970)?,
        millis,
    ))
}

fn date_alone(date: &str, order: Option<Order>) -> Result<Day, Unread> {
    if let Some(words) = unordered(date) {
        return match (
            order,
            in_order(Order::Mdy, words),
            in_order(Order::Dmy, words),
        ) {
            (Some(order), ..) => in_order(order, words).ok_or(NOT_A_DATE),
            (None, None, None) => Err(NOT_A_DATE),
            (None, Some(day), same) if same == Some(day) && words[2].len() == 4 => Ok(day),
            _ => Err(AMBIGUOUS),
        };
    }
    let day = match words(date)[..] {
        [digits] if digits.len() == 8 && digits.is_ascii() => {
            in_order(Order::Ymd, [&digits[..4], &digits[4..6], &digits[6..]])
        }
        [y, m, d] if m.starts_with(|c: char| c.is_ascii_digit()) && y.len() == 4 => {
            in_order(Order::Ymd, [y, m, d])
        }
        _ => serial(date)
            .map(|(day, _)| day)
            .or_else(|| with_month_name(words(date))),
    };
    day.ok_or(NOT_A_DATE)
}

/// The date as written. A time of day beside it is only checked: a close stamped at midnight UTC is of that date.
pub fn day(cell: &str, order: Option<Order>) -> Result<Day, Unread> {
    let (date, time) = split(cell);
    let day = date_alone(date, order)?;
    if time.is_empty() || clock(time).is_some() {
        Ok(day)
    } else {
        Err(NOT_A_DATE)
    }
}

/// The nanoseconds past midnight, and the offset from UTC in seconds if there is one.
fn clock(time: &str) -> Option<(i64, Option<i64>)> {
    let (time, zone) = time.split_at(
        time.bytes()
            .position(|byte| !matches!(byte, b'0'..=b':' | b'.' | b','))
            .unwrap_or(time.len()),
    );
    let (time, fraction) = time.split_once(['.', ',']).unwrap_or((time, ""));
    let mut fields = time
        .split(':')
        .map(|field| field.parse::<u8>().ok().map(i64::from));
    let (mut hour, minute, second) = (
        fields.next()??,
        fields.next()??,
        fields.next().unwrap_or(Some(0))?,
    );
    let nanos = if fraction.is_empty() {
        0
    } else {
        i64::from(fraction.parse::<u32>().ok()?)
            * 10_i64.pow(9_u32.checked_sub(fraction.len() as u32)?)
    };
    let mut zone = zone.trim();
    if let Some(half) = ["am", "pm"].iter().position(|half| {
        zone.get(..2)
            .is_some_and(|start| start.eq_ignore_ascii_case(half))
    }) {
        (hour, zone) = (
            Some(hour).filter(|hour| (1..=12).contains(hour))? % 12 + 12 * half as i64,
            zone[2..].trim(),
        );
    }
    let offset = match zone.as_bytes() {
        b"" | b"ET" | b"EST" | b"EDT" => None,
        b"Z" | b"z" | b"UTC" | b"GMT" => Some(0),
        [sign @ (b'+' | b'-'), digits @ ..] => {
            let two = |a: &u8, b: &u8| {
                (a.is_ascii_digit() && b.is_ascii_digit())
                    .then(|| i64::from((a - b'0') * 10 + b - b'0'))
            };
            let (hours, minutes) = match digits {
                [a, b] => (two(a, b)?, 0),
                [a, b, c, d] | [a, b, b':', c, d] => (two(a, b)?, two(c, d)?),
                _ => return None,
            };
            Some(
                Some((hours * 60 + minutes) * 60).filter(|offset| *offset <= 18 * 3600)?
                    * if *sign == b'-' { -1 } else { 1 },
            )
        }
        _ => return None,
    };
    (hour < 24 && minute < 60 && second < 60 && fields.next().is_none()).then_some((
        ((hour * 60 + minute) * 60 + second) * Timestamp::SECOND + nanos,
        offset,
    ))
}

/// Reads the dates and times of one file. Rows mostly repeat the date before, so that one is kept.
#[derive(Clone, Debug)]
pub struct Dates {
    order: Option<Order>,
    last: (String, Day),
    /// A day, an hour of it in New York, and the instant at which that starts.
    hour: (Day, i64, Timestamp),
}

impl Dates {
    pub fn new(order: Option<Order>) -> Self {
        Self {
            order,
            last: ("1970-01-01".into(), Day::default()),
            hour: (Day::MIN, -1, Timestamp(0)),
        }
    }

    #[inline]
    pub fn day(&mut self, cell: &str) -> Result<Day, Unread> {
        if self.last.0 != cell {
            self.last.1 = iso(cell.as_bytes()).map_or_else(|| day(cell, self.order), Ok)?;
            cell.clone_into(&mut self.last.0);
        }
        Ok(self.last.1)
    }

    /// An instant. A time of day alone is one of the date `on`.
    pub fn time(&mut self, cell: &str, on: Option<Day>) -> Result<Timestamp, Unread> {
        let (day, (nanos, offset)) = match (split(cell), on) {
            ((number, ""), _) => match (serial(number), number.parse::<u64>(), number.len()) {
                (Some((day, millis)), ..) => (day, (millis * 1_000_000, None)),
                // Seconds since 1970, or their thousandths, millionths or billionths.
                (_, Ok(count), length @ (10 | 13 | 16 | 19))
                    if number.starts_with(['1', '2', '3']) =>
                {
                    return Ok(Timestamp(count as i64 * 10_i64.pow(19 - length as u32)));
                }
                _ => return Err(NOT_A_TIME),
            },
            (("", time), on) => (on.ok_or(NOT_A_TIME)?, clock(time).ok_or(NOT_A_TIME)?),
            ((date, time), _) => (self.day(date)?, clock(time).ok_or(NOT_A_TIME)?),
        };
        const HOUR: i64 = 3600 * Timestamp::SECOND;
        if let Some(offset) = offset {
            return Some(Timestamp(
                (i64::from(day.number()) * 86_400 - offset) * Timestamp::SECOND + nanos,
            ))
            .filter(|_| day < Day::MAX)
            .ok_or(NOT_A_TIME);
        }
        if (self.hour.0, self.hour.1) != (day, nanos / HOUR) {
            self.hour = (day, nanos / HOUR, day.at((nanos / HOUR * 3600) as u32));
        }
        Ok(Timestamp(self.hour.2.0 + nanos % HOUR))
    }
}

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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_usual_spellings_give_one_date() {
        let spellings = "2024-03-14|2024/3/14|20240314|3/14/2024|14/03/2024 0:00|14.03.24|14-Mar-24|March 14th, 2024|Thu, 14 Mar 2024|45365|2024-03-14 00:00:00+00:00|2024-03-14T00:00:00Z|3/14/24 4:00 PM";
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
        assert_eq!(day("03/04/2024", None), Err(AMBIGUOUS));
        assert_eq!(order_of(["03/04/2024", "13/04/2024"]), Some(Order::Dmy));
        assert_eq!(order_of(["24-03-04", "24-03-05"]), None);
    }

    #[test]
    fn a_time_without_an_offset_is_new_yorks() {
        let expected = "2024-07-01T13:30:00.25Z".parse::<Timestamp>().unwrap();
        for cell in [
            "2024-07-01 09:30:00.250",
            "2024-07-01T09:30:00,25-04:00",
            "9:30:00.25 AM",
            "1719840600250",
        ] {
            assert_eq!(
                Dates::new(None).time(cell, "2024-07-01".parse().ok()),
                Ok(expected),
                "{cell}"
            );
        }
    }
}
