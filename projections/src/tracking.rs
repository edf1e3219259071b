//! Which securities need charts or a history from their first close on, because a list may name
//! them one day. Tracking too many costs time but changes no result.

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
    /// A rename links its two tickers in both directions.
    renames: BTreeMap<Symbol, BTreeSet<Symbol>>,
}

/// Notes that `from` leads to `to`.
fn link(links: &mut BTreeMap<Symbol, BTreeSet<Symbol>>, from: &Symbol, to: Symbol) {
    links.entry(from.clone()).or_default().insert(to);
}

impl TickerLinks {
    /// Whether a fact can make a link, or take the place of one that does.
    pub fn reads(fact: &Fact) -> bool {
        fact.rename().is_some()
            || matches!(
                fact,
                Fact::List { .. }
                    | Fact::Override { .. }
                    | Fact::Attribute {
                        name: Attribute::Underlying,
                        ..
                    }
            )
    }

    /// Gathers the links of all the facts, whatever their dates.
    pub fn of<'a>(facts: impl IntoIterator<Item = &'a RecordedFact>) -> Self {
        let mut links = Self::default();
        for recorded in facts {
            match &recorded.fact {
                Fact::List { name, members } => {
                    let tickers = members.iter().map(|member| member.symbol.clone());
                    let known = links.members.entry(name.clone()).or_default();
                    known.extend(tickers);
                }
                Fact::Override { weights, .. } => {
                    let tickers = weights.iter().map(|member| member.symbol.clone());
                    links.overridden.extend(tickers);
                }
                Fact::Attribute {
                    symbol,
                    name: Attribute::Underlying,
                    value: Value::Text(underlying),
                } => link(&mut links.underlyings, symbol, Symbol::new(underlying)),
                Fact::Action(Action {
                    kind: ActionType::Rename,
                    symbol,
                    other: Some(other),
                    ..
                }) => {
                    link(&mut links.renames, symbol, other.clone());
                    link(&mut links.renames, other, symbol.clone());
                }
                // No other fact can bring a security into a list.
                _ => {}
            }
        }
        links
    }

    /// The tickers that a list has ever named.
    pub fn members(&self, list: &Symbol) -> Option<&BTreeSet<Symbol>> {
        self.members.get(list)
    }

    /// The tickers that may enter the matrix that `requirements` ask for.
    pub fn charted(&self, requirements: &DataRequirements) -> BTreeSet<Symbol> {
        let listed = self.with_renames(self.listed(requirements));
        if !requirements.attributes.contains(&Attribute::Underlying) {
            return listed;
        }
        let underlyings = listed.iter().filter_map(|fund| self.underlyings.get(fund));
        self.with_renames(underlyings.flatten().cloned().collect())
    }

    /// The tickers whose history `requirements` may ask for.
    pub fn remembered(&self, requirements: &DataRequirements) -> BTreeSet<Symbol> {
        let mut tickers = self.listed(requirements);
        tickers.extend(requirements.subjects.iter().cloned());
        tickers.extend(self.overridden.iter().cloned());
        self.with_renames(tickers)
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

    /// Adds every ticker that a chain of renames leads to.
    fn with_renames(&self, mut tickers: BTreeSet<Symbol>) -> BTreeSet<Symbol> {
        let mut unvisited: Vec<_> = tickers.iter().cloned().collect();
        while let Some(ticker) = unvisited.pop() {
            for other in self.renames.get(&ticker).into_iter().flatten() {
                if tickers.insert(other.clone()) {
                    unvisited.push(other.clone());
                }
            }
        }
        tickers
    }
}
