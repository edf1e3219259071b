//! Tickers, and the names of indexes, lists, currencies and rate series.

use serde::{Deserialize, Serialize};
use std::fmt;

/// A short text that is cheap to clone.
pub type Text = smol_str::SmolStr;

/// A ticker, or the name of an index, list, currency or rate series. It is in upper case,
/// but for the small letter that marks a preferred share, a right or a warrant, as in `TpC`.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Symbol(Text);

/// Why a text cannot be a [`Symbol`].
#[derive(Debug, thiserror::Error)]
#[error(
    "a symbol has 1 to {} bytes and no control characters",
    Symbol::MAX_BYTES
)]
pub struct BadSymbol;

impl Symbol {
    /// Far longer than any real ticker.
    pub const MAX_BYTES: usize = 64;

    /// Trims and upper-cases a name that is known to be sound. Users' input goes through `parse`.
    pub fn new(name: &str) -> Self {
        let name = name.trim();
        if has_class_letter(name) {
            Self(name.into())
        } else {
            Self(name.to_uppercase().into())
        }
    }

    /// The name.
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// What `BRK/B`, `BRK.B`, `BRK-B` and `BRKB` have in common.
    pub fn without_punctuation(&self) -> Text {
        let is_kept = |c: &char| !matches!(c, '.' | '-' | '/' | ' ' | '_');
        self.0.chars().filter(is_kept).collect()
    }
}

impl std::str::FromStr for Symbol {
    type Err = BadSymbol;

    fn from_str(name: &str) -> Result<Self, BadSymbol> {
        let symbol = Self::new(name);
        let sound =
            (1..=Self::MAX_BYTES).contains(&symbol.0.len()) && !symbol.0.contains(char::is_control);
        sound.then_some(symbol).ok_or(BadSymbol)
    }
}

impl fmt::Display for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

/// Whether a ticker ends in `p` and a class letter, as `TpC` does, or in `p`, `r`, `w` or `rw`
/// alone. The latter need two capitals before them, since `Hp` is only `HP` in title case.
fn has_class_letter(name: &str) -> bool {
    let capitals = name.bytes().take_while(u8::is_ascii_uppercase).count();
    match &name.as_bytes()[capitals..] {
        [b'p', b'A'..=b'Z'] | [b'p', b'A'..=b'Z', b'w'] => (1..=5).contains(&capitals),
        b"p" | b"r" | b"w" | b"rw" => (2..=5).contains(&capitals),
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_class_letter_stays_small() {
        for kept in ["TpC", "BACpL", "PCGp", "ACPr", "GEVw", "ACPrw"] {
            assert_eq!(Symbol::new(kept).as_str(), kept);
        }
        for raised in [
            "aapl", "Aapl", "Hp", "tpc", "Tpc", "brk.b", "BRK.b", "iShares",
        ] {
            assert_eq!(Symbol::new(raised).as_str(), raised.to_uppercase());
        }
    }
}
