//! Overlays on BASE, which holds A alone. 2024-01-05 was a Friday.

use crate::support::*;

/// BASE stands at ten times these closes.
fn with_overlay(kind: &str, base_date: &str, rules: &str) -> Books {
    let books = Books::january();
    books.closes("A", "100 102 99.96 101.9592 103.998384");
    books.give("date,series,percent 2024-01-02,R,3.6 2024-01-08,R,5");
    books.basket("BASE", "A");
    let rules = format!("rules = {{ base = 'BASE', {rules} }}");
    books.define(&[&definition("X", kind, base_date, &rules)]);
    books
}

#[test]
fn a_decrement_takes_its_percent_and_its_points_for_each_calendar_day() {
    let books = with_overlay("decrement", "2024-01-05", "percent = 3.65, points = 73");
    books.ok("run");
    books.is_at(
        "X",
        "net",
        1000.0 * (1.02 - 0.0365 * 3.0 / 365.0) - 73.0 * 3.0 / 365.0,
    );
    assert_says(
        &books.ok("explain X"),
        &["1000 x (1.02 - 3.65 / 100 x 3 / 365) - 73 x 3 / 365"],
    );
    books.is_sound();
}

#[test]
fn an_excess_return_pays_the_previous_days_rate_and_its_spread() {
    let books = with_overlay("excess-return", "2024-01-05", "rate = 'R', spread = 0.9");
    books.ok("run");
    books.is_at("X", "total", 1000.0 * (1.02 - 0.045 * 3.0 / 360.0));
}

#[test]
fn risk_control_reads_a_window_that_lies_before_its_base_date() {
    let rules = "rate = 'R', target = 10, windows = [2], lag = 2";
    let books = with_overlay("risk-control", "2024-01-05", rules);
    books.ok("run");
    // The window has +2% and -2%, whose sample variance is 0.0008.
    let leverage = 0.1 / (0.0008_f64 * 252.0).sqrt();
    let cash = (1.0 - leverage) * 0.036 * 3.0 / 360.0;
    books.is_at("X", "price", 1000.0 * (1.0 + leverage * 0.02 + cash));
    books.is_sound();
}

#[test]
fn with_no_volatility_risk_control_has_its_most_leverage() {
    let rules = "rate = 'R', target = 10, windows = [2], lag = 0";
    let books = with_overlay("risk-control", "2024-01-05", rules);
    books.ok("run");
    books.is_at(
        "X",
        "price",
        1000.0 * (1.0 + 1.5 * 0.02 - 0.5 * 0.036 * 3.0 / 360.0),
    );
}

#[test]
fn too_little_history_stops_risk_control() {
    let rules = "rate = 'R', target = 10, windows = [2], lag = 2";
    let run = with_overlay("risk-control", "2024-01-04", rules).ixl("run");
    assert_eq!(run.code, 2);
    assert_says(
        &run.err,
        &["BASE has 3 daily changes by 2024-01-05", "need 4"],
    );
}

#[test]
fn an_overlay_has_a_level_whenever_its_base_has() {
    let books = Books::january();
    books.give("date,symbol,close 2024-01-12,A,10 2024-01-16,A,10");
    books.import(&[&list("2024-01-12", "L", "A")]);
    books.define(&[
        &(basket("BASE", "2024-01-12", "L", "equal") + "calculate_on = 'weekdays'"),
        &definition(
            "X",
            "decrement",
            "2024-01-12",
            "rules = { base = 'BASE', points = 365 }",
        ),
    ]);
    books.ok("run");
    assert_eq!(
        [
            books.price("X", "2024-01-15"),
            books.price("X", "2024-01-16")
        ],
        [997.0, 996.0]
    );
    books.is_sound();
}
