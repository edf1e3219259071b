//! The columns of a table of attributes whose names are the user's own.

use super::Layout;
use super::meaning::Meaning;
use crate::error::Cause;
use ixl_domain::facts::Attribute;
use ixl_domain::{Symbol, Text};
use std::collections::BTreeSet;
use strum::VariantArray;

/// A column that is recorded under its own name.
#[derive(Clone, Debug)]
pub struct OwnColumn {
    pub name: Text,
    pub place: usize,
    /// The attribute of ours that its name is nearly.
    pub resembles: Option<&'static str>,
}

/// A column's name as an expression can write it: `ESG score` is `esg_score`.
fn identifier(name: &str) -> Option<Text> {
    let lower = name.to_lowercase();
    let words = lower
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty());
    let mut name = Vec::from_iter(words).join("_");
    if name.starts_with(char::is_numeric) {
        name.insert(0, '_');
    }
    (1..=Symbol::MAX_BYTES)
        .contains(&name.len())
        .then(|| name.into())
}

impl Layout {
    /// Whether it has `date`, `symbol` and otherwise only names that mean nothing to us. A slip for
    /// a price is not taken for an attribute.
    pub(super) fn has_only_own_attributes(&self) -> bool {
        let is_ours = |meaning: Meaning| {
            self.name_of(meaning)
                .is_some_and(|name| name == meaning.name())
        };
        let may_be_price = |place: &usize| {
            [Meaning::Close, Meaning::Price]
                .iter()
                .any(|meaning| meaning.is_near(&self.header[*place]))
        };
        is_ours(Meaning::Date)
            && is_ours(Meaning::Symbol)
            && self.columns.iter().count() == 2
            && !self.unknown.is_empty()
            && !self.unknown.iter().any(may_be_price)
    }

    /// Makes an attribute of the user's own of every column that has a name, and no use yet.
    pub(super) fn take_own_attributes(&mut self) -> Result<(), Cause> {
        let mut names = BTreeSet::new();
        for place in std::mem::take(&mut self.unknown) {
            let written = &self.header[place];
            let is_free = |name: &Text| name.parse::<Attribute>().is_err();
            let Some(name) = identifier(written).filter(is_free) else {
                self.unknown.push(place);
                continue;
            };
            if !names.insert(name.clone()) {
                return Err(Cause::RepeatedColumn {
                    name: written.clone(),
                });
            }
            let mut known = Attribute::VARIANTS.iter().copied().map(Meaning::Attribute);
            let near = known.find(|known| !self.columns.has(*known) && known.is_near(written));
            self.own_attributes.push(OwnColumn {
                name,
                place,
                resembles: near.map(Meaning::name),
            });
        }
        Ok(())
    }
}
