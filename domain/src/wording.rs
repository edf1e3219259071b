//! Small pieces of English that messages share.

use crate::{Number, Symbol};
use std::fmt::Display;
use strum::VariantArray;

/// The known name that `typed` most likely means.
pub fn nearest<'a>(typed: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let typed: String = typed.chars().take(Symbol::MAX_BYTES).collect();
    let typed = typed.to_lowercase();
    known
        .into_iter()
        .min_by_key(|name| strsim::damerau_levenshtein(&typed, &name.to_lowercase()))
}

/// Joins items with commas.
pub fn listed<T: Display>(items: impl IntoIterator<Item = T>) -> String {
    let items: Vec<_> = items.into_iter().map(|item| item.to_string()).collect();
    items.join(", ")
}

/// At most `most` names, then a count of the rest.
pub fn some_of<T: Display>(names: &[T], most: usize) -> String {
    match names.len().checked_sub(most) {
        Some(more @ 1..) => format!("{} and {more} more", listed(&names[..most])),
        _ => listed(names),
    }
}

/// Writes a count with its noun, as in "1 day" and "2 days".
pub fn counted(count: impl Display, noun: &str) -> String {
    let count = count.to_string();
    let ending = if count == "1" { "" } else { "s" };
    format!("{count} {noun}{ending}")
}

/// A figure to twelve significant digits: enough to redo the arithmetic, few enough to read.
pub fn figure(number: Number) -> String {
    number.significant(12).to_string()
}

/// A statistic, to six significant digits.
pub fn statistic(value: f64) -> String {
    match Number::from_f64(value) {
        Ok(number) => number.significant(6).to_string(),
        Err(_) => format!("{value:e}"),
    }
}

/// A word that names no variant of an enum.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("expected one of {expected}")]
pub struct UnknownName {
    expected: String,
}

/// The error of `T`'s `FromStr`, in the shape that strum asks for.
pub(crate) fn unknown_name<T: VariantArray + Display>(_given: &str) -> UnknownName {
    UnknownName {
        expected: listed(T::VARIANTS),
    }
}

/// Seconds past midnight, as `16:30`.
pub fn time_of_day(seconds: u32) -> String {
    format!("{:02}:{:02}", seconds / 3600, seconds / 60 % 60)
}
