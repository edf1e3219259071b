//! Format 1 did not record its calendar. `calendar.txt` is the one that its only release carried.

use ixl_domain::calendar::{CalendarTable, EarlyClose, UtcOffset};
use ixl_domain::{Calendar, Day, Symbol};
use std::sync::LazyLock;

/// The calendar of a ledger whose log records none.
pub fn calendar() -> Calendar {
    static FROZEN: LazyLock<Calendar> = LazyLock::new(|| {
        let mut table = CalendarTable {
            name: Symbol::new("XNYS"),
            edition: 1,
            time_zone: "America/New_York".into(),
            open: 34_200,
            close: 57_600,
            earlier_hours: Vec::new(),
            holidays: Vec::new(),
            early_closes: Vec::new(),
            utc_offsets: Vec::new(),
        };
        for line in include_str!("calendar.txt").lines() {
            read_year(line, &mut table);
        }
        Calendar::new(table)
    });
    FROZEN.clone()
}

/// Adds a line's items to `table`. A line that does not start with a year is a comment.
fn read_year(line: &str, table: &mut CalendarTable) -> Option<()> {
    let mut words = line.split(' ');
    let year = words.next()?.parse().ok()?;
    for word in words {
        let (date, rest) = word.split_at_checked(5)?;
        let (month, day) = date.split_once('-')?;
        let day = Day::from_ymd(year, month.parse().ok()?, day.parse().ok()?)?;
        if let Some(hour) = rest.strip_prefix('@') {
            let close = hour.parse::<u32>().ok()? * 3600;
            table.early_closes.push(EarlyClose { day, close });
        } else if let Some(change) = rest.strip_prefix('T') {
            let (hour, seconds) = change.split_once('Z')?;
            table.utc_offsets.push(UtcOffset {
                from: (i64::from(day.number()) * 24 + hour.parse::<i64>().ok()?) * 3600,
                seconds: seconds.parse().ok()?,
            });
        } else {
            table.holidays.push(day);
        }
    }
    Some(())
}
