//! The data that a definition needs, and what of it the ledger lacks.

use ixl_domain::definition::Definition;
use ixl_domain::facts::{Attribute, Fact, RecordedFact};
use ixl_domain::methodologies::DataRequirements;
use ixl_domain::wording::some_of;
use ixl_domain::{Day, Symbol};
use ixl_replay::format::Stream;
use ixl_replay::inputs::Inputs;
use ixl_replay::{Reader, Result};
use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};

/// The days up to a base date in which a security is looked for.
const RECENT: i32 = 10;

pub struct Need {
    pub index: Symbol,
    pub what: String,
    pub lacking: Option<String>,
}

/// The tickers that have a close in the days up to `day`, and whether any of those has a volume.
fn priced_by(inputs: &Inputs, day: Day) -> Result<BTreeMap<Symbol, bool>> {
    let mut priced = BTreeMap::new();
    for block in inputs.blocks(Stream::Closes, day.plus(-RECENT), day) {
        let table = inputs.log.closes(block)?;
        for row in table
            .rows
            .iter()
            .filter(|row| (day.plus(-RECENT)..=day).contains(&row.day))
        {
            *priced.entry(table.symbol(row.ticker).clone()).or_default() |= row.volume.is_some();
        }
    }
    Ok(priced)
}

pub fn of<'a>(
    reader: &Reader,
    definitions: impl Iterator<Item = &'a Definition>,
) -> Result<Vec<Need>> {
    let (inputs, definitions) = (reader.inputs()?, Vec::from_iter(definitions));
    let last_base = definitions
        .iter()
        .map(|definition| definition.base_date)
        .max()
        .unwrap_or(Day::MIN);
    let facts = inputs.facts(
        &[Stream::Lists, Stream::Attributes, Stream::Rates],
        Day::MIN,
        last_base,
    )?;
    let (mut priced, mut all) = (BTreeMap::new(), Vec::new());
    for definition in definitions {
        let (base, editions) = (definition.base_date, definition.editions()?);
        if let Entry::Vacant(entry) = priced.entry(base) {
            entry.insert(priced_by(&inputs, base)?);
        }
        let Some(edition) = editions.iter().rfind(|edition| edition.from <= base) else {
            continue;
        };
        let known = Known {
            inputs: &inputs,
            facts: &facts[..facts.partition_point(|recorded| recorded.day <= base)],
            priced: &priced[&base],
            base,
        };
        all.extend(
            known
                .against(&edition.rules.requirements())
                .into_iter()
                .map(|(what, lacking)| Need {
                    index: definition.symbol.clone(),
                    what,
                    lacking,
                }),
        );
    }
    Ok(all)
}

/// What the ledger has by one base date.
struct Known<'a> {
    inputs: &'a Inputs,
    facts: &'a [RecordedFact],
    priced: &'a BTreeMap<Symbol, bool>,
    base: Day,
}

impl Known<'_> {
    fn members(&self, list: &Symbol) -> Option<Vec<&Symbol>> {
        self.facts
            .iter()
            .rev()
            .find_map(|recorded| match &recorded.fact {
                Fact::List { name, members } if name == list => {
                    Some(members.iter().map(|member| &member.symbol).collect())
                }
                _ => None,
            })
    }

    fn unpriced<'s>(&self, tickers: impl IntoIterator<Item = &'s Symbol>) -> Option<String> {
        let unpriced: Vec<_> = tickers
            .into_iter()
            .filter(|ticker| !self.priced.contains_key(*ticker))
            .collect();
        (!unpriced.is_empty()).then(|| some_of(&unpriced, 6))
    }

    fn against(&self, requirements: &DataRequirements) -> Vec<(String, Option<String>)> {
        let (base, mut found, mut members) = (self.base, Vec::new(), BTreeSet::new());
        let unless = |present: bool, remedy: &str| (!present).then(|| remedy.to_string());
        for list in &requirements.lists {
            let listed = self.members(list).or_else(|| {
                (!requirements.default_members.is_empty())
                    .then(|| requirements.default_members.iter().collect())
            });
            found.push((
                format!("the list {list} by {base}"),
                unless(listed.is_some(), "import date,list,symbol"),
            ));
            members.extend(listed.into_iter().flatten());
        }
        if !requirements.lists.is_empty() {
            let history = match (requirements.months, requirements.matrix) {
                (0, None) => format!("by {base}"),
                (0, _) => format!("from well before {base}, for the charts"),
                (months, _) => format!("from {months} months before {base}"),
            };
            found.push((
                format!("members' closes and actions {history}"),
                unless(!members.is_empty(), "all")
                    .or_else(|| self.unpriced(members.iter().copied())),
            ));
        }
        found.extend((!requirements.tickers.is_empty()).then(|| {
            (
                format!("closes of {}", some_of(&requirements.tickers, 10)),
                self.unpriced(&requirements.tickers),
            )
        }));
        let is_index = |symbol| self.inputs.definitions.contains_key(symbol);
        found.extend(requirements.indexes.iter().map(|index| {
            (
                format!("the index {index}"),
                unless(is_index(index), "define it"),
            )
        }));
        let subject = |symbol| {
            (
                format!("the index or security {symbol}"),
                unless(
                    is_index(symbol) || self.priced.contains_key(symbol),
                    "define it, or import its closes",
                ),
            )
        };
        found.extend(requirements.subjects.iter().map(subject));
        let has_rate = |wanted| {
            self.facts.iter().any(
                |recorded| matches!(&recorded.fact, Fact::Rate { series, .. } if series == wanted),
            )
        };
        found.extend(requirements.rates.iter().map(|series| {
            (
                format!("the rate {series} by {base}"),
                unless(has_rate(series), "import date,series,percent"),
            )
        }));
        let described = |wanted: &Attribute| {
            self.facts.iter().any(|recorded| matches!(&recorded.fact, Fact::Attribute { symbol, name, .. } if name == wanted && members.contains(symbol)))
        };
        found.extend(requirements.attributes.iter().map(|name| {
            (
                format!("members' {name}"),
                unless(described(name), &format!("import date,symbol,{name}")),
            )
        }));
        let has_volumes = members
            .iter()
            .any(|member| self.priced.get(*member) == Some(&true));
        found.extend(requirements.volumes.then(|| {
            (
                "members' volumes".into(),
                unless(has_volumes, "import date,symbol,close,volume"),
            )
        }));
        found
    }
}
