//! A definition as TOML that reads back the same, with what is assumed marked.

use super::{Amendment, Definition, Parameter, Setting, WithholdingRate};
use crate::wording::listed;
use std::fmt;

const ASSUMED: &str = "  # assumed: not from the methodology document";

fn quoted(text: &str) -> String {
    let escaped = text.chars().map(|c| match c {
        '"' | '\\' => format!("\\{c}"),
        c if c.is_control() => format!("\\u{:04X}", c as u32),
        c => c.to_string(),
    });
    format!("\"{}\"", escaped.collect::<String>())
}

impl fmt::Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(f),
            Self::Text(text) => f.write_str(&quoted(text)),
            Self::Numbers(numbers) => write!(f, "[{}]", listed(numbers)),
            Self::Texts(texts) => write!(f, "[{}]", listed(texts.iter().map(|text| quoted(text)))),
        }
    }
}

fn line(key: &str, value: impl fmt::Display, assumed: bool) -> String {
    format!("{key} = {value}{}\n", if assumed { ASSUMED } else { "" })
}

impl Parameter {
    fn is_in_repeated_table(&self) -> bool {
        self.key.matches('.').count() > 1
    }
}

/// The plain parameters under `[heading]`, then each repeated table.
fn section<'a>(heading: &str, parameters: impl Iterator<Item = &'a Parameter>) -> String {
    let mut plain = format!("[{heading}]\n");
    let mut repeated = String::new();
    let mut previous_row = None;
    for Parameter {
        key,
        value,
        assumed,
    } in parameters
    {
        let Some((row, key)) = key.rsplit_once('.').filter(|(row, _)| row.contains('.')) else {
            // TOML wants quotes around a name that is not ASCII.
            let parts = key.split('.').map(|part| {
                if part.is_ascii() {
                    part.into()
                } else {
                    quoted(part)
                }
            });
            plain += &line(&Vec::from_iter(parts).join("."), value, *assumed);
            continue;
        };
        if previous_row != Some(row) {
            let table = row.split('.').next().unwrap_or(row);
            repeated += &format!("\n[[{heading}.{table}]]\n");
            previous_row = Some(row);
        }
        repeated += &line(key, value, *assumed);
    }
    plain + &repeated
}

fn withholding_section(rates: &[WithholdingRate]) -> String {
    let mut text = String::from("\n[withholding]\n");
    if rates.is_empty() {
        text += "# imported rates count, and with none the US has 30\n";
    }
    for WithholdingRate { country, percent } in rates {
        let country = country.as_str();
        if country.bytes().all(|byte| byte.is_ascii_alphanumeric()) {
            text += &line(country, percent, false);
        } else {
            text += &line(&quoted(country), percent, false);
        }
    }
    text
}

/// An amendment, with only what it changes of the rules `before` it.
fn amendment_section(amendment: &Amendment, before: &[Parameter]) -> String {
    let Amendment {
        effective,
        reason,
        rules,
    } = amendment;
    // An amendment replaces repeated tables as a whole, so if one differs all are printed.
    let is_repeated = |parameter: &&Parameter| parameter.is_in_repeated_table();
    let old_tables = before.iter().filter(is_repeated);
    let tables_differ = old_tables.ne(rules.iter().filter(is_repeated));
    let changed = rules.iter().filter(|parameter| {
        if is_repeated(parameter) {
            tables_differ
        } else {
            !before.contains(parameter)
        }
    });
    let reason = quoted(reason);
    let rules = section("amendment.rules", changed);
    format!("\n[[amendment]]\neffective = {effective}\nreason = {reason}\n{rules}")
}

impl Definition {
    /// Every key with its value, defaults included.
    pub fn to_toml(&self) -> String {
        let mut text = String::new();
        for method in self.assumed_methods() {
            text += &format!("# assumed: {method}\n");
        }
        for (key, value) in [
            ("symbol", quoted(self.symbol.as_str())),
            ("name", quoted(&self.name)),
            ("kind", quoted(&self.kind)),
            ("base_date", self.base_date.to_string()),
            ("base_value", self.base_value.to_string()),
            (
                "corporate_actions",
                quoted(self.corporate_actions.into_str()),
            ),
            ("zero_price", self.zero_price.to_string()),
            ("calculate_on", quoted(self.calculate_on.into_str())),
        ] {
            let is_assumed = self.assumed.iter().any(|assumed| assumed == key);
            text += &line(key, value, is_assumed);
        }
        let names = || listed(self.calendar.names.iter().map(|name| quoted(name.as_str())));
        let key = if self.calendar.needs_all {
            "all"
        } else {
            "any"
        };
        match self.calendar.names.len() {
            0 => {}
            1 => text += &line("calendar", names(), false),
            _ => text += &line("calendar", format!("{{ {key} = [{}] }}", names()), false),
        }
        if let Some(currency) = &self.currency {
            text += &line("currency", quoted(currency.as_str()), false);
        }
        if self.symbols().count() > 1 {
            text += "\n[symbols]\n";
        }
        if let Some(total) = &self.total_symbol {
            text += &line("total", quoted(total.as_str()), false);
        }
        if let Some(net) = &self.net_symbol {
            text += &line("net", quoted(net.as_str()), false);
        }
        text += &withholding_section(&self.withholding);
        text += "\n";
        text += &section("rules", self.rules.iter());
        let mut before = &self.rules;
        for amendment in &self.amendments {
            text += &amendment_section(amendment, before);
            before = &amendment.rules;
        }
        text
    }
}
