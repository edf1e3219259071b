//! Rows of securities' attributes.

use super::row::SPREADSHEET_ERRORS;
use super::{Row, RowReader};
use crate::Sink;
use crate::error::{BadCell, Fault};
use crate::layout::{Column, Meaning, OwnColumn};
use ixl_domain::facts::{Attribute, Fact, Value};
use ixl_domain::{Day, Symbol, Text, currency};
use std::collections::BTreeSet;

impl<S: Sink> RowReader<S> {
    /// Reads a row of attributes, in which each cell that is not blank is a fact.
    pub(super) fn attributes(&mut self, row: Row<'_>, day: Day) -> Result<(), Fault> {
        let symbol = row.symbol(Meaning::Symbol)?;
        for Column { meaning, place } in row.plan.layout.columns.iter() {
            let Meaning::Attribute(name) = meaning else {
                continue;
            };
            let value = if row.cell(Some(place)).eq_ignore_ascii_case("none") {
                Some(Value::Cleared)
            } else if name.is_numeric() {
                row.number(meaning)?.map(Value::Number)
            } else {
                let text = row.text(meaning)?;
                text.map(|text| Value::Text(canonical(name, text)))
            };
            if let Some(value) = value {
                let fact = Fact::Attribute {
                    symbol: symbol.clone(),
                    name,
                    value,
                };
                self.add(row, day, fact);
            }
        }
        for OwnColumn { name, place, .. } in &row.plan.layout.own_attributes {
            if let Some(value) = own_value(row, *place)? {
                let fact = Fact::OwnAttribute {
                    symbol: symbol.clone(),
                    name: name.clone(),
                    value,
                };
                self.add(row, day, fact);
            }
        }
        Ok(())
    }
}

/// Reads the value of a user's own attribute. It is a number if it can be read as one, and else a
/// text.
fn own_value(row: Row<'_>, place: usize) -> Result<Option<Value>, Fault> {
    if row.cell(Some(place)).eq_ignore_ascii_case("none") {
        return Ok(Some(Value::Cleared));
    }
    let Some(text) = row.text_at(Some(place))? else {
        return Ok(None);
    };
    match row.plan.numbers.number(&text) {
        Ok(number) => Ok(Some(Value::Number(number))),
        Err(why @ BadCell::AmbiguousNumber) => Err(row.fault(Some(place), why)),
        Err(why) if SPREADSHEET_ERRORS.contains(&text.as_str()) => Err(row.fault(Some(place), why)),
        Err(_) => Ok(Some(Value::Text(text))),
    }
}

/// The one spelling under which a value is recorded.
fn canonical(attribute: Attribute, text: Text) -> Text {
    match attribute {
        Attribute::Traits => {
            let lower = text.to_lowercase();
            let words = lower.split([' ', ',', ';']).filter(|word| !word.is_empty());
            let sorted = BTreeSet::from_iter(words);
            Vec::from_iter(sorted).join(" ").into()
        }
        Attribute::Country | Attribute::Issuer | Attribute::Exchange => text.to_uppercase().into(),
        Attribute::Currency => currency::code(&text).as_str().into(),
        Attribute::Underlying => Symbol::new(&text).as_str().into(),
        Attribute::Category => text.to_lowercase().into(),
        _ => text,
    }
}
