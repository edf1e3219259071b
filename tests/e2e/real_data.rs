//! The engine against the shared bundles: published Dow closes, and a separate calculation of
//! the rules.

use crate::support::*;
use ixl_domain::Symbol;
use ixl_domain::calendar::{Calendar, CalendarTable};
use ixl_domain::wording::time_of_day;
use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

/// A ledger with a bundle's facts and definitions, published.
pub fn bundle(books: Books, folder: &Path) -> Books {
    books.ok(&format!("import {}", folder.join("facts").display()));
    books.ok(&format!("define {}", folder.join("definitions").display()));
    books.ok("run");
    books
}

/// The results that calculation version 2 changes.
const VERSION_2: &[&str] = &["expected-v2"];

/// The rows of a CSV file.
fn file(path: &Path) -> Vec<Row> {
    rows(&fs::read_to_string(path).unwrap())
}

/// The rows in an order that does not depend on who wrote them.
fn sorted(mut rows: Vec<Row>) -> Vec<Row> {
    rows.sort_by_key(|row| {
        ["priced", "reference", "symbol"].map(|column| row.get(column).cloned())
    });
    rows
}

/// Each of their cells must be the same as ours, or a number within one part in a billion.
#[track_caller]
fn assert_agrees(name: &str, ours: &Row, theirs: &Row) {
    for (column, cell) in theirs {
        let is_near = |theirs: f64| (number(ours, column) / theirs - 1.0).abs() < 1e-9;
        let agrees = ours[column] == *cell || cell.parse().is_ok_and(is_near);
        assert!(agrees, "{name}: {column} should be {cell} in {ours:?}");
    }
}

/// Compares every file in `expected`, or its first namesake in the folders beside it that are named
/// `instead`. Returns the number of indexes.
#[track_caller]
fn assert_matches(books: &Books, expected: &Path, instead: &[&str], options: &str) -> usize {
    let mut indexes = 0;
    for entry in expected.read_dir().unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        let (index, command) = name.trim_end_matches(".csv").split_once('.').unwrap();
        let mut namesakes = instead
            .iter()
            .map(|folder| expected.with_file_name(folder).join(&name));
        let namesake = namesakes.find(|path| path.exists());
        let theirs = sorted(file(&namesake.unwrap_or(expected.join(&name))));
        let ours = sorted(books.rows(&format!("{command} {index}{options}")));
        assert_eq!(ours.len(), theirs.len(), "{name}");
        for (ours, theirs) in ours.iter().zip(&theirs) {
            assert_agrees(&name, ours, theirs);
        }
        if command == "levels" {
            indexes += 1;
        }
    }
    indexes
}

#[test]
fn the_calendar_is_the_exchanges() {
    let Some(path) = shared("calendar/trading-days.csv") else {
        return;
    };
    let ours = trading_days("1990-01-01", "2030-12-31");
    let theirs = file(&path);
    for (day, row) in ours.iter().zip(&theirs) {
        assert_eq!(day.to_string(), row["date"]);
        let hour = row["close_time_et"].strip_suffix(":00").unwrap();
        assert_eq!(Ok(closing_hour(*day)), hour.parse(), "{day}");
    }
    assert_eq!(ours.len(), theirs.len());
}

#[test]
fn the_dow_meets_its_published_closes_and_divisor() {
    let Some(folder) = shared("djia") else { return };
    let books = bundle(Books::new(), &folder);
    let published = file(&folder.join("published/closes.csv"));
    let levels = books.rows("levels DJIA");
    assert_eq!(levels.len(), 1432);
    assert_eq!(published.len(), 1432);
    let mut met = 0;
    for (ours, theirs) in levels.iter().zip(&published) {
        let gap = (number(ours, "price") - number(theirs, "close")).abs();
        if ours["date"] == theirs["date"] && gap <= 0.01 {
            met += 1;
        }
    }
    assert_eq!(met, 1390);
    let divisor = number(&books.level("DJIA", "2024-02-26"), "divisor");
    assert_eq!(format!("{divisor:.14}"), "0.15265312230608");
}

#[test]
fn every_hard_case_matches_and_is_explained() {
    let Some(folder) = shared("hard-cases") else {
        return;
    };
    let books = bundle(Books::new(), &folder);
    let expected = folder.join("expected");
    assert_eq!(assert_matches(&books, &expected, VERSION_2, ""), 16);
    assert_eq!(assert_rebuilds(&books), 16);
    books.ok("verify");
    // Holdings come from the record alone, and are refused unless they add up to the level.
    let indexes = books.column("status", "index");
    let days = trading_days("2022-03-17", "2025-12-31");
    let reader = books.reader();
    for (number, day) in days.iter().enumerate().step_by(3) {
        let index = &indexes[number % indexes.len()];
        let day = day.to_string();
        reader.query(&["explain", index, "--on", &day]).unwrap();
    }
}

#[test]
fn the_us_market_matches_before_and_after_each_outcome_of_its_correction() {
    let Some(folder) = shared("us-market") else {
        return;
    };
    let books = bundle(Books::new(), &folder);
    let expected = folder.join("expected");
    assert_eq!(assert_matches(&books, &expected, VERSION_2, ""), 13);
    assert_eq!(assert_rebuilds(&books), 13);
    let before = books.position();
    let announced = books.rows("rebalances DWAMY");
    let published = books.rows("levels DWAMY");
    books.ok(&format!(
        "import {} --correct --reason too~large",
        folder.join("corrections/dividends.csv").display()
    ));
    let case = books.rows("restate");
    assert_eq!(
        Vec::from_iter(case.iter().map(|row| &row["index"])),
        ["DWAMLV", "DWAMV", "DWAMY", "LARGE", "LARGE-EW", "NQDWAPP"]
    );
    assert_eq!(case[0]["advice"], "committee");

    for outcome in ["full", "levels", "decline"] {
        let books = books.copy();
        books.settle(outcome);
        match outcome {
            "full" => {
                assert_matches(
                    &books,
                    &expected,
                    &["expected-v2", "expected-corrected"],
                    "",
                );
            }
            "levels" => {
                assert_eq!(books.rows("rebalances DWAMY"), announced);
                assert_ne!(books.rows("levels DWAMY"), published);
            }
            _ => {
                assert_matches(&books, &expected, VERSION_2, "");
                // With every price carried, the next day must stand exactly where the published
                // one does.
                books.ok("run --through 2024-12-09");
                let next = books.level("DWAMY", "2024-12-09");
                let last = published.last().unwrap();
                for level in ["price", "total", "net"] {
                    assert_near(number(&next, level), number(last, level));
                }
            }
        }
        books.ok("verify");
        assert_eq!(assert_rebuilds(&books), 13);
        assert_matches(
            &books,
            &expected,
            VERSION_2,
            &format!(" --known-at {before}"),
        );
    }
}

#[test]
fn the_checks_find_the_wrong_dividends_among_few_false_alarms() {
    let Some(folder) = shared("us-market") else {
        return;
    };
    let books = Books::new();
    books.ok(&format!(
        "import {}",
        folder.join("facts/actions.csv").display()
    ));
    let wrong = file(&folder.join("corrections/dividends.csv"));
    let mut found = 0;
    let mut false_alarms = 0;
    for warning in books.rows("log --type warning") {
        if !warning["detail"].contains("times the usual") {
            continue;
        }
        let is_named =
            |row: &Row| row["date"] == warning["date"] && row["symbol"] == warning["symbol"];
        if wrong.iter().any(is_named) {
            found += 1;
        } else {
            false_alarms += 1;
        }
    }
    // These are the figures in docs/importing.md.
    assert_eq!(wrong.len(), 27);
    assert_eq!(found, 26);
    assert_eq!(false_alarms, 52);
}

#[test]
fn a_ledger_of_calculation_version_1_gives_the_results_of_version_1() {
    for (name, indexes) in [("hard-cases", 16), ("us-market", 13)] {
        let Some(folder) = shared(name) else { return };
        let books = bundle(Books::first_release(), &folder);
        assert_eq!(
            assert_matches(&books, &folder.join("expected"), &[], ""),
            indexes
        );
    }
}

#[test]
fn the_sp500_and_its_total_return_stay_within_two_basis_points_of_the_published_ones() {
    let Some(folder) = shared("sp500") else {
        return;
    };
    let levels = bundle(Books::new(), &folder).rows("levels SP500");
    let published = file(&folder.join("published/levels.csv"));
    assert_eq!([levels.len(), published.len()], [246, 246]);
    for (ours, theirs) in levels.iter().zip(&published) {
        assert_eq!(ours["date"], theirs["date"]);
        for level in ["price", "total"] {
            let rebased = 1000.0 * number(theirs, level) / number(&published[0], level);
            let gap_bp = 10_000.0 * (number(ours, level) / rebased - 1.0);
            assert!(
                gap_bp.abs() <= 2.0,
                "{level} on {}: {gap_bp} bp",
                ours["date"]
            );
        }
    }
}

#[test]
fn the_other_built_in_calendars_are_their_exchanges() {
    let Some(path) = shared("calendar/other-exchanges.csv") else {
        return;
    };
    let special = file(&path);
    let hours = file(&path.with_file_name("hours.csv"));
    let mut compared = 0;
    for name in CalendarTable::built_in_names() {
        let of_it = |row: &&Row| row["calendar"] == name;
        let periods: Vec<_> = hours.iter().filter(of_it).collect();
        if periods.is_empty() {
            continue;
        }
        let special: BTreeMap<_, _> = special
            .iter()
            .filter(of_it)
            .map(|row| (day(&row["date"]), &row["closes_at"]))
            .collect();
        let calendar = Calendar::new(CalendarTable::built_in(&Symbol::new(name)).unwrap());
        assert_eq!(calendar.table().time_zone, periods[0]["time_zone"]);
        let days = (0..=day("2030-12-31").since(day("2000-01-01")))
            .map(|offset| day("2000-01-01").plus(offset));
        for date in days.filter(|date| date.is_weekday()) {
            let period = periods.iter().rfind(|period| day(&period["from"]) <= date);
            let usual = period.unwrap_or(&periods[0]);
            let theirs = special.get(&date).copied().unwrap_or(&usual["close"]);
            let ours = calendar.closing_time(date).map(time_of_day);
            assert_eq!(ours.unwrap_or_default(), *theirs, "{name} on {date}");
        }
        assert_eq!(time_of_day(calendar.table().open), periods[0]["open"]);
        compared += 1;
    }
    assert_eq!(compared, 8);
}

#[test]
fn baskets_of_five_exchanges_match_on_four_calendars_and_in_four_currencies() {
    let Some(folder) = shared("world") else {
        return;
    };
    let books = bundle(Books::new(), &folder);
    assert_eq!(assert_matches(&books, &folder.join("expected"), &[], ""), 4);
    books.is_sound();
    let reader = books.reader();
    for index in ["BOTH", "EITHER", "GLOBAL", "TOKYO"] {
        for date in books
            .column(&format!("levels {index}"), "date")
            .iter()
            .step_by(29)
        {
            reader.query(&["explain", index, "--on", date]).unwrap();
        }
    }
}

#[test]
fn the_kospi_meets_its_published_daily_returns() {
    let Some(folder) = shared("kospi") else {
        return;
    };
    let levels = bundle(Books::new(), &folder).rows("levels KOSPI");
    let published = file(&folder.join("published/closes.csv"));
    assert_eq!([levels.len(), published.len()], [29, 29]);
    let growth = |days: &[Row], column| number(&days[1], column) / number(&days[0], column);
    let mut gaps_bp = Vec::new();
    for (ours, theirs) in levels.windows(2).zip(published.windows(2)) {
        assert_eq!(ours[1]["date"], theirs[1]["date"]);
        gaps_bp.push(10_000.0 * (growth(ours, "price") - growth(theirs, "close")).abs());
    }
    gaps_bp.sort_by(f64::total_cmp);
    assert!(gaps_bp[14] <= 0.2 && gaps_bp[27] <= 5.0, "{gaps_bp:?}");
}

#[test]
fn the_custom_indexes_and_overlays_match() {
    let Some(folder) = shared("custom") else {
        return;
    };
    let books = Books::new();
    books.ok(&format!(
        "import {}",
        folder.join("../us-market/facts").display()
    ));
    let books = bundle(books, &folder);
    assert_eq!(assert_matches(&books, &folder.join("expected"), &[], ""), 9);
    books.is_sound();
}

#[test]
fn the_cut_to_rule_gives_the_published_capping_of_a_sector_index() {
    let Some(path) = shared("custom/published-capping.csv") else {
        return;
    };
    let published = file(&path);
    assert_eq!(published.len(), 30);
    for largest in published.chunks(15) {
        // The other 50 members share what the largest 15 leave.
        let mut sizes: Vec<_> = largest
            .iter()
            .map(|row| (row["symbol"].clone(), number(row, "uncapped_pct")))
            .collect();
        let rest = 100.0 - sizes.iter().map(|(_, size)| size).sum::<f64>();
        sizes.extend((0..50).map(|number| (format!("OTHER{number}"), rest / 50.0)));
        let tickers = Vec::from_iter(sizes.iter().map(|(ticker, _)| ticker.as_str())).join(" ");
        let price = |ticker: &str, _, _| sizes.iter().find(|(known, _)| known == ticker).unwrap().1;
        let rules = "[rules]\nuniverse = 'L'\nweight_by = 'price'\ncap = [\
                     { max = 0.23, trigger = 0.24 }, \
                     { above = 0.048, total = 0.5, cut_to = 0.045 }]";
        let books = Books::published(
            &[
                &closes("2024-01-02", "2024-01-02", &tickers, price),
                &list("2024-01-02", "L", &tickers),
            ],
            &[&definition("X", "custom", "2024-01-02", rules)],
        );
        let ours = books.rows("rebalances X");
        for theirs in largest {
            let ours = ours
                .iter()
                .find(|row| row["symbol"] == theirs["symbol"])
                .unwrap();
            let gap = 100.0 * number(ours, "weight") - number(theirs, "capped_pct");
            assert!(gap.abs() <= 0.1, "{theirs:?} is missed by {gap}");
        }
    }
}
