//! Reads a table's keys, each with its type, range and default.

mod tables;

use super::tree::{self, Entry, Node, Table};
use super::{DefinitionError, Parameter, Setting};
use crate::calculation::{CalculationVersion, Change};
use crate::facts::LedgerAttributes;
use crate::parameters::LedgerTerms;
use crate::point_and_figure::Scale;
use crate::wording::{listed, nearest};
use crate::{Day, Number, Symbol, Text};
use std::collections::BTreeSet;
use std::ops::RangeInclusive;
use strum::VariantArray;

/// What a key means when a definition leaves it out. A list's default is its items, separated by
/// spaces.
#[derive(Clone, Copy, Debug)]
pub enum Fallback<'a> {
    Required,
    /// The key is required, and the source document does not say what it should be.
    RequiredAssumed,
    /// The source document's value.
    Stated(&'a str),
    /// Our value, where the document is silent.
    Assumed(&'a str),
}

/// A reader that goes on past a mistake, so that a misspelt key is reported rather than the key it
/// left missing.
pub struct Params<'a> {
    table: &'a Table,
    /// Where a mistake is reported that has no line of its own.
    line: u32,
    /// The keys that were asked for.
    known: Vec<&'static str>,
    parameters: Vec<Parameter>,
    /// The first mistake.
    error: Option<DefinitionError>,
    /// The version whose defaults fill in what is left out.
    calculation: CalculationVersion,
    /// The meaning of keys that calculation version 1 did not have, and so did not record.
    pub(crate) implied: Vec<Parameter>,
    /// The attributes of the ledger to which a new definition is offered. A replay has none, and so
    /// never refuses a recorded definition for a name.
    pub(crate) attributes: Option<&'a LedgerAttributes>,
}

const MAX_ITEMS: usize = 10_000;

/// How many values a key takes.
#[derive(Clone, Copy, PartialEq)]
enum Arity {
    One,
    Many,
}

impl<'a> Params<'a> {
    pub(crate) fn new(table: &'a Table, line: u32) -> Self {
        Self {
            table,
            line,
            known: Vec::new(),
            parameters: Vec::new(),
            error: None,
            calculation: CalculationVersion::FIRST,
            implied: Vec::new(),
            attributes: None,
        }
    }

    /// Reads for this ledger, and not with the defaults of the first calculation version.
    pub(crate) fn under(self, ledger: LedgerTerms<'a>) -> Self {
        Self {
            calculation: ledger.calculation,
            attributes: ledger.attributes,
            ..self
        }
    }

    /// Whether the defaults are those of calculation version 2 or later.
    pub fn has_new_defaults(&self) -> bool {
        self.calculation.has(Change::Defaults)
    }

    /// Notes what a key that is left out means, without recording it.
    pub fn imply(&mut self, key: &str, value: Setting) {
        self.implied.push(Parameter {
            key: key.into(),
            value,
            assumed: false,
        });
    }

    /// Marks a default as our assumption, except under calculation version 1, which recorded it
    /// unmarked.
    fn assumed_since_2(&self, default: &'static str) -> Fallback<'static> {
        if self.has_new_defaults() {
            Fallback::Assumed(default)
        } else {
            Fallback::Stated(default)
        }
    }

    /// The key `delete_on`: the traits for which a holding leaves between reviews.
    pub fn delete_on(&mut self, exclude: &[Text]) -> Vec<Text> {
        if self.has("delete_on") {
            self.words("delete_on", Fallback::Required)
        } else {
            exclude.into()
        }
    }

    fn entry(&mut self, key: &'static str) -> Option<&'a Entry> {
        self.known.push(key);
        tree::find(self.table, key)
    }

    pub(crate) fn line_of(&self, key: &str) -> u32 {
        tree::find(self.table, key).map_or(self.line, |entry| entry.line)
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

    /// Reads the values of `key`. After a mistake there are none, and the remedy says what is
    /// `wanted`.
    fn items<T>(
        &mut self,
        key: &'static str,
        fallback: Fallback<'_>,
        arity: Arity,
        wanted: &str,
        parse: impl Fn(&str) -> Option<T>,
    ) -> Vec<T> {
        let many = arity == Arity::Many;
        let texts: Option<Vec<&str>> = match (self.entry(key).map(|entry| &entry.node), fallback) {
            (Some(Node::List(items)), _) if many && items.len() <= MAX_ITEMS => {
                items.iter().map(Node::scalar).collect()
            }
            (Some(node), _) => node.scalar().map(|text| vec![text]),
            (None, Fallback::Stated(text) | Fallback::Assumed(text)) if many => {
                Some(text.split_whitespace().collect())
            }
            (None, Fallback::Stated(text) | Fallback::Assumed(text)) => Some(vec![text]),
            (None, _) => {
                let remedy = format!("add `{key}`: {wanted}");
                self.refuse(key, format!("`{key}` is missing"), remedy);
                return Vec::new();
            }
        };
        let given = match texts {
            Some(texts) => match texts.iter().map(|text| parse(text)).collect() {
                Some(values) => return values,
                None => format!("`{:.80}`", listed(texts)),
            },
            None => "a list or table of this shape".into(),
        };
        let cause = format!("`{key}` cannot be {given}");
        self.refuse(key, cause, format!("give {wanted}"));
        Vec::new()
    }

    fn one<T>(
        &mut self,
        key: &'static str,
        fallback: Fallback<'_>,
        wanted: &str,
        parse: impl Fn(&str) -> Option<T>,
    ) -> Option<T> {
        self.items(key, fallback, Arity::One, wanted, parse).pop()
    }

    /// Notes a value for the log, whether it was given or is the default.
    fn keep(&mut self, key: &str, fallback: Fallback<'_>, value: Setting) {
        let assumed = matches!(fallback, Fallback::Assumed(_) | Fallback::RequiredAssumed);
        self.parameters.push(Parameter {
            key: key.into(),
            value,
            assumed,
        });
    }

    /// A number within `range`.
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
        let most = Number::fixed(10_u64.pow(18), 0);
        self.number(key, fallback, Number::ZERO..=most)
    }

    /// A whole number within `range`.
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
        let parse = |text: &str| whole(text, &range);
        let mut counts = self.items(key, fallback, Arity::Many, &wanted, parse);
        counts.sort_unstable();
        counts.dedup();
        let numbers = counts.iter().copied().map(Number::from).collect();
        self.keep(key, fallback, Setting::Numbers(numbers));
        counts
    }

    /// The name of a security, list, series or index.
    pub fn symbol(&mut self, key: &'static str, fallback: Fallback<'_>) -> Symbol {
        let wanted = "a name of 1 to 64 characters";
        let symbol = self.one(key, fallback, wanted, |text| text.parse().ok());
        let symbol: Symbol = symbol.unwrap_or_default();
        self.keep(key, fallback, Setting::Text(symbol.as_str().into()));
        symbol
    }

    /// A name that may be left out.
    pub fn optional_symbol(&mut self, key: &'static str) -> Option<Symbol> {
        self.has(key).then(|| self.symbol(key, Fallback::Required))
    }

    /// Tickers, in the order given.
    pub fn symbols(&mut self, key: &'static str, fallback: Fallback<'_>) -> Vec<Symbol> {
        let parse = |text: &str| text.parse::<Symbol>().ok();
        let symbols = self.items(key, fallback, Arity::Many, "a list of tickers", parse);
        let texts = symbols.iter().map(|symbol| symbol.as_str().into());
        self.keep(key, fallback, Setting::Texts(texts.collect()));
        symbols
    }

    /// Lower-case words, such as traits.
    pub fn words(&mut self, key: &'static str, fallback: Fallback<'_>) -> Vec<Text> {
        let word = |text: &str| {
            (!text.is_empty() && !text.contains(char::is_whitespace))
                .then(|| text.to_lowercase().into())
        };
        let words = self.items(key, fallback, Arity::Many, "a list of single words", word);
        self.keep(key, fallback, Setting::Texts(words.clone()));
        words
    }

    /// Free text.
    pub fn text(&mut self, key: &'static str, fallback: Fallback<'_>) -> Text {
        let text = self
            .one(key, fallback, "a text of 1 to 2,000 characters", sound_text)
            .unwrap_or_default();
        self.keep(key, fallback, Setting::Text(text.clone()));
        text
    }

    /// A list of at most `most` free texts, which is empty by default.
    pub fn texts(&mut self, key: &'static str, most: usize) -> Vec<Text> {
        let fallback = Fallback::Stated("");
        let wanted = "a list of texts of 1 to 2,000 characters";
        let mut texts = self.items(key, fallback, Arity::Many, wanted, sound_text);
        if texts.len() > most {
            let cause = format!("there are at most {most} `{key}`");
            self.refuse(key, cause, "leave some out");
            texts.clear();
        }
        self.keep(key, fallback, Setting::Texts(texts.clone()));
        texts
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
        let names = options
            .iter()
            .map(|option| format!("\"{}\"", name(*option)));
        let wanted = format!("one of {}", listed(names));
        let find = |text: &str| {
            let text = text.to_lowercase().replace(['_', ' '], "-");
            options.iter().copied().find(|option| name(*option) == text)
        };
        let chosen = self.one(key, fallback, &wanted, find).unwrap_or(options[0]);
        self.keep(key, fallback, Setting::Text(name(chosen).into()));
        chosen
    }

    pub(crate) fn day(&mut self, key: &'static str) -> Day {
        let wanted = "a date such as 2024-12-31";
        let day = self.one(key, Fallback::Required, wanted, |text| text.parse().ok());
        day.unwrap_or_default()
    }

    /// Reads a box size in percent. It is always marked as assumed, since no source document gives
    /// one.
    pub fn box_size(&mut self, key: &'static str, default: &str) -> Number {
        let percent = self.number(key, Fallback::Assumed(default), Scale::BOXES);
        let (_, decimals) = percent.parts();
        if decimals > Scale::BOX_DECIMALS {
            let cause = format!("`{key}` has more than {} decimals", Scale::BOX_DECIMALS);
            self.refuse(key, cause, "round it");
        }
        percent
    }

    /// The key `reversal`, in boxes.
    pub fn reversal(&mut self) -> u8 {
        self.count("reversal", self.assumed_since_2("3"), 1..=100) as u8
    }

    /// The keys `box`, `reversal` and `series`.
    pub fn scale(&mut self, default_box: &str) -> Scale {
        Scale {
            percent: self.box_size("box", default_box),
            reversal: self.reversal(),
            series: self.choice("series", self.assumed_since_2("price")),
        }
    }

    /// Every parameter read, with its default filled in; or the first mistake.
    pub(crate) fn finish(self) -> Result<Vec<Parameter>, DefinitionError> {
        // A misspelt key also leaves a required one missing, and the misspelling is the better
        // error.
        let is_unknown = |entry: &&Entry| !self.known.contains(&entry.key.as_str());
        if let Some(entry) = self.table.iter().find(is_unknown) {
            return Err(self.unknown_key(entry));
        }
        match self.error {
            Some(error) => Err(error),
            None => Ok(self.parameters),
        }
    }

    fn unknown_key(&self, entry: &Entry) -> DefinitionError {
        let remedy = if TOP_LEVEL.contains(&entry.key.as_str()) {
            "move it up, above the first line in [brackets]".into()
        } else {
            let near = nearest(&entry.key, self.known.iter().copied()).unwrap_or_default();
            let known = listed(BTreeSet::from_iter(&self.known));
            format!("the nearest known key is `{near}`; the keys here are {known}")
        };
        let cause = format!("unknown key `{:.80}`", entry.key);
        DefinitionError::new(entry.line, cause, remedy)
    }
}

/// These keys belong at the top of a definition. Written below a `[heading]`, they fall into its
/// table, which is a common mistake.
const TOP_LEVEL: [&str; 9] = [
    "symbol",
    "kind",
    "base_date",
    "base_value",
    "corporate_actions",
    "zero_price",
    "calculate_on",
    "calendar",
    "currency",
];

fn whole(text: &str, range: &RangeInclusive<u32>) -> Option<u32> {
    let (digits, scale) = text.parse::<Number>().ok()?.parts();
    u32::try_from(digits)
        .ok()
        .filter(|count| scale == 0 && range.contains(count))
}

fn sound_text(text: &str) -> Option<Text> {
    (1..=2000).contains(&text.len()).then(|| text.into())
}
