//! Returns and risk.

use crate::support::*;

fn measure(books: &Books, words: &str, name: &str) -> Row {
    let rows = books.rows(&format!("stats {words}"));
    rows.into_iter()
        .find(|row| row["measure"] == name)
        .expect(name)
}

#[test]
fn returns_volatility_drawdown_and_a_comparison_follow_from_the_levels() {
    let books = Books::january();
    books.closes("A", "100 110 99 108.9");
    books.closes("B", "100 105 99.75 104.7375");
    books.basket("ONE", "A");
    books.basket("HALF", "B");
    books.ok("run");
    let value = |name| number(&measure(&books, "ONE --against HALF", name), "value");
    assert_near(value("return"), 0.089);
    assert_near(value("return_2024"), 0.089);
    // +10%, -10% and +10% are 1/15, -2/15 and 1/15 from their mean. HALF has half of each.
    let volatility = (252.0 * (6.0 / 225.0) / 2.0_f64).sqrt();
    assert_near(value("volatility"), volatility);
    assert_near(value("tracking_error"), volatility / 2.0);
    assert_near(value("beta"), 2.0);
    assert_near(value("correlation"), 1.0);
    assert_near(value("excess_return"), 0.089 - 0.047375);
    let fall = measure(&books, "ONE", "max_drawdown");
    assert_near(number(&fall, "value"), -0.1);
    assert_eq!([&fall["from"], &fall["to"]], ["2024-01-03", "2024-01-04"]);
    assert_eq!(measure(&books, "ONE", "annual_return")["value"], "");
    assert_near(
        number(&measure(&books, "ONE --from 2024-01-04", "return"), "value"),
        0.1,
    );
    books.refuses("stats ONE --from 2025-01-01", 2, &["no published day"]);
}

#[test]
fn turnover_is_the_weight_bought_in_a_year() {
    let books = Books::january();
    books.closes("A", "100 120 120 120 120");
    books.closes("B", "100 80 80 80 80");
    books.closes("C", "100 100 100 100 100");
    books.give("date,list,symbol 2024-01-05,PAIR,A 2024-01-05,PAIR,C");
    books.basket("PAIR", "A B");
    books.ok("run");
    // A goes from 60% to 50% and B leaves, so half is bought, in six days.
    assert_near(
        number(&measure(&books, "PAIR", "turnover"), "value"),
        0.5 * 365.25 / 6.0,
    );
}

#[test]
fn a_year_runs_from_the_last_close_of_the_one_before() {
    let price = |_: &str, _, day: Day| f64::from(100 + 10 * (day.year() - 2020));
    let books = Books::published(
        &[
            &closes("2020-12-31", "2024-01-31", "A", price),
            &list("2020-12-31", "L", "A"),
        ],
        &[&basket("I", "2020-12-31", "L", "equal")],
    );
    let value = |name| number(&measure(&books, "I", name), "value");
    assert_near(value("return_2022"), 120.0 / 110.0 - 1.0);
    assert_near(value("return_1m"), 140.0 / 130.0 - 1.0);
    assert_near(value("annual_return_3y"), (140.0 / 110.0_f64).cbrt() - 1.0);
}
