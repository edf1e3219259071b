//! A definition as TOML that reads back the same, with what is assumed marked.

use super::{Definition, Parameter, Setting};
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

/// The plain parameters under `[heading]`, then each repeated table.
fn section<'a>(heading: &str, parameters: impl Iterator<Item = &'a Parameter>) -> String {
    let (rows, plain): (Vec<_>, Vec<_>) =
        parameters.partition(|parameter| parameter.key.contains('.'));
    let mut text = format!("[{heading}]\n");
    text.extend(plain.iter().map(|p| line(&p.key, &p.value, p.assumed)));
    let mut previous = None;
    for (parameter, (row, key)) in rows
        .iter()
        .filter_map(|p| Some((p, p.key.rsplit_once('.')?)))
    {
        if previous.replace(row) != Some(row) {
            text += &format!("\n[[{heading}.{}]]\n", row.split('.').next().unwrap_or(row));
        }
        text += &line(key, &parameter.value, parameter.assumed);
    }
    text
}

impl Definition {
    /// Every key with its value, defaults included.
    pub fn to_toml(&self) -> String {
        let mut text: String = self
            .assumed_methods()
            .iter()
            .map(|method| format!("# assumed: {method}\n"))
            .collect();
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
            text += &line(
                key,
                value,
                self.assumed.iter().any(|assumed| assumed == key),
            );
        }
        if self.symbols().count() > 1 {
            text += "\n[symbols]\n";
            for (key, symbol) in [("total", &self.total_symbol), ("net", &self.net_symbol)] {
                text.extend(
                    symbol
                        .iter()
                        .map(|symbol| line(key, quoted(symbol.as_str()), false)),
                );
            }
        }
        text += "\n[withholding]\n";
        for super::WithholdingRate { country, percent } in &self.withholding {
            let bare = country
                .as_str()
                .bytes()
                .all(|byte| byte.is_ascii_alphanumeric());
            text += &line(
                &if bare {
                    country.to_string()
                } else {
                    quoted(country.as_str())
                },
                percent,
                false,
            );
        }
        text += &format!("\n{}", section("rules", self.rules.iter()));
        let mut before = &self.rules;
        for amendment in &self.amendments {
            let in_rows = |parameter: &&Parameter| parameter.key.contains('.');
            // Repeated tables are replaced whole.
            let rows_differ = !before
                .iter()
                .filter(in_rows)
                .eq(amendment.rules.iter().filter(in_rows));
            let changed = amendment.rules.iter().filter(|p| {
                if in_rows(p) {
                    rows_differ
                } else {
                    !before.contains(p)
                }
            });
            text += &format!(
                "\n[[amendment]]\neffective = {}\nreason = {}\n",
                amendment.effective,
                quoted(&amendment.reason)
            );
            text += &section("amendment.rules", changed);
            before = &amendment.rules;
        }
        text
    }
}
