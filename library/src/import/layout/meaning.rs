//! What a column means, by its name; and what a file's name says.

use ixl_domain::Symbol;
use ixl_domain::facts::Attribute;

/// What a column holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Meaning {
    Date,
    ExDate,
    Time,
    Symbol,
    Close,
    Price,
    AdjustedClose,
    Volume,
    Size,
    Regular,
    Dividend,
    Split,
    CapitalGain,
    Type,
    Amount,
    Ratio,
    Other,
    Basis,
    Transferable,
    Index,
    Ref,
    Note,
    List,
    Weight,
    AssetClass,
    Usd,
    Series,
    Percent,
    Closure,
    /// An open, a high, a low or a change: nothing to record.
    Range,
    /// Something else that vendors add.
    Extra,
    Attribute(Attribute),
}

/// Every name of a column, in lower case and without spaces or signs. The first is ours, and earlier ones win.
const NAMES: &[(Meaning, &str)] = &[
    (
        Meaning::Date,
        "date dates tradedate pricedate asof asofdate effectivedate day datum datetime timestamp",
    ),
    (
        Meaning::ExDate,
        "exdate ex exdividenddate exdivdate exeffdate",
    ),
    (Meaning::Time, "time tradetime"),
    (
        Meaning::Symbol,
        "symbol ticker tickersymbol holdingticker tic ric security",
    ),
    (
        Meaning::Close,
        "close closelast closeprice closingprice pxlast indexvalue indexlevel last lastprice schluss schlusskurs",
    ),
    (Meaning::Price, "price tradeprice"),
    (
        Meaning::AdjustedClose,
        "adjclose adjustedclose adjcloseprice",
    ),
    (Meaning::Volume, "volume vol pxvolume volumen"),
    (Meaning::Size, "size tradesize qty"),
    (Meaning::Regular, "regular"),
    (
        Meaning::Dividend,
        "dividend dividends div divcash dividendamount cashamount",
    ),
    (
        Meaning::Split,
        "split splits stocksplits splitfactor splitcoefficient splitratio",
    ),
    (Meaning::CapitalGain, "capitalgains capitalgain"),
    (Meaning::Type, "type action actiontype"),
    (Meaning::Amount, "amount"),
    (Meaning::Ratio, "ratio"),
    (Meaning::Other, "other"),
    (Meaning::Basis, "basis"),
    (Meaning::Transferable, "transferable"),
    (Meaning::Index, "index"),
    (Meaning::Ref, "ref reference"),
    (Meaning::Note, "note notes comment"),
    (Meaning::List, "list"),
    (
        Meaning::Weight,
        "weight weights weighting ofnetassets percentofassets",
    ),
    (Meaning::AssetClass, "assetclass"),
    (Meaning::Usd, "usd"),
    (Meaning::Series, "series"),
    (Meaning::Percent, "percent"),
    (Meaning::Closure, "closure"),
    (
        Meaning::Range,
        "open high low pxopen pxhigh pxlow change netchange",
    ),
    (
        Meaning::Extra,
        "adjopen adjhigh adjlow adjvolume openint per pay paydate paymentdate dec declarationdate recorddate unnamed0 repaired",
    ),
];

/// A name as the table has it.
pub fn plain(name: &str) -> String {
    // Alpha Vantage numbers its columns, as `4. close`.
    let name = name
        .split_once(". ")
        .filter(|(number, _)| number.len() == 1)
        .map_or(name, |(_, name)| name);
    name.chars()
        .filter(|c| c.is_alphanumeric())
        .take(100)
        .collect::<String>()
        .to_lowercase()
}

/// A plain name's meaning, and its place among the names of that meaning.
pub fn meaning(plain_name: &str) -> Option<(Meaning, usize)> {
    let named = NAMES.iter().find_map(|(meaning, names)| {
        Some((
            *meaning,
            names.split(' ').position(|name| name == plain_name)?,
        ))
    });
    named.or_else(|| {
        <Attribute as strum::VariantArray>::VARIANTS
            .iter()
            .find(|attribute| plain(attribute.into_str()) == plain_name)
            .map(|attribute| (Meaning::Attribute(*attribute), 0))
    })
}

impl Meaning {
    /// Our own name for it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Attribute(attribute) => attribute.into_str(),
            _ => NAMES
                .iter()
                .find(|(meaning, _)| *meaning == self)
                .and_then(|(_, names)| names.split(' ').next())
                .unwrap_or_default(),
        }
    }

    pub fn is_numeric(self) -> bool {
        use Meaning::*;
        matches!(
            self,
            Close
                | Price
                | AdjustedClose
                | Volume
                | Size
                | Dividend
                | Split
                | CapitalGain
                | Amount
                | Ratio
                | Weight
                | Usd
                | Percent
                | Range
        ) || matches!(self, Attribute(attribute) if attribute.is_numeric())
    }
}

/// A ticker without the market that Bloomberg or Stooq put after a US one.
pub fn without_market(ticker: &str) -> &str {
    let strip = |suffix: &&str| {
        ticker
            .len()
            .checked_sub(suffix.len())
            .and_then(|end| ticker.split_at_checked(end))
            .filter(|(_, end)| end.eq_ignore_ascii_case(suffix))
    };
    [" US Equity", " US", ".US", " Index"]
        .iter()
        .find_map(strip)
        .map_or(ticker, |(ticker, _)| ticker)
}

/// The ticker in a file's name, if one word of it clearly is one.
pub fn ticker_in(file: &str) -> Option<Symbol> {
    const NOISE: &str = "csv tsv txt xlsx gz data daily weekly d w us price prices close closes quote quotes history historical stock stocks etf fund \
        index export download dividend dividends splits holdings yahoo stooq tiingo nasdaq px last copy book sheet table file input test new ticks list";
    let name = file.rsplit('/').next()?.split('#').next()?;
    let is_noise = |word: &str| {
        NOISE
            .split(' ')
            .any(|noise| noise.eq_ignore_ascii_case(word) && (word.len() > 1 || word == noise))
    };
    let mut stem = name;
    while let Some((rest, _)) = stem.rsplit_once('.').filter(|(_, ending)| is_noise(ending)) {
        stem = rest;
    }
    // A dash joins a share class, as in BRK-B; before a longer word it is a space.
    let words = stem.split(['_', ' ', '(', ')']).flat_map(|word| {
        if word.rsplit('-').next().is_some_and(|end| end.len() == 1) {
            vec![word]
        } else {
            word.split('-').collect()
        }
    });
    let words: Vec<_> = words
        .filter(|word| word.contains(char::is_alphabetic) && !is_noise(word))
        .collect();
    let capitals: Vec<_> = words
        .iter()
        .filter(|word| !word.contains(char::is_lowercase))
        .collect();
    match (&capitals[..], &words[..]) {
        ([word], _) if word.len() <= 12 => word.parse().ok(),
        ([], [word]) if word.len() <= 6 => word.parse().ok(),
        _ => None,
    }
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
