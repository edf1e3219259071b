//! Days, and the texts of fact files and definitions.

use ixl_domain::Calendar;
pub use ixl_domain::{Day, Timestamp};

/// The day written as `2024-01-02`.
pub fn day(text: &str) -> Day {
    text.parse().unwrap()
}

/// The exchange's days, with both ends included.
pub fn trading_days(from: &str, to: &str) -> Vec<Day> {
    Calendar::built_in()
        .window(day(from).plus(-1), day(to))
        .collect()
}

/// The hour at which the exchange closes on a trading day, in New York.
pub fn closing_hour(day: Day) -> u32 {
    Calendar::built_in().closing_time(day).unwrap() / 3600
}

/// A fact file with each ticker's `price` on each trading day, given that day's number.
pub fn closes(
    from: &str,
    to: &str,
    tickers: &str,
    price: impl Fn(&str, usize, Day) -> f64,
) -> String {
    let mut text = String::from("date,symbol,close,volume\n");
    for (number, day) in trading_days(from, to).into_iter().enumerate() {
        for ticker in tickers.split(' ') {
            let close = price(ticker, number, day);
            text += &format!("{day},{ticker},{close:.4},1000000\n");
        }
    }
    text
}

/// A fact file with the members of one list from `date`.
pub fn list(date: &str, name: &str, tickers: &str) -> String {
    let mut text = String::from("date,list,symbol\n");
    for ticker in tickers.split(' ') {
        text += &format!("{date},{name},{ticker}\n");
    }
    text
}

/// An index's definition. `rest` is further TOML, whose rules are written as `rules.name = value`.
pub fn definition(symbol: &str, kind: &str, base_date: &str, rest: &str) -> String {
    format!("symbol = '{symbol}'\nkind = '{kind}'\nbase_date = {base_date}\n{rest}\n")
}

/// The definition of a basket of the list `members`.
pub fn basket(symbol: &str, base_date: &str, members: &str, weighting: &str) -> String {
    let rules = format!("rules.members = '{members}'\nrules.weighting = '{weighting}'");
    definition(symbol, "basket", base_date, &rules)
}

/// The texts, borrowed.
pub fn borrowed(texts: &[String]) -> Vec<&str> {
    texts.iter().map(String::as_str).collect()
}

/// Scenarios written one to a line, with `|` between their cells. Blank lines are passed over.
pub fn table<const N: usize>(text: &str) -> Vec<[&str; N]> {
    let mut scenarios = Vec::new();
    for line in text.lines().filter(|line| !line.trim().is_empty()) {
        let cells: Vec<_> = line.split('|').map(str::trim).collect();
        scenarios.push(cells.try_into().expect(line));
    }
    assert!(!scenarios.is_empty());
    scenarios
}
