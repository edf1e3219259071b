//! Tickers, in cells and in the names of files.

use super::is_blank;
use crate::import::BadCell;
use ixl_domain::Symbol;

/// The words of a file's name that are no ticker.
const NOISE: &str = "csv tsv txt xlsx gz data daily weekly d w us price prices close closes quote \
    quotes history historical stock stocks etf fund index export download dividend dividends \
    splits holdings yahoo stooq tiingo nasdaq px last copy book sheet table file input test new \
    ticks list";

/// A ticker, or the name of a list, an index or a series. NA and NAN are tickers, and no blanks.
pub fn symbol(cell: &str) -> Result<Symbol, BadCell> {
    if is_blank(cell) && !["NA", "NAN"].contains(&cell.to_uppercase().as_str()) {
        return Err(BadCell::NotASymbol);
    }
    cell.parse().map_err(|_| BadCell::NotASymbol)
}

/// A ticker without the market that Bloomberg or Stooq put after a US one.
pub fn without_market(ticker: &str) -> &str {
    let without = |market: &str| {
        let length = ticker.len().checked_sub(market.len())?;
        let (bare, end) = ticker.split_at_checked(length)?;
        end.eq_ignore_ascii_case(market).then_some(bare)
    };
    [" US Equity", " US", ".US", " Index"]
        .into_iter()
        .find_map(without)
        .unwrap_or(ticker)
}

/// The ticker in a file's name, if one word of it clearly is one.
pub fn ticker_in(file: &str) -> Option<Symbol> {
    let mut stem = file.rsplit('/').next()?.split('#').next()?;
    while let Some((rest, ending)) = stem.rsplit_once('.')
        && is_noise(ending)
    {
        stem = rest;
    }
    let mut words = Vec::new();
    for word in stem.split(['_', ' ', '(', ')']) {
        // A dash joins a share class, as in BRK-B; before a longer word it is a space.
        if word.rsplit('-').next().is_some_and(|end| end.len() == 1) {
            words.push(word);
        } else {
            words.extend(word.split('-'));
        }
    }
    words.retain(|word| word.contains(char::is_alphabetic) && !is_noise(word));
    let in_capitals: Vec<_> = words
        .iter()
        .filter(|word| !word.contains(char::is_lowercase))
        .collect();
    match (&in_capitals[..], &words[..]) {
        ([word], _) if word.len() <= 12 => word.parse().ok(),
        ([], [word]) if word.len() <= 6 => word.parse().ok(),
        _ => None,
    }
}

/// A single capital, such as D, is a ticker.
fn is_noise(word: &str) -> bool {
    NOISE
        .split(' ')
        .any(|noise| noise.eq_ignore_ascii_case(word) && (word.len() > 1 || word == noise))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_name_gives_a_ticker_only_when_it_is_clear() {
        for (file, ticker) in [
            ("a/BRK-B.csv", "BRK-B"),
            ("spy_us_d.csv", "SPY"),
            ("MSFT Historical Data (1).csv", "MSFT"),
            ("yahoo_7col_AAPL.csv.gz", "AAPL"),
            ("BF.B.csv", "BF.B"),
            ("D.csv", "D"),
        ] {
            assert_eq!(ticker_in(file), Some(Symbol::new(ticker)), "{file}");
        }
        for file in [
            "prices.csv",
            "HistoricalData_1712.csv",
            "AAPL_MSFT.csv",
            "my own notes.csv",
        ] {
            assert_eq!(ticker_in(file), None, "{file}");
        }
    }
}
