//! Names and ids.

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
    pub const MAX_BYTES: usize = 64;

    /// Trims and upper-cases a name that is known to be sound. Users' input goes through `parse`.
    pub fn new(name: &str) -> Self {
        Self(name.trim().to_uppercase().into())
    }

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

/// An event's place in the log, counted from 1.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct Position(pub u64);

impl Position {
    /// The position `events` further on.
    pub fn plus(self, events: usize) -> Self {
        Self(self.0.saturating_add(events as u64))
    }
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// A security through all its tickers. It is valid within one replay: never logged, and never an order for output.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct SecurityId(pub u32);

impl SecurityId {
    pub fn slot(self) -> usize {
        self.0 as usize
    }
}

/// The known name that `typed` most likely means.
pub fn nearest<'a>(typed: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let typed: String = typed
        .chars()
        .take(Symbol::MAX_BYTES)
        .collect::<String>()
        .to_lowercase();
    known
        .into_iter()
        .min_by_key(|name| strsim::damerau_levenshtein(&typed, &name.to_lowercase()))
}

/// Joins items with commas, for messages.
pub fn listed<T: fmt::Display>(items: impl IntoIterator<Item = T>) -> String {
    items
        .into_iter()
        .map(|item| item.to_string())
        .collect::<Vec<_>>()
        .join(", ")
}

/// "1 day", "2 days".
pub fn counted<T: fmt::Display + PartialEq + From<u8>>(count: T, noun: &str) -> String {
    format!(
        "{count} {noun}{}",
        if count == T::from(1) { "" } else { "s" }
    )
}

/// Declares an enum whose variants have fixed names in files. Variants may only be appended: the log stores their order.
macro_rules! named_enum {
    ($(#[$meta:meta])* $name:ident { $($(#[$doc:meta])* $variant:ident = $text:literal),+ $(,)? }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize)]
        pub enum $name {
            $($(#[$doc])* #[serde(rename = $text)] $variant),+
        }

        impl $name {
            pub const ALL: &'static [Self] = &[$(Self::$variant),+];

            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $text),+
                }
            }
        }

        impl std::str::FromStr for $name {
            type Err = String;

            fn from_str(name: &str) -> Result<Self, String> {
                let found = Self::ALL.iter().copied().find(|variant| variant.name().eq_ignore_ascii_case(name));
                found.ok_or_else(|| format!("expected one of {}", $crate::names::listed(Self::ALL)))
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(self.name())
            }
        }
    };
}
pub(crate) use named_enum;
