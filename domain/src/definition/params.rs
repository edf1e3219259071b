//! Reads a table's keys, each with its type, range and default.

use super::tree::{Entry, Node, Table};
use super::{DefinitionError, Parameter, Setting};
use crate::point_and_figure::Scale;
use crate::wording::{listed, nearest};
use crate::{Day, Number, Symbol, Text};
use std::ops::RangeInclusive;
use strum::VariantArray;

/// What a key means when a definition leaves it out. A list's default is its items, separated by spaces.
#[derive(Clone, Copy, Debug)]
pub enum Fallback<'a> {
    Required,
    /// Required, and the source document does not say what it should be.
    RequiredAssumed,
    /// The source document's value.
    Stated(&'a str),
    /// Our value, where the document is silent.
    Assumed(&'a str),
}

/// A reader that goes on past a mistake, so that a misspelt key is reported rather than the key it left missing.
pub struct Params<'a> {
    table: &'a Table,
    line: u32,
    known: Vec<&'static str>,
    read: Vec<Parameter>,
    error: Option<DefinitionError>,
}

const MAX_ITEMS: usize = 10_000;

impl<'a> Params<'a> {
    pub(super) fn new(table: &'a Table, line: u32) -> Self {
        Self {
            table,
            line,
            known: Vec::new(),
            read: Vec::new(),
            error: None,
        }
    }

    pub(super) fn entry(&mut self, key: &'static str) -> Option<&'a Entry> {
        self.known.push(key);
        self.table.iter().find(|entry| entry.key == key)
    }

    pub(super) fn line_of(&self, key: &str) -> u32 {
        self.table
            .iter()
            .find(|entry| entry.key == key)
            .map_or(self.line, |entry| entry.line)
    }

    /// Refuses the definition at `key`.
    pub fn refuse(&mut self, key: &str, cause: impl Into<String>, remedy: impl Into<String>) {
        let error = DefinitionError::new(self.line_of(key), cause, remedy);
        self.error.get_or_insert(error);
    }

    /// Whether an optional key is there.
    pub fn has(&mut self, key: &'static str) -> bool {
        self.entry(key).is_some()
    }

    fn items<T>(
        &mut self,
        key: &'static str,
        fallback: Fallback<'_>,
        many: bool,
        wanted: &str,
        parse: impl Fn(&str) -> Option<T>,
    ) -> Vec<T> {
        let scalar = |node: &'a Node| {
            if let Node::Scalar(text) = node {
                Some(text.as_str())
            } else {
                None
            }
        };
        let texts: Option<Vec<&str>> = match (self.entry(key).map(|entry| &entry.node), fallback) {
            (Some(Node::List(items)), _) if many && items.len() <= MAX_ITEMS => {
                items.iter().map(scalar).collect()
            }
            (Some(node), _) => scalar(node).map(|text| vec![text]),
            (None, Fallback::Stated(text) | Fallback::Assumed(text)) if many => {
                Some(text.split_whitespace().collect())
            }
            (None, Fallback::Stated(text) | Fallback::Assumed(text)) => Some(vec![text]),
            (None, _) => {
                self.refuse(
                    key,
                    format!("`{key}` is missing"),
                    format!("add `{key}`: {wanted}"),
                );
                return Vec::new();
            }
        };
        let parsed = texts
            .as_ref()
            .and_then(|texts| texts.iter().map(|text| parse(text)).collect());
        parsed.unwrap_or_else(|| {
            let given = texts.map_or("a list or table of this shape".into(), |texts| {
                format!("`{:.80}`", listed(texts))
            });
            self.refuse(
                key,
                format!("`{key}` cannot be {given}"),
                format!("give {wanted}"),
            );
            Vec::new()
        })
    }

    fn one<T>(
        &mut self,
        key: &'static str,
        fallback: Fallback<'_>,
        wanted: &str,
        parse: impl Fn(&str) -> Option<T>,
    ) -> Option<T> {
        self.items(key, fallback, false, wanted, parse).pop()
    }

    fn keep(&mut self, key: &str, fallback: Fallback<'_>, value: Setting) {
        let assumed = matches!(fallback, Fallback::Assumed(_) | Fallback::RequiredAssumed);
        self.read.push(Parameter {
            key: key.into(),
            value,
            assumed,
        });
    }

    pub fn number(
        &mut self,
        key: &'static str,
        fallback: Fallback<'_>,
        range: RangeInclusive<Number>,
    ) -> Number {
        let wanted = format!("a number from {} to {}", range.start(), range.end());
        let number = self.one(key, fallback, &wanted, |text| {
            text.parse().ok().filter(|number| range.contains(number))
        });
        self.keep(key, fallback, Setting::Number(number.unwrap_or_default()));
        number.unwrap_or(*range.start())
    }

    /// A number from 0 to 1.
    pub fn fraction(&mut self, key: &'static str, fallback: Fallback<'_>) -> Number {
        self.number(key, fallback, Number::ZERO..=Number::ONE)
    }

    /// A number from 0 to 10^18.
    pub fn amount(&mut self, key: &'static str, fallback: Fallback<'_>) -> Number {
        self.number(
            key,
            fallback,
            Number::ZERO..=Number::fixed(10_u64.pow(18), 0),
        )
    }

    pub fn count(
        &mut self,
        key: &'static str,
        fallback: Fallback<'_>,
        range: RangeInclusive<u32>,
    ) -> u32 {
        let wanted = format!("a whole number from {} to {}", range.start(), range.end());
        let count = self
            .one(key, fallback, &wanted, |text| whole(text, &range))
            .unwrap_or(*range.start());
        self.keep(key, fallback, Setting::Number(count.into()));
        count
    }

    /// Distinct whole numbers, ascending.
    pub fn counts(
        &mut self,
        key: &'static str,
        fallback: Fallback<'_>,
        range: RangeInclusive<u32>,
    ) -> Vec<u32> {
        let wanted = format!(
            "a list of whole numbers from {} to {}",
            range.start(),
            range.end()
        );
        let mut counts = self.items(key, fallback, true, &wanted, |text| whole(text, &range));
        counts.sort_unstable();
        counts.dedup();
        self.keep(
            key,
            fallback,
            Setting::Numbers(counts.iter().map(|count| (*count).into()).collect()),
        );
        counts
    }

    /// The name of a security, list, series or index.
    pub fn symbol(&mut self, key: &'static str, fallback: Fallback<'_>) -> Symbol {
        let symbol: Symbol = self
            .one(key, fallback, "a name of 1 to 64 characters", |text| {
                text.parse().ok()
            })
            .unwrap_or_default();
        self.keep(key, fallback, Setting::Text(symbol.as_str().into()));
        symbol
    }

    pub fn optional_symbol(&mut self, key: &'static str) -> Option<Symbol> {
        self.has(key).then(|| self.symbol(key, Fallback::Required))
    }

    pub fn symbols(&mut self, key: &'static str, fallback: Fallback<'_>) -> Vec<Symbol> {
        let symbols: Vec<Symbol> = self.items(key, fallback, true, "a list of tickers", |text| {
            text.parse().ok()
        });
        self.keep(
            key,
            fallback,
            Setting::Texts(
                symbols
                    .iter()
                    .map(|symbol| symbol.as_str().into())
                    .collect(),
            ),
        );
        symbols
    }

    /// Lower-case words, such as traits.
    pub fn words(&mut self, key: &'static str, fallback: Fallback<'_>) -> Vec<Text> {
        let word = |text: &str| {
            (!text.is_empty() && !text.contains(char::is_whitespace))
                .then(|| text.to_lowercase().into())
        };
        let words = self.items(key, fallback, true, "a list of single words", word);
        self.keep(key, fallback, Setting::Texts(words.clone()));
        words
    }

    pub fn text(&mut self, key: &'static str, fallback: Fallback<'_>) -> Text {
        let sound = |text: &str| (1..=2000).contains(&text.len()).then(|| Text::from(text));
        let text = self
            .one(key, fallback, "a text of 1 to 2,000 characters", sound)
            .unwrap_or_default();
        self.keep(key, fallback, Setting::Text(text.clone()));
        text
    }

    /// A variant of an enum, by its name.
    pub fn choice<T>(&mut self, key: &'static str, fallback: Fallback<'_>) -> T
    where
        T: VariantArray + Copy + Into<&'static str>,
    {
        self.one_of(key, fallback, T::VARIANTS, T::into)
    }

    /// One of `options`, of which there is at least one.
    pub fn one_of<T: Copy>(
        &mut self,
        key: &'static str,
        fallback: Fallback<'_>,
        options: &[T],
        name: impl Fn(T) -> &'static str,
    ) -> T {
        let wanted = format!(
            "one of {}",
            listed(
                options
                    .iter()
                    .map(|option| format!("\"{}\"", name(*option)))
            )
        );
        let find = |text: &str| {
            let text = text.to_lowercase().replace(['_', ' '], "-");
            options.iter().copied().find(|option| name(*option) == text)
        };
        let chosen = self.one(key, fallback, &wanted, find).unwrap_or(options[0]);
        self.keep(key, fallback, Setting::Text(name(chosen).into()));
        chosen
    }

    pub(super) fn day(&mut self, key: &'static str) -> Day {
        self.one(
            key,
            Fallback::Required,
            "a date such as 2024-12-31",
            |text| text.parse().ok(),
        )
        .unwrap_or_default()
    }

    /// A box size in percent. No source document gives one.
    pub fn box_size(&mut self, key: &'static str, default: &str) -> Number {
        let percent = self.number(key, Fallback::Assumed(default), Scale::BOXES);
        if percent.parts().1 > Scale::BOX_DECIMALS {
            self.refuse(
                key,
                format!("`{key}` has more than {} decimals", Scale::BOX_DECIMALS),
                "round it",
            );
        }
        percent
    }

    pub fn reversal(&mut self) -> u8 {
        self.count("reversal", Fallback::Stated("3"), 1..=100) as u8
    }

    /// The keys `box`, `reversal` and `series`.
    pub fn scale(&mut self, default_box: &str) -> Scale {
        let (percent, reversal) = (self.box_size("box", default_box), self.reversal());
        Scale {
            percent,
            reversal,
            series: self.choice("series", Fallback::Stated("price")),
        }
    }

    /// The tables of `[[key]]`, or the one table of `[key]`.
    pub(super) fn rows(&mut self, key: &'static str) -> Vec<(&'a Table, u32)> {
        let Some(entry) = self.entry(key) else {
            return Vec::new();
        };
        let row = |node: &'a Node| match node {
            Node::Table(table) => {
                Some((table, table.first().map_or(entry.line, |first| first.line)))
            }
            _ => None,
        };
        let rows = match &entry.node {
            Node::List(items) if items.len() <= MAX_ITEMS => items.iter().map(row).collect(),
            node => row(node).map(|row| vec![row]),
        };
        rows.unwrap_or_else(|| {
            self.refuse(
                key,
                format!("`{key}` must be a table"),
                format!("put its keys under a `[{key}]` heading"),
            );
            Vec::new()
        })
    }

    /// Reads each `[[key]]` with `read`.
    pub fn tables<T>(&mut self, key: &'static str, read: impl Fn(&mut Params<'_>) -> T) -> Vec<T> {
        let mut values = Vec::new();
        for (row, (table, line)) in self.rows(key).into_iter().enumerate() {
            let mut inner = Params::new(table, line);
            values.push(read(&mut inner));
            match inner.finish() {
                Err(error) => drop(self.error.get_or_insert(error)),
                Ok(read) => self.read.extend(read.into_iter().map(|p| Parameter {
                    key: format!("{key}.{row}.{}", p.key).into(),
                    ..p
                })),
            }
        }
        values
    }

    /// Every parameter read, with its default filled in; or the first mistake.
    pub(super) fn finish(self) -> Result<Vec<Parameter>, DefinitionError> {
        if let Some(stray) = self
            .table
            .iter()
            .find(|entry| !self.known.contains(&entry.key.as_str()))
        {
            let near = nearest(&stray.key, self.known.iter().copied()).unwrap_or_default();
            let known: std::collections::BTreeSet<_> = self.known.iter().collect();
            let remedy = if TOP_LEVEL.contains(&stray.key.as_str()) {
                "move it up, above the first line in [brackets]".into()
            } else {
                format!(
                    "the nearest known key is `{near}`; the keys here are {}",
                    listed(known)
                )
            };
            return Err(DefinitionError::new(
                stray.line,
                format!("unknown key `{:.80}`", stray.key),
                remedy,
            ));
        }
        self.error.map_or(Ok(self.read), Err)
    }
}

/// In TOML a key belongs to the table above it, which people forget of these.
const TOP_LEVEL: [&str; 7] = [
    "symbol",
    "kind",
    "base_date",
    "base_value",
    "corporate_actions",
    "zero_price",
    "calculate_on",
];

fn whole(text: &str, range: &RangeInclusive<u32>) -> Option<u32> {
    let (digits, scale) = text.parse::<Number>().ok()?.parts();
    u32::try_from(digits)
        .ok()
        .filter(|count| scale == 0 && range.contains(count))
}
