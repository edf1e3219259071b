//! Indexes whose rules stand in their definition, and overlays.

mod expressions;
mod overlays;
mod selection;

use crate::support::*;

/// The custom index X on the list ALL. `rules` are the lines under `[rules]`.
fn custom(base_date: &str, rules: &str) -> String {
    definition(
        "X",
        "custom",
        base_date,
        &format!("[rules]\nuniverse = 'ALL'\n{rules}"),
    )
}

/// A to E, at 10 to 50 on every day from June 2023 to April 2024, with these attributes.
fn five_stocks(attributes: &str) -> Books {
    let books = Books::new();
    let price = |ticker: &str, _, _| f64::from(ticker.as_bytes()[0] - b'A' + 1) * 10.0;
    books.import(&[
        &closes("2023-06-01", "2024-04-30", "A B C D E", price),
        &list("2023-06-01", "ALL", "A B C D E"),
    ]);
    books.give(attributes);
    books
}

/// The tickers and weights of X's rebalance that was priced on a day.
fn targets(books: &Books, priced: &str) -> String {
    let mut rows = books.rows("rebalances X");
    rows.retain(|row| row["priced"] == priced);
    let target = |row: &Row| format!("{} {:.3}", row["symbol"], number(row, "weight"));
    Vec::from_iter(rows.iter().map(target)).join(", ")
}

/// What `explain` says of a security of X.
fn verdict(books: &Books, symbol: &str, day: &str) -> String {
    let explained = books.json(&format!("explain X --on {day} --symbol {symbol}"));
    explained["verdict"].as_str().unwrap().into()
}
