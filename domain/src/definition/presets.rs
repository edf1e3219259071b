//! The built-in definitions: every index of the five documents, DALI1's tactical sleeves, and
//! our own examples of custom indexes.

use super::DefinitionError;
use crate::calculation::{CalculationVersion, Change};
use crate::wording::{listed, nearest};

/// A built-in definition.
#[derive(Debug)]
pub struct Preset {
    pub symbol: &'static str,
    text: &'static str,
    /// The keys, outside `[rules]`, that its document does not give.
    pub(super) assumed: &'static [&'static str],
}

macro_rules! preset {
    ($symbol:literal $(, $assumed:literal)*) => {
        Preset {
            symbol: $symbol,
            text: include_str!(concat!("presets/", $symbol, ".toml")),
            assumed: &[$($assumed),*],
        }
    };
}

/// Every preset, each after those that it uses.
pub const ALL: &[Preset] = &[
    preset!("FOCUS5", "symbol", "base_date", "base_value"),
    preset!("INTL5", "symbol", "base_date", "base_value"),
    preset!("BONDS4", "symbol", "base_date", "base_value"),
    preset!("NQDALI"),
    preset!("NDWHOIS", "base_date", "base_value"),
    preset!("NQDWAPP", "base_date", "base_value"),
    preset!("DWAMLV"),
    preset!("DWAMY"),
    preset!("DWAMV"),
    preset!("NQ7HANDL"),
    preset!("7HANDL", "symbol", "base_date", "base_value"),
    preset!("LARGE-CAPPED"),
    preset!("HIGH-DIVIDEND"),
    preset!("LOW-VOLATILITY"),
    preset!("HIGH-MOMENTUM"),
    preset!("CAP-5-10-40"),
];

/// The preset that has `name` among its symbols, in any letter case.
pub fn find(name: &str) -> Result<&'static Preset, DefinitionError> {
    let quoted = format!("\"{}\"", name.trim().to_uppercase());
    let names_it = |preset: &&Preset| {
        preset
            .text
            .lines()
            .filter_map(|line| line.split_once(" = "))
            .any(|(key, value)| ["symbol", "total", "net"].contains(&key) && value == quoted)
    };
    ALL.iter().find(names_it).ok_or_else(|| {
        let symbols = || ALL.iter().map(|preset| preset.symbol);
        let remedy = format!(
            "the nearest is {}; the presets are {}",
            nearest(name, symbols()).unwrap_or_default(),
            listed(symbols())
        );
        DefinitionError::new(1, format!("there is no preset `{name:.80}`"), remedy)
    })
}

impl Preset {
    /// The preset's TOML under a calculation version. Version 1 did not exclude funds that are
    /// about to end.
    pub(super) fn text_under(&self, calculation: CalculationVersion) -> String {
        if calculation.has(Change::Defaults) {
            return self.text.into();
        }
        self.text
            .replace(r#""definitive-agreement", "pending-liquidation", "#, "")
    }
}
