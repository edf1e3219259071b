//! Which securities need charts or a history from their first close on, because a list may name them one day.
//! Tracking too many costs time but changes no result.

use ixl_domain::Symbol;
use ixl_domain::facts::{Action, ActionType, Attribute, Fact, RecordedFact, Value};
use ixl_domain::methodologies::DataRequirements;
use std::collections::{BTreeMap, BTreeSet};

/// Every ticker that each list, override and fund has ever been linked to.
#[derive(Debug, Default)]
pub struct TickerLinks {
    members: BTreeMap<Symbol, BTreeSet<Symbol>>,
    overridden: BTreeSet<Symbol>,
    underlyings: BTreeMap<Symbol, BTreeSet<Symbol>>,
    /// Both ways.
    renames: BTreeMap<Symbol, BTreeSet<Symbol>>,
}

impl TickerLinks {
    pub fn of<'a>(facts: impl IntoIterator<Item = &'a RecordedFact>) -> Self {
        let mut all = Self::default();
        for recorded in facts {
            match &recorded.fact {
                Fact::List { name, members } => all
                    .members
                    .entry(name.clone())
                    .or_default()
                    .extend(members.iter().map(|member| member.symbol.clone())),
                Fact::Override { weights, .. } => all
                    .overridden
                    .extend(weights.iter().map(|member| member.symbol.clone())),
                Fact::Attribute {
                    symbol,
                    name: Attribute::Underlying,
                    value: Value::Text(underlying),
                } => {
                    all.underlyings
                        .entry(symbol.clone())
                        .or_default()
                        .insert(Symbol::new(underlying));
                }
                Fact::Action(Action {
                    kind: ActionType::Rename,
                    symbol,
                    other: Some(other),
                    ..
                }) => {
                    all.renames
                        .entry(symbol.clone())
                        .or_default()
                        .insert(other.clone());
                    all.renames
                        .entry(other.clone())
                        .or_default()
                        .insert(symbol.clone());
                }
                _ => {}
            }
        }
        all
    }

    /// The tickers that a list has ever named.
    pub fn members(&self, list: &Symbol) -> Option<&BTreeSet<Symbol>> {
        self.members.get(list)
    }

    /// The tickers that may enter the matrix that `needs` asks for.
    pub fn charted(&self, requirements: &DataRequirements) -> BTreeSet<Symbol> {
        let listed = self.with_renames(self.listed(requirements));
        if !requirements.attributes.contains(&Attribute::Underlying) {
            return listed;
        }
        self.with_renames(
            listed
                .iter()
                .filter_map(|fund| self.underlyings.get(fund))
                .flatten()
                .cloned()
                .collect(),
        )
    }

    /// The tickers whose history `needs` may ask for.
    pub fn remembered(&self, requirements: &DataRequirements) -> BTreeSet<Symbol> {
        self.with_renames(
            self.listed(requirements)
                .into_iter()
                .chain(
                    requirements
                        .subjects
                        .iter()
                        .chain(&self.overridden)
                        .cloned(),
                )
                .collect(),
        )
    }

    fn listed(&self, requirements: &DataRequirements) -> BTreeSet<Symbol> {
        requirements
            .lists
            .iter()
            .filter_map(|list| self.members.get(list))
            .flatten()
            .chain(&requirements.default_members)
            .cloned()
            .collect()
    }

    fn with_renames(&self, mut tickers: BTreeSet<Symbol>) -> BTreeSet<Symbol> {
        let mut unvisited: Vec<_> = tickers.iter().cloned().collect();
        while let Some(ticker) = unvisited.pop() {
            unvisited.extend(
                self.renames
                    .get(&ticker)
                    .into_iter()
                    .flatten()
                    .filter(|other| tickers.insert((*other).clone()))
                    .cloned(),
            );
        }
        tickers
    }
}
