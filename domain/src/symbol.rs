//! Tickers, and the names of indexes, lists, currencies and rate series.

use serde::{Deserialize, Serialize};
use std::fmt;

/// A short text that is cheap to clone.
pub type Text = smol_str::SmolStr;

/// A ticker, or the name of an index, list, currency or rate series. Always upper case.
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
        Self(name.trim().to_uppercase().into())
    }

    /// The name, in upper case.
    pub fn as_str(&self) -> &str {
        &self.0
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
