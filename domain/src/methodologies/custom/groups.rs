//! Securities that share the value of an attribute.

use super::expression::{self, Mistake};
use crate::facts::AttributeName;
use crate::methodologies::MarketView;
use crate::parameters::Params;
use crate::{SecurityId, Text};
use std::collections::BTreeMap;

/// Some securities, divided into groups.
#[derive(Clone, Debug)]
pub struct Groups {
    /// The group of each security, in their order.
    pub of: Vec<usize>,
    /// The value that each group shares, or the ticker of its only member.
    pub names: Vec<Text>,
}

impl Groups {
    /// Groups securities by an attribute. One that lacks it is a group of its own, as each is if no
    /// attribute is given.
    pub fn by(
        view: &dyn MarketView,
        securities: &[SecurityId],
        attribute: Option<&AttributeName>,
    ) -> Self {
        let mut groups = Self {
            of: Vec::with_capacity(securities.len()),
            names: Vec::new(),
        };
        let mut places = BTreeMap::new();
        for security in securities {
            let next = groups.names.len();
            let value = attribute.and_then(|attribute| view.value(*security, attribute));
            let name = value.map(|value| match value.number() {
                Some(number) => Text::from(number.trimmed().to_string()),
                None => Text::from(value.to_string()),
            });
            let place = name
                .clone()
                .map_or(next, |name| *places.entry(name).or_insert(next));
            if place == next {
                groups
                    .names
                    .push(name.unwrap_or_else(|| view.ticker(*security).as_str().into()));
            }
            groups.of.push(place);
        }
        groups
    }

    /// The sum of each group's weights.
    pub fn totals(&self, weights: &[f64]) -> Vec<f64> {
        let mut totals = vec![0.0; self.names.len()];
        for (group, weight) in self.of.iter().zip(weights) {
            totals[*group] += weight;
        }
        totals
    }

    /// Scales the weights so that the groups have these `totals`. A group's members keep their
    /// proportions.
    pub fn with_totals(&self, weights: &[f64], totals: &[f64]) -> Vec<f64> {
        let before = self.totals(weights);
        let members = self.of.iter().zip(weights);
        members
            .map(|(group, weight)| weight / before[*group] * totals[*group])
            .collect()
    }
}

/// The attribute `name`, by which `key` groups securities. An unknown name is refused.
pub fn attribute(rules: &mut Params<'_>, key: &str, name: &str) -> AttributeName {
    let name = name.to_lowercase();
    expression::attribute(&name, rules.attributes).unwrap_or_else(
        |Mistake { cause, remedy, .. }| {
            rules.refuse(key, format!("in `{key}`, {cause}"), remedy);
            AttributeName::new(&name)
        },
    )
}
