//! Someone else's levels or holdings, read by the importer.

use crate::importing::{self, Sheet};
use crate::queries::stats::Level;
use crate::{Error, Note, Result};
use ixl_domain::definition::Definition;
use ixl_domain::facts::{Basis, Fact, ListMember};
use ixl_domain::wording::some_of;
use ixl_domain::{Day, Number, Symbol};
use ixl_import::{Cause, Hints, Remark};
use std::collections::BTreeMap;

pub enum Theirs {
    Levels(BTreeMap<Day, Number>),
    Holdings(BTreeMap<Day, Vec<ListMember>>),
}

/// Each history or list of a file, by its name.
type Named<T> = BTreeMap<Symbol, BTreeMap<Day, T>>;

pub fn read(
    name: &str,
    bytes: &[u8],
    hints: Hints,
    definition: &Definition,
    series: Level,
    notes: &mut Vec<Note>,
) -> Result<Theirs> {
    let of_series = match series {
        Level::Price => None,
        Level::Total => definition.total_symbol.as_ref(),
        Level::Net => definition.net_symbol.as_ref(),
    };
    let wanted = hints
        .symbol
        .clone()
        .or(of_series.cloned())
        .unwrap_or(definition.symbol.clone());
    let mut histories = Named::new();
    let mut lists = Named::new();
    for mut sheet in sheets(name, bytes, hints, &wanted, series)? {
        for remark in &sheet.remarks {
            match remark {
                Remark::DatedToday { today } => notes.push(Note::HoldingsUndated(*today)),
                Remark::GuessedEncoding { .. }
                | Remark::UnreadFiles { .. }
                | Remark::HiddenSheets { .. }
                | Remark::CountsFrom1904
                | Remark::LotsAdded { .. } => notes.push(Note::OfTheirFile(remark.clone())),
                // The others are about recording it.
                _ => {}
            }
        }
        sheet.add_histories();
        for importing::Chunk { facts: chunk, .. } in sheet.chunks {
            for (symbol, close) in chunk.closes()? {
                let level = close.price.number();
                let other = histories
                    .entry(symbol)
                    .or_default()
                    .insert(close.day, level);
                if other.is_some_and(|other| other != level) {
                    return Err(Error::TwoLevels {
                        file: name.into(),
                        day: close.day,
                    });
                }
            }
            for (day, fact) in chunk
                .lists()
                .map_err(ixl_import::Error::unreadable(name.as_ref()))?
            {
                let (name, members) = members_of(fact);
                lists.entry(name).or_default().insert(day, members);
            }
        }
    }
    if lists.is_empty() {
        choose(name, histories, &wanted).map(Theirs::Levels)
    } else {
        choose(name, lists, &wanted).map(Theirs::Holdings)
    }
}

/// The file may have a column for each level, as ours do, and need not name what it is of.
fn sheets(
    name: &str,
    bytes: &[u8],
    mut hints: Hints,
    wanted: &Symbol,
    series: Level,
) -> Result<Vec<Sheet>> {
    hints.basis = Some(Basis::Traded);
    hints.symbol = Some(wanted.clone());
    let read = |hints: &Hints| match importing::read(name, bytes, hints, &|_| ()) {
        Err(ixl_import::Error::AtLine { cause, .. }) if matches!(*cause, Cause::NeedlessSymbol) => {
            importing::read(
                name,
                bytes,
                &Hints {
                    symbol: None,
                    ..hints.clone()
                },
                &|_| (),
            )
        }
        read => read,
    };
    if series != Level::Price && hints.columns.is_empty() {
        let columns = Vec::from_iter(format!("close={series}").parse());
        match read(&Hints {
            columns,
            ..hints.clone()
        }) {
            Err(ixl_import::Error::AtLine { cause, .. })
                if matches!(*cause, Cause::NoSuchColumn { .. }) => {}
            read => return Ok(read?),
        }
    }
    Ok(read(&hints)?)
}

fn members_of(fact: Fact) -> (Symbol, Vec<ListMember>) {
    match fact {
        Fact::List { name, members } => (name, members),
        // Holdings with a column `index` have the columns of an override.
        Fact::Override { index, weights } => {
            let members = weights.into_iter().map(|held| ListMember {
                symbol: held.symbol,
                weight: Some(held.weight),
            });
            (index, members.collect())
        }
        _ => Default::default(),
    }
}

/// The only one, or else the one that is `wanted`.
fn choose<T>(file: &str, mut all: Named<T>, wanted: &Symbol) -> Result<BTreeMap<Day, T>> {
    let names = some_of(&Vec::from_iter(all.keys()), 8);
    let chosen = match all.len() {
        0 => return Err(Error::NothingToReconcile(file.into())),
        1 => all.into_values().next(),
        _ => all.remove(wanted),
    };
    chosen.ok_or_else(|| Error::SeveralToReconcile {
        file: file.into(),
        names,
    })
}
