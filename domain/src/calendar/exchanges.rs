//! The rules of the built-in calendars outside the US, from 2000. They make the tables that a
//! ledger records; no replay reads them.

use super::almanac::{date, easter};
use super::rules::{Rules, Year, clock};
use super::{CalendarTable, NEW_YORK, new_york};
use crate::{Day, Symbol};
use chrono::Weekday::{Fri, Mon, Sun};
use chrono_tz::{America, Asia, Australia, Europe};

/// Raise a calendar's edition with any change to its days, or to its zone's offsets.
const EXCHANGES: &[Rules] = &[
    Rules {
        closed: "2002-06-03 2002-06-04 2011-04-29 2012-06-04 2012-06-05 2020-05-08 2022-06-02 \
           2022-06-03 2022-09-19 2023-05-08",
        open_after_all: "2002-05-27 2012-05-28 2020-05-04 2022-05-30",
        early_close: clock(12, 30),
        ..Rules::new("XLON", Europe::London, clock(8, 0), clock(16, 30), london)
    },
    Rules {
        closed: "2007-05-28 2014-10-03 2015-05-25 2016-05-16 2016-10-03 2017-06-05 2017-10-03 \
           2017-10-31 2018-05-21 2018-10-03 2019-06-10 2019-10-03 2020-06-01 2021-05-24",
        early_close: clock(14, 0),
        ..Rules::new(
            "XETR",
            Europe::Berlin,
            clock(9, 0),
            clock(17, 30),
            frankfurt,
        )
    },
    Rules {
        closed: "2000-06-12 2000-07-14 2001-06-04 2001-12-31",
        early_close: clock(14, 5),
        ..Rules::new("XPAR", Europe::Paris, clock(9, 0), clock(17, 30), paris)
    },
    Rules {
        early_close: clock(13, 0),
        ..Rules::new(
            "XSTO",
            Europe::Stockholm,
            clock(9, 0),
            clock(17, 30),
            stockholm,
        )
    },
    Rules::new("XSWX", Europe::Zurich, clock(9, 0), clock(17, 30), zurich),
    Rules {
        closed: "2001-09-11 2001-09-12",
        early_close: clock(13, 0),
        ..Rules::new(
            "XTSE",
            America::Toronto,
            clock(9, 30),
            clock(16, 0),
            toronto,
        )
    },
    Rules {
        closed: "2010-04-26 2011-04-26 2022-09-22",
        open_after_all: "2022-12-23 2022-12-30",
        early_close: clock(14, 10),
        ..Rules::new(
            "XASX",
            Australia::Sydney,
            clock(10, 0),
            clock(16, 0),
            sydney,
        )
    },
    Rules {
        // An enthronement, the holidays that moved for the Olympic Games, and an outage.
        closed: "2019-04-30 2019-05-01 2019-05-02 2019-10-22 2020-07-23 2020-07-24 2020-08-10 \
           2020-10-01 2021-07-22 2021-07-23 2021-08-09",
        earlier_close: Some(("2024-11-04", clock(15, 0))),
        ..Rules::new("XTKS", Asia::Tokyo, clock(9, 0), clock(15, 30), tokyo)
    },
    Rules::new(
        super::WEEKDAYS,
        America::New_York,
        clock(9, 30),
        clock(16, 0),
        |_| (),
    ),
];

impl CalendarTable {
    /// The calendar of this name as this release knows it.
    pub fn built_in(name: &Symbol) -> Option<Self> {
        if name.as_str() == NEW_YORK {
            return Some(new_york::table());
        }
        EXCHANGES
            .iter()
            .find(|rules| rules.name == name.as_str())
            .map(Rules::table)
    }

    /// The names of the built-in calendars.
    pub fn built_in_names() -> impl Iterator<Item = &'static str> {
        std::iter::once(NEW_YORK).chain(EXCHANGES.iter().map(|rules| rules.name))
    }
}

fn weekday_from(day: Day) -> Day {
    if day.is_weekday() {
        day
    } else {
        weekday_from(day.plus(1))
    }
}

fn weekday_by(day: Day) -> Day {
    if day.is_weekday() {
        day
    } else {
        weekday_by(day.plus(-1))
    }
}

fn friday_from(day: Day) -> Day {
    day.plus(Fri.days_since(day.weekday()) as i32)
}

fn monday_by(day: Day) -> Day {
    day.plus(-(day.weekday().days_since(Mon) as i32))
}

impl Year {
    fn on(&self, month: u32, day: u32) -> Day {
        date(self.number, month, day)
    }

    fn monday(&self, nth: u32, month: u32) -> Day {
        self.on(month, 1).nth_in_month(nth, Mon)
    }

    fn after_easter(&self, days: i32) -> Day {
        easter(self.number).plus(days)
    }

    /// Closes on fixed dates, each a month and a day. One that falls on a weekend is not made up
    /// for.
    fn close_on(&mut self, dates: &[(u32, u32)]) {
        for (month, day) in dates {
            self.holidays.push(self.on(*month, *day));
        }
    }

    /// Good Friday and Easter Monday.
    fn close_for_easter(&mut self) {
        self.holidays
            .extend([self.after_easter(-2), self.after_easter(1)]);
    }

    /// New Year, Christmas and Boxing Day, each moved off a weekend.
    fn close_as_the_commonwealth(&mut self) {
        let christmas = weekday_from(self.on(12, 25));
        self.holidays.extend([
            weekday_from(self.on(1, 1)),
            christmas,
            weekday_from(christmas.plus(1)),
        ]);
    }

    /// The last weekdays before Christmas and New Year.
    fn shorten_the_eves(&mut self) {
        self.short_days
            .extend([weekday_by(self.on(12, 24)), weekday_by(self.on(12, 31))]);
    }
}

fn london(year: &mut Year) {
    year.close_for_easter();
    year.close_as_the_commonwealth();
    year.holidays.extend([
        year.monday(1, 5),
        monday_by(year.on(5, 31)),
        monday_by(year.on(8, 31)),
    ]);
    year.shorten_the_eves();
}

fn frankfurt(year: &mut Year) {
    year.close_for_easter();
    year.close_on(&[(1, 1), (5, 1), (12, 24), (12, 25), (12, 26), (12, 31)]);
    if year.number >= 2010 {
        year.short_days.push(weekday_by(year.on(12, 30)));
    }
}

fn paris(year: &mut Year) {
    year.close_for_easter();
    year.close_on(&[(1, 1), (5, 1), (12, 25), (12, 26)]);
    year.short_days.extend([year.on(12, 24), year.on(12, 31)]);
}

fn stockholm(year: &mut Year) {
    year.close_for_easter();
    year.close_on(&[
        (1, 1),
        (1, 6),
        (5, 1),
        (12, 24),
        (12, 25),
        (12, 26),
        (12, 31),
    ]);
    let ascension = year.after_easter(39);
    let midsummer_eve = friday_from(year.on(6, 19));
    // The National Day took the place of Whit Monday.
    let in_june = if year.number < 2005 {
        year.after_easter(50)
    } else {
        year.on(6, 6)
    };
    year.holidays.extend([ascension, midsummer_eve, in_june]);
    let all_saints_eve = friday_from(year.on(10, 30));
    year.short_days.extend([
        year.on(1, 5),
        year.after_easter(-3),
        year.on(4, 30),
        ascension.plus(-1),
        all_saints_eve,
    ]);
}

fn zurich(year: &mut Year) {
    year.close_for_easter();
    year.close_on(&[
        (1, 1),
        (1, 2),
        (5, 1),
        (8, 1),
        (12, 24),
        (12, 25),
        (12, 26),
        (12, 31),
    ]);
    // Ascension Day and Whit Monday.
    year.holidays
        .extend([year.after_easter(39), year.after_easter(50)]);
}

fn toronto(year: &mut Year) {
    year.close_as_the_commonwealth();
    let victoria_day = monday_by(year.on(5, 24));
    let canada_day = weekday_from(year.on(7, 1));
    year.holidays.extend([
        year.after_easter(-2),
        victoria_day,
        canada_day,
        year.monday(1, 8),
        year.monday(1, 9),
        year.monday(2, 10),
    ]);
    if year.number >= 2008 {
        year.holidays.push(year.monday(3, 2));
    }
    if year.number >= 2010 {
        year.short_days.push(year.on(12, 24));
    }
}

fn sydney(year: &mut Year) {
    year.close_for_easter();
    year.close_as_the_commonwealth();
    year.holidays.extend([
        weekday_from(year.on(1, 26)),
        year.on(4, 25),
        year.monday(2, 6),
    ]);
    if year.number >= 2010 {
        year.shorten_the_eves();
    }
}

fn tokyo(year: &mut Year) {
    close_for_japans_national_days(year);
    let national = year.holidays.clone();
    for day in &national {
        // A Sunday's holiday moves to the next day that is none.
        if day.weekday() == Sun {
            let mut later = (1..).map(|days| day.plus(days));
            year.holidays
                .extend(later.find(|later| !national.contains(later)));
        }
        // A day between two holidays is a holiday too.
        if national.contains(&day.plus(2)) {
            year.holidays.push(day.plus(1));
        }
    }
    year.close_on(&[(1, 2), (1, 3), (12, 31)]);
}

fn close_for_japans_national_days(year: &mut Year) {
    let number = year.number;
    // `in_1980` is the day of the month on which the equinox fell in 1980, in millionths. It comes
    // 0.242194 days later each year, and a leap day takes it back.
    let equinox = |in_1980: i32| {
        let since = number - 1980;
        ((in_1980 + 242_194 * since) / 1_000_000 - since / 4) as u32
    };
    year.close_on(&[(1, 1), (2, 11), (4, 29), (5, 3), (5, 5), (11, 3), (11, 23)]);
    year.close_on(&[(3, equinox(20_843_100)), (9, equinox(23_248_800))]);
    year.holidays.push(year.monday(2, 1));
    if number >= 2007 {
        year.close_on(&[(5, 4)]);
    }
    // The emperor's birthday.
    if number <= 2018 {
        year.close_on(&[(12, 23)]);
    } else if number >= 2020 {
        year.close_on(&[(2, 23)]);
    }
    if number < 2003 {
        year.close_on(&[(7, 20), (9, 15)]);
    } else {
        year.holidays.push(year.monday(3, 9));
    }
    if !(2020..=2021).contains(&number) {
        year.holidays.push(year.monday(2, 10));
        if number >= 2003 {
            year.holidays.push(year.monday(3, 7));
        }
        if number >= 2016 {
            year.close_on(&[(8, 11)]);
        }
    }
}
