//! Tickers that differ only in their punctuation, as vendors' share classes do.

use super::{Market, Security};
use ixl_domain::{Symbol, Text};
use std::collections::BTreeMap;

/// Two securities that are probably one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OtherSpelling {
    pub ticker: Symbol,
    /// The spelling under which the prices come.
    pub priced: Symbol,
}

impl Market {
    /// The tickers that facts name, while the prices come under another spelling.
    pub fn other_spellings(&self) -> Vec<OtherSpelling> {
        let mut by_letters = BTreeMap::<Text, Vec<&Security>>::new();
        let securities = self.securities.iter();
        for security in securities.filter(|security| security.ended.is_none()) {
            let letters = security.ticker.without_punctuation();
            by_letters.entry(letters).or_default().push(security);
        }
        let mut found = Vec::new();
        for (letters, mut alike) in by_letters {
            // The one that was priced last comes last.
            alike.sort_by_key(|security| (security.mark.map(|mark| mark.day), &security.ticker));
            let Some(priced) = alike.pop().filter(|last| last.mark.is_some()) else {
                continue;
            };
            // BFB and BF.B can be two securities, if each has prices.
            let is_marked = |security: &Security| security.ticker.as_str() != letters;
            for other in alike {
                if other.mark.is_none() || (is_marked(other) && is_marked(priced)) {
                    found.push(OtherSpelling {
                        ticker: other.ticker.clone(),
                        priced: priced.ticker.clone(),
                    });
                }
            }
        }
        found
    }
}
