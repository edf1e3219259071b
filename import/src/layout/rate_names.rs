//! What the name of a column of exchange or interest rates says of it.

use crate::Kind;
use ixl_domain::{Symbol, currency};

/// FRED's two letters for a country, as in DEXJPUS, and its currency.
const FRED_COUNTRIES: [[&str; 2]; 23] = [
    ["AL", "AUD"],
    ["BZ", "BRL"],
    ["CA", "CAD"],
    ["CH", "CNY"],
    ["DN", "DKK"],
    ["EU", "EUR"],
    ["HK", "HKD"],
    ["IN", "INR"],
    ["JP", "JPY"],
    ["KO", "KRW"],
    ["MA", "MYR"],
    ["MX", "MXN"],
    ["NO", "NOK"],
    ["NZ", "NZD"],
    ["SD", "SEK"],
    ["SF", "ZAR"],
    ["SI", "SGD"],
    ["SL", "LKR"],
    ["SZ", "CHF"],
    ["TA", "TWD"],
    ["TH", "THB"],
    ["UK", "GBP"],
    ["US", "USD"],
];

/// FRED's interest rates, each of which may have a term after it, as DGS10 has.
const FRED_RATES: [&str; 8] = [
    "DFF", "DGS", "DTB", "EFFR", "SOFR", "FEDFUNDS", "DPRIME", "ECBDFR",
];

/// Two currencies: a rate is so many of `quote` for one of `base`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pair {
    pub base: Symbol,
    pub quote: Symbol,
}

impl Pair {
    /// Reads FRED's `DEXJPUS`, Yahoo's `JPY=X` and `EURUSD=X`, or the market's `USD/JPY`.
    pub fn named(name: &Symbol) -> Option<Self> {
        let pair = |base: &str, quote: &str| Self {
            base: Symbol::new(base),
            quote: Symbol::new(quote),
        };
        let name = name.as_str().trim_end_matches(" CURNCY");
        if let Some(countries) = name.strip_prefix("DEX").filter(|rest| rest.len() == 4) {
            let (quote, base) = countries.split_at_checked(2)?;
            return Some(pair(fred_currency(base)?, fred_currency(quote)?));
        }
        let yahoo = name.strip_suffix("=X");
        let letters = yahoo.unwrap_or(name).replace(['/', '-', '_', '.', ' '], "");
        if !letters.bytes().all(|byte| byte.is_ascii_uppercase()) {
            return None;
        }
        match letters.len() {
            3 if yahoo.is_some() => Some(pair("USD", &letters)),
            6 => {
                let (base, quote) = letters.split_at(3);
                let has_dollars = base == "USD" || quote == "USD";
                (has_dollars || (is_major(base) && is_major(quote))).then(|| pair(base, quote))
            }
            _ => None,
        }
    }
}

fn fred_currency(country: &str) -> Option<&'static str> {
    let [_, currency] = FRED_COUNTRIES.iter().find(|[known, _]| *known == country)?;
    Some(currency)
}

fn is_major(code: &str) -> bool {
    code == "USD" || currency::usual_worth(code).is_some()
}

/// The kind of a table with a column for each of `names`, if they show that it has no closes.
/// `is_freds` says that its date is headed as FRED heads it.
pub(super) fn kind_by_names(names: &[&Symbol], is_freds: bool) -> Option<Kind> {
    let is_freds_fx =
        |name: &&Symbol| name.as_str().starts_with("DEX") && Pair::named(name).is_some();
    let is_freds_rate = |name: &&Symbol| {
        let stem = name.as_str().split(|c: char| c.is_ascii_digit()).next();
        stem.is_some_and(|stem| FRED_RATES.contains(&stem))
    };
    // Some currencies' codes are tickers too, but not most of a table's.
    let majors = names.iter().filter(|name| is_major(name.as_str())).count();
    let are_codes = names.iter().all(|name| name.as_str().len() == 3)
        && names.iter().any(|name| name.as_str() == "USD")
        && majors >= 2
        && majors * 3 >= names.len();
    if are_codes || names.iter().all(is_freds_fx) {
        Some(Kind::Fx)
    } else if is_freds && names.iter().all(is_freds_rate) {
        Some(Kind::Rates)
    } else {
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_tells_which_currency_is_priced_in_which() {
        for (name, base, quote) in [
            ("DEXJPUS", "USD", "JPY"),
            ("DEXUSEU", "EUR", "USD"),
            ("DEXCHUS", "USD", "CNY"),
            ("JPY=X", "USD", "JPY"),
            ("GBPUSD=X", "GBP", "USD"),
            ("usd/brl", "USD", "BRL"),
            ("EURGBP Curncy", "EUR", "GBP"),
        ] {
            let pair = Pair::named(&Symbol::new(name)).unwrap();
            assert_eq!([pair.base.as_str(), pair.quote.as_str()], [base, quote]);
        }
        for name in ["JPY", "GOOGLE", "DEXCOM", "DEXéé"] {
            assert_eq!(Pair::named(&Symbol::new(name)), None);
        }
    }
}
