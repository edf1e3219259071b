//! The engine against the shared bundles: published Dow closes, and a separate calculation of the rules.

use crate::support::*;
use ixl_domain::Calendar;
use std::path::Path;

fn bundle(folder: &Path) -> Books {
    let books = Books::new();
    books.ok(&format!("import {}", folder.join("facts").display()));
    books.ok(&format!("define {}", folder.join("definitions").display()));
    books.ok("run");
    books
}

fn file(path: &Path) -> Vec<Row> {
    rows(&std::fs::read_to_string(path).unwrap())
}

/// Compares every file in `expected`, or its namesake in `instead`. Returns the number of indexes.
#[track_caller]
fn assert_matches(books: &Books, expected: &Path, instead: Option<&Path>, options: &str) -> usize {
    let names: Vec<_> = expected
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .collect();
    for name in &names {
        let (index, command) = name.trim_end_matches(".csv").split_once('.').unwrap();
        let path = instead
            .map(|folder| folder.join(name))
            .filter(|path| path.exists())
            .unwrap_or(expected.join(name));
        let mut both = [
            books.rows(&format!("{command} {index}{options}")),
            file(&path),
        ];
        both.iter_mut().for_each(|rows| {
            rows.sort_by_key(|row| {
                ["priced", "reference", "symbol"].map(|column| row.get(column).cloned())
            })
        });
        assert_eq!(both[0].len(), both[1].len(), "{name}");
        for (ours, (column, theirs)) in both[0]
            .iter()
            .zip(&both[1])
            .flat_map(|(ours, theirs)| theirs.iter().map(move |cell| (ours, cell)))
        {
            let agrees = ours[column] == *theirs
                || theirs
                    .parse::<f64>()
                    .is_ok_and(|theirs| (number(ours, column) / theirs - 1.0).abs() < 1e-9);
            assert!(agrees, "{name}: {column} should be {theirs} in {ours:?}");
        }
    }
    names
        .iter()
        .filter(|name| name.contains(".levels."))
        .count()
}

#[test]
fn the_calendar_is_the_exchanges() {
    let Some(path) = shared("calendar/trading-days.csv") else {
        return;
    };
    let ours = trading_days("1990-01-01", "2030-12-31")
        .into_iter()
        .map(|day| {
            (
                day.to_string(),
                Calendar::built_in().closing_time(day).unwrap() / 3600,
            )
        });
    let theirs = file(&path).into_iter().map(|row| {
        (
            row["date"].clone(),
            row["close_time_et"]
                .strip_suffix(":00")
                .unwrap()
                .parse()
                .unwrap(),
        )
    });
    assert_eq!(Vec::from_iter(ours), Vec::from_iter(theirs));
}

#[test]
fn the_dow_meets_its_published_closes_and_divisor() {
    let Some(folder) = shared("djia") else { return };
    let (books, published) = (bundle(&folder), file(&folder.join("published/closes.csv")));
    let levels = books.rows("levels DJIA");
    assert_eq!((levels.len(), published.len()), (1432, 1432));
    let is_met = |(ours, theirs): &(&Row, &Row)| {
        ours["date"] == theirs["date"]
            && (number(ours, "price") - number(theirs, "close")).abs() <= 0.01
    };
    assert_eq!(levels.iter().zip(&published).filter(is_met).count(), 1390);
    assert_eq!(
        format!(
            "{:.14}",
            number(&books.level("DJIA", "2024-02-26"), "divisor")
        ),
        "0.15265312230608"
    );
}

#[test]
fn every_hard_case_matches_and_is_explained() {
    let Some(folder) = shared("hard-cases") else {
        return;
    };
    let books = bundle(&folder);
    assert_eq!(
        assert_matches(&books, &folder.join("expected"), None, ""),
        16
    );
    books.ok("verify");
    // Holdings come from the record alone, and are refused unless they add up to the level.
    let (indexes, days, reader) = (
        books.column("status", "index"),
        trading_days("2022-03-17", "2025-12-31"),
        books.reader(),
    );
    for (number, day) in days.iter().enumerate().step_by(3) {
        reader
            .query(&[
                "explain",
                &indexes[number % indexes.len()],
                "--on",
                &day.to_string(),
            ])
            .unwrap();
    }
}

#[test]
fn the_us_market_matches_before_and_after_each_outcome_of_its_correction() {
    let Some(folder) = shared("us-market") else {
        return;
    };
    let (books, expected) = (bundle(&folder), folder.join("expected"));
    assert_eq!(assert_matches(&books, &expected, None, ""), 13);
    let (before, announced, published) = (
        books.position(),
        books.rows("rebalances DWAMY"),
        books.rows("levels DWAMY"),
    );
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
                _ = assert_matches(
                    &books,
                    &expected,
                    Some(&folder.join("expected-corrected")),
                    "",
                )
            }
            "levels" => assert!(
                books.rows("rebalances DWAMY") == announced
                    && books.rows("levels DWAMY") != published
            ),
            _ => {
                assert_matches(&books, &expected, None, "");
                // With every price carried, the next day must stand exactly where the published one does.
                books.ok("run --through 2024-12-09");
                let next = books.level("DWAMY", "2024-12-09");
                ["price", "total", "net"].iter().for_each(|level| {
                    assert_near(
                        number(&next, level),
                        number(published.last().unwrap(), level),
                    )
                });
            }
        }
        books.ok("verify");
        assert_matches(&books, &expected, None, &format!(" --known-at {before}"));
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
    let (warned, wrong) = (
        books.rows("log --type warning"),
        file(&folder.join("corrections/dividends.csv")),
    );
    let warned: Vec<_> = warned
        .iter()
        .filter(|row| row["detail"].starts_with("the dividend"))
        .collect();
    let found = warned
        .iter()
        .filter(|row| {
            wrong
                .iter()
                .any(|wrong| (&wrong["date"], &wrong["symbol"]) == (&row["date"], &row["symbol"]))
        })
        .count();
    assert_eq!(
        (wrong.len(), found, warned.len() - found),
        (27, 26, 52),
        "these are the figures in docs/importing.md"
    );
}
