//! Tickers, in cells and in the names of files.

use super::{UNCALCULATED, dates, is_blank};
use crate::BadCell;
use ixl_domain::Symbol;

/// The words of a file's name that are no ticker.
const NOISE: &str = "csv tsv txt xlsx gz data daily weekly d w us price prices close closes quote \
    quotes history historical stock stocks etf fund index export download dividend dividends \
    splits holdings yahoo stooq tiingo nasdaq px last copy book sheet table file input test new \
    ticks list zip zst json parquet eod ohlc ohlcv ytd nyse amex bats adjusted unadjusted \
    final backup latest chart trades rates";

/// Each of these words may be a ticker if it is in capitals, but not in small letters.
const PLAIN_WORDS: &str = "my all old raw adj max full temp tmp out output result market series";

/// Reads a ticker, or the name of a list, an index or a rate series. NA and NAN are tickers, and no
/// blanks.
pub fn symbol(cell: &str) -> Result<Symbol, BadCell> {
    let is_blank = is_blank(cell) && !["NA", "NAN"].contains(&cell.to_uppercase().as_str());
    if is_blank || cell == UNCALCULATED {
        return Err(BadCell::NotASymbol);
    }
    cell.parse().map_err(|_| BadCell::NotASymbol)
}

/// The tickers of a list that stands in one cell, perhaps as Python prints one.
pub fn symbols(cell: &str) -> Result<Vec<Symbol>, BadCell> {
    let separators: &[char] = if cell.contains([',', ';', '|']) {
        &[',', ';', '|']
    } else {
        &[' ']
    };
    let words = cell
        .split(separators)
        .map(|word| word.trim_matches([' ', '[', ']', '\'', '"']));
    let words: Vec<_> = words.filter(|word| !word.is_empty()).collect();
    if words.is_empty() {
        return Err(BadCell::NotASymbol);
    }
    words.into_iter().map(symbol).collect()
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

/// The ticker in a file's name, if one word of it clearly is one. Of a sheet that is named as
/// `file#sheet`, a word in capitals in either name counts before any other.
pub fn ticker_in(name: &str) -> Option<Symbol> {
    let (path, sheet) = name.split_once('#').unwrap_or((name, ""));
    let in_file = candidates(path.rsplit('/').next()?)?;
    let in_capitals = |words: &[String]| {
        let mut capitals = words
            .iter()
            .filter(|word| !word.contains(char::is_lowercase));
        let only = capitals.next().filter(|word| word.len() <= 12)?;
        capitals.next().is_none().then(|| only.parse().ok())?
    };
    let in_sheet = || in_capitals(&candidates(sheet)?);
    let in_small_letters = || match &in_file[..] {
        [word] if word.len() <= 6 => word.parse().ok(),
        _ => None,
    };
    in_capitals(&in_file)
        .or_else(in_sheet)
        .or_else(in_small_letters)
}

/// The words of a name that could be a ticker. `None` if one of them may be half of one.
fn candidates(mut stem: &str) -> Option<Vec<String>> {
    while let Some((rest, ending)) = stem.rsplit_once('.')
        && is_noise(ending)
    {
        stem = rest;
    }
    let words = stem.split(['_', ' ', ',', '(', ')']);
    let words: Vec<_> = words.flat_map(joined_parts).collect();
    let is_number = |word: &String| word.bytes().all(|byte| byte.is_ascii_digit());
    // 0700_HK is one ticker, and MAR_2024 a month.
    let is_cut = words.windows(2).any(|pair| {
        let is_market = pair[1].len() <= 2 && !is_noise(&pair[1]) && !is_number(&pair[1]);
        let is_dated = is_month(&pair[0]) && is_number(&pair[1]);
        let is_year_first = is_year(&pair[0]) && is_month(&pair[1]);
        (is_number(&pair[0]) && pair[0].len() <= 6 && is_market) || is_dated || is_year_first
    });
    let may_be_ticker = |word: &String| word.contains(char::is_alphabetic) && !is_noise(word);
    (!is_cut).then(|| words.into_iter().filter(may_be_ticker).collect())
}

/// Splits a word at its dashes, except where they join the parts of a ticker, as in BRK-B, 0700-HK
/// and BTC-USD.
fn joined_parts(word: &str) -> Vec<String> {
    let mut words: Vec<String> = Vec::new();
    let mut is_open = false;
    for part in word.split('-').filter(|part| !part.is_empty()) {
        let is_class = part.len() == 1 && part.contains(char::is_alphabetic);
        let is_in_capitals = !part.contains(char::is_lowercase) && !is_noise(part);
        let is_market = is_in_capitals && part.contains(char::is_alphabetic);
        match words.last_mut() {
            Some(last) if is_open && (is_class || is_market) => *last += &format!("-{part}"),
            _ => words.push(part.into()),
        }
        let is_date =
            is_year(part) || (part.len() != 4 && part.len() != 6 && !is_market && is_in_capitals);
        is_open = !is_noise(part) && !is_date && (is_in_capitals || part.len() <= 4);
    }
    words
}

fn is_year(word: &str) -> bool {
    word.parse()
        .is_ok_and(|year: u32| (1990..2050).contains(&year))
}

fn is_month(word: &str) -> bool {
    word.len() == 3 && dates::month_named(word).is_some()
}

/// Whether a word is a quarter, a half year, a span or a version, as Q1, 2024H2, 5Y, 1min and v2
/// are.
fn is_period(word: &str) -> bool {
    let is_digit = |c: char| c.is_ascii_digit();
    let letters = word.trim_matches(is_digit).to_uppercase();
    let has_digit_last = word.ends_with(is_digit);
    match letters.as_str() {
        "Q" | "H" | "FY" | "V" if has_digit_last => true,
        "Q" | "H" | "D" | "W" | "M" | "Y" | "YR" | "MO" | "WK" | "MIN" => {
            word.starts_with(is_digit)
        }
        _ => false,
    }
}

/// Whether a word of a file's name is no ticker. A small `d` stands for daily, but a capital D is a
/// ticker.
fn is_noise(word: &str) -> bool {
    let is_it = |noise: &str| noise.eq_ignore_ascii_case(word) && (word.len() > 1 || word == noise);
    let is_plain_word = PLAIN_WORDS.split(' ').any(|plain| plain == word);
    NOISE.split(' ').any(is_it) || is_plain_word || is_period(word)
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
            ("0700-HK.csv", "0700-HK"),
            ("0700.HK.csv", "0700.HK"),
            ("BTC-USD.csv", "BTC-USD"),
            ("NOVO-B.CO-history.csv", "NOVO-B.CO"),
            ("brk-b.csv", "BRK-B"),
            ("AAPL-2024-01-02.csv", "AAPL"),
            ("2024-01-02-AAPL.csv", "AAPL"),
            ("AAPL_2024_Q1.csv", "AAPL"),
            ("BATS_AAPL, 1D.csv", "AAPL"),
            ("MAR.csv", "MAR"),
            ("tech.xlsx#MSFT", "MSFT"),
            ("AAPL.xlsx#DIV", "AAPL"),
        ] {
            assert_eq!(ticker_in(file), Some(Symbol::new(ticker)), "{file}");
        }
        for file in [
            "prices.csv",
            "HistoricalData_1712.csv",
            "AAPL_MSFT.csv",
            "prices_2024_Q1.csv",
            "prices-2024-Q1.csv",
            "0700_HK.csv",
            "BRK_B.csv",
            "prices_MAR_2024.csv",
            "my_prices.csv",
            "closes_5Y_v2.csv",
            "my own notes.csv",
        ] {
            assert_eq!(ticker_in(file), None, "{file}");
        }
    }
}
