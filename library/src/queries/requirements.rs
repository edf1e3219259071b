//! The data that a definition needs, and what of it the ledger lacks.

use crate::Result;
use ixl_domain::definition::Definition;
use ixl_domain::facts::{Attribute, AttributeName, Fact, RecordedFact, Value};
use ixl_domain::methodologies::DataRequirements;
use ixl_domain::{Day, Symbol, Text, currency};
use ixl_log::format::Stream;
use ixl_replay::Reader;
use ixl_replay::inputs::Inputs;
use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};

/// The days up to a base date in which a security is looked for.
const RECENT: i32 = 10;

/// One thing that an index needs by its base date.
#[derive(Clone, Debug, PartialEq)]
pub struct Requirement {
    pub index: Symbol,
    pub base_date: Day,
    pub data: Data,
    pub supply: Supply,
}

/// A kind of data.
#[derive(Clone, Debug, PartialEq)]
pub enum Data {
    List(Symbol),
    /// The closes and actions of the members of its lists.
    MemberPrices(History),
    Closes(Vec<Symbol>),
    Index(Symbol),
    IndexOrSecurity(Symbol),
    Rate(Symbol),
    MemberAttribute(Text),
    MemberVolumes,
    Fx(Symbol),
    Calendar(Symbol),
}

/// How far before the base date prices are needed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum History {
    None,
    /// Long enough for charts to give signals.
    Charts,
    Months(i64),
}

/// How much of some data the ledger has.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Supply {
    Present,
    Lacking,
    LackingFor(Vec<Symbol>),
}

impl Supply {
    fn of(is_present: bool) -> Self {
        if is_present {
            Self::Present
        } else {
            Self::Lacking
        }
    }
}

/// What each of these definitions needs.
pub fn ask(reader: &Reader, definitions: &[&Definition]) -> Result<Vec<Requirement>> {
    let inputs = reader.inputs()?;
    let base_dates = definitions.iter().map(|definition| definition.base_date);
    let streams = [Stream::Lists, Stream::Attributes, Stream::Rates];
    let facts = inputs.facts(&streams, Day::MIN, base_dates.max().unwrap_or(Day::MIN))?;
    let mut priced_by_day = BTreeMap::new();
    let mut requirements = Vec::new();
    for definition in definitions {
        let base_date = definition.base_date;
        let priced = match priced_by_day.entry(base_date) {
            Entry::Vacant(entry) => entry.insert(priced_by(&inputs, base_date)?),
            Entry::Occupied(entry) => entry.into_mut(),
        };
        let editions = definition.editions()?;
        let Some(edition) = editions.iter().rfind(|edition| edition.from <= base_date) else {
            continue;
        };
        let known = Known {
            inputs: &inputs,
            facts: &facts[..facts.partition_point(|recorded| recorded.day <= base_date)],
            priced,
        };
        let currency = inputs.denomination(&definition.symbol).currency;
        known.check(&edition.rules.requirements(), currency, |data, supply| {
            requirements.push(Requirement {
                index: definition.symbol.clone(),
                base_date,
                data,
                supply,
            });
        });
    }
    Ok(requirements)
}

/// The tickers that have a close in the days up to `day`, and whether any of those has a volume.
fn priced_by(inputs: &Inputs, day: Day) -> Result<BTreeMap<Symbol, bool>> {
    let first = day.plus(-RECENT);
    let mut priced = BTreeMap::new();
    for block in &inputs.blocks(Stream::Closes, first, day)? {
        let table = inputs.log.closes(block)?;
        for row in &table.rows {
            if (first..=day).contains(&row.day) {
                let has_volume = priced.entry(table.symbol(row.ticker).clone()).or_default();
                *has_volume |= row.volume.is_some();
            }
        }
    }
    Ok(priced)
}

/// What the ledger has by one base date.
struct Known<'a> {
    inputs: &'a Inputs,
    facts: &'a [RecordedFact],
    priced: &'a BTreeMap<Symbol, bool>,
}

impl Known<'_> {
    /// Tells `found` of each thing that is needed.
    fn check(
        &self,
        needs: &DataRequirements,
        currency: Option<Symbol>,
        mut found: impl FnMut(Data, Supply),
    ) {
        let mut members = BTreeSet::new();
        for list in &needs.lists {
            let listed = self.members(list);
            let is_present = listed.is_some() || !needs.default_members.is_empty();
            found(Data::List(list.clone()), Supply::of(is_present));
            members.extend(listed.unwrap_or_else(|| needs.default_members.iter().collect()));
        }
        if !needs.lists.is_empty() {
            let history = match needs.months {
                0 if needs.matrix.is_none() => History::None,
                0 => History::Charts,
                months => History::Months(months.into()),
            };
            let supply = if members.is_empty() {
                Supply::Lacking
            } else {
                self.closes_of(members.iter().copied())
            };
            found(Data::MemberPrices(history), supply);
        }
        if !needs.tickers.is_empty() {
            let supply = self.closes_of(&needs.tickers);
            found(Data::Closes(needs.tickers.clone()), supply);
        }
        let is_index = |symbol| self.inputs.definitions.contains_key(symbol);
        for index in &needs.indexes {
            found(Data::Index(index.clone()), Supply::of(is_index(index)));
        }
        for symbol in &needs.subjects {
            let supply = Supply::of(is_index(symbol) || self.priced.contains_key(symbol));
            found(Data::IndexOrSecurity(symbol.clone()), supply);
        }
        for series in &needs.rates {
            let supply = Supply::of(self.has_rate(series));
            found(Data::Rate(series.clone()), supply);
        }
        let named = needs.named_attributes.iter().map(AttributeName::as_str);
        for attribute in named.chain(
            needs
                .attributes
                .iter()
                .map(|known| -> &str { known.into_str() }),
        ) {
            let supply = Supply::of(self.has_attribute(attribute, &members));
            found(Data::MemberAttribute(attribute.into()), supply);
        }
        self.check_markets(&members, currency, &mut found);
        if needs.volumes {
            let has_volume = |member: &&Symbol| self.priced.get(*member) == Some(&true);
            let supply = Supply::of(members.iter().any(has_volume));
            found(Data::MemberVolumes, supply);
        }
    }

    /// The calendars of the members' exchanges, and the rates between their currencies and the
    /// index's.
    fn check_markets(
        &self,
        members: &BTreeSet<&Symbol>,
        currency: Option<Symbol>,
        mut found: impl FnMut(Data, Supply),
    ) {
        let mut exchanges = BTreeSet::new();
        let mut currencies: BTreeMap<_, _> = members.iter().map(|member| (*member, None)).collect();
        let mut rated = BTreeSet::new();
        for recorded in self.facts {
            match &recorded.fact {
                Fact::Fx { currency, .. } => {
                    rated.insert(currency);
                }
                Fact::Attribute {
                    symbol,
                    name: Attribute::Currency,
                    value: Value::Text(code),
                } if members.contains(symbol) => {
                    let unit = currency::unless_dollars(code);
                    currencies.insert(
                        symbol,
                        unit.map(|unit| currency::whole_of(&unit).unwrap_or(unit)),
                    );
                }
                Fact::Attribute { symbol, .. } if members.contains(symbol) => {
                    exchanges.extend(recorded.fact.calendar())
                }
                _ => {}
            }
        }
        for name in exchanges {
            let supply = Supply::of(self.inputs.calendars.get(&name).is_some());
            found(Data::Calendar(name), supply);
        }
        let mut needed: BTreeSet<_> = currencies
            .into_values()
            .filter(|own| *own != currency)
            .collect();
        if !needed.is_empty() {
            needed.insert(currency);
        }
        for unit in needed.into_iter().flatten() {
            let supply = Supply::of(rated.contains(&unit));
            found(Data::Fx(unit), supply);
        }
    }

    fn members(&self, list: &Symbol) -> Option<Vec<&Symbol>> {
        let mut newest_first = self.facts.iter().rev();
        newest_first.find_map(|recorded| match &recorded.fact {
            Fact::List { name, members } if name == list => {
                Some(members.iter().map(|member| &member.symbol).collect())
            }
            _ => None,
        })
    }

    fn closes_of<'s>(&self, tickers: impl IntoIterator<Item = &'s Symbol>) -> Supply {
        let unpriced: Vec<_> = tickers
            .into_iter()
            .filter(|ticker| !self.priced.contains_key(*ticker))
            .cloned()
            .collect();
        if unpriced.is_empty() {
            Supply::Present
        } else {
            Supply::LackingFor(unpriced)
        }
    }

    fn has_rate(&self, wanted: &Symbol) -> bool {
        self.facts.iter().any(|recorded| match &recorded.fact {
            Fact::Rate { series, .. } => series == wanted,
            _ => false,
        })
    }

    fn has_attribute(&self, wanted: &str, members: &BTreeSet<&Symbol>) -> bool {
        self.facts.iter().any(|RecordedFact { fact, .. }| {
            fact.attribute().is_some_and(|(name, _)| name == wanted)
                && fact
                    .subject()
                    .is_some_and(|symbol| members.contains(symbol))
        })
    }
}
