//! A calendar.

use crate::format::convert::stored;
use ixl_domain::{Day, Symbol, Text, calendar};

stored! {
    current:

    struct CalendarTable for calendar::CalendarTable {
        name: Symbol,
        edition: u32,
        time_zone: Text,
        open: u32,
        close: u32,
        earlier_hours: Vec<Hours>,
        holidays: Vec<Day>,
        early_closes: Vec<EarlyClose>,
        utc_offsets: Vec<UtcOffset>,
    }

    struct Hours for calendar::Hours {
        until: Day,
        open: u32,
        close: u32,
    }

    struct EarlyClose for calendar::EarlyClose {
        day: Day,
        close: u32,
    }

    struct UtcOffset for calendar::UtcOffset {
        from: i64,
        seconds: i32,
    }
}
