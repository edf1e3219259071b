//! Rows of lists and of overrides. All the rows of one name and date make one fact.

use super::{Row, RowReader};
use crate::import::cells::is_blank;
use crate::import::error::{BadCell, Cause, Fault};
use crate::import::layout::{Kind, Layout, Meaning};
use ixl_domain::facts::{Fact, ListMember, OverrideWeight};
use ixl_domain::{Day, Number, Symbol, findings};
use ixl_replay::admit::ImportChunk;

/// The asset classes of a fund's holdings that are no securities.
const OTHER_ASSETS: [&str; 5] = ["cash", "futures", "money market", "fx", "swap"];

/// A row of a list or an override.
pub struct Member {
    day: Day,
    /// The list, or the index of an override.
    list: Symbol,
    symbol: Symbol,
    weight: Option<Number>,
    line: u64,
}

impl RowReader {
    /// A row that names one member.
    pub(super) fn member(&mut self, row: Row<'_>, day: Day) -> Result<(), Fault> {
        let layout = &row.plan.layout;
        if layout.is_holdings() {
            if row.is_footer() && row.cells[0].contains(' ') {
                return Err(row.fault(Some(0), BadCell::NotAHolding));
            }
            if !is_security(row) {
                self.set_aside(findings::row_without_security());
                return Ok(());
            }
        }
        let weight = weight(row)?;
        let list = match layout.kind {
            Kind::Overrides => row.symbol(Meaning::Index)?,
            _ => row.symbol(Meaning::List)?,
        };
        self.rows.members.push(Member {
            day,
            list,
            symbol: row.symbol(Meaning::Symbol)?,
            weight,
            line: row.line,
        });
        Ok(())
    }
}

fn is_security(row: Row<'_>) -> bool {
    let class = row.cell(row.column(Meaning::AssetClass)).to_lowercase();
    !is_blank(row.cell(row.column(Meaning::Symbol)))
        && !OTHER_ASSETS.iter().any(|other| class.contains(other))
}

/// The row's weight, as a fraction if it is in percent. An override must have one.
fn weight(row: Row<'_>) -> Result<Option<Number>, Fault> {
    let layout = &row.plan.layout;
    let column = row.column(Meaning::Weight);
    let written = match layout.kind {
        Kind::Overrides => Some(row.required_at(column, |cell| row.plan.numbers.number(cell))?),
        _ => row.number(Meaning::Weight)?,
    };
    let Some(mut weight) = written else {
        return Ok(None);
    };
    let is_headed_percent = column.is_some_and(|place| layout.header[place].contains('%'));
    if is_headed_percent || row.cell(column).contains('%') {
        weight = weight.over(Number::HUNDRED).unwrap_or_default().trimmed();
    }
    if weight < Number::ZERO {
        return Err(row.fault(column, BadCell::NegativeWeight));
    }
    Ok(Some(weight))
}

/// The facts of all the rows of a table. Each date gives the whole of a list.
pub fn facts(layout: &Layout, mut rows: Vec<Member>) -> Result<ImportChunk, Fault> {
    rows.sort_by(|a, b| {
        (a.day, &a.list, &a.symbol, a.line).cmp(&(b.day, &b.list, &b.symbol, b.line))
    });
    let mut facts = ImportChunk::default();
    for list in rows.chunk_by(|a, b| a.day == b.day && a.list == b.list) {
        let mut members = Vec::new();
        for lots in list.chunk_by(|a, b| a.symbol == b.symbol) {
            members.push(ListMember {
                symbol: lots[0].symbol.clone(),
                weight: joint_weight(layout, lots)?,
            });
        }
        let name = list[0].list.clone();
        let fact = match layout.kind {
            Kind::Lists => Fact::List { name, members },
            _ => Fact::Override {
                index: name,
                weights: members.into_iter().map(override_weight).collect(),
            },
        };
        let line = list.iter().map(|row| row.line).min().unwrap_or(0);
        facts.fact(line, list[0].day, fact);
    }
    Ok(facts)
}

/// The weight of the rows of one member. A fund may hold a security in several lots; in any other
/// list the rows must agree.
fn joint_weight(layout: &Layout, lots: &[Member]) -> Result<Option<Number>, Fault> {
    let first = &lots[0];
    let weights = lots.iter().filter_map(|lot| lot.weight);
    if layout.is_holdings() && first.weight.is_some() {
        return Ok(Number::sum(weights).ok());
    }
    let Some(other) = lots.iter().find(|lot| lot.weight != first.weight) else {
        return Ok(first.weight);
    };
    let cause = Cause::RepeatedMember {
        list: first.list.clone(),
        symbol: first.symbol.clone(),
        day: first.day,
        weights: weights.collect(),
        first_line: first.line,
    };
    Err(Fault::new(other.line, cause))
}

fn override_weight(member: ListMember) -> OverrideWeight {
    OverrideWeight {
        symbol: member.symbol,
        weight: member.weight.unwrap_or_default(),
    }
}
