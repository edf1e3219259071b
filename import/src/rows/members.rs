//! Rows of lists and of overrides. All the rows of one name and date make one fact.

use super::{Row, RowReader, memberships};
use crate::cells::{codes, is_blank, tickers};
use crate::error::{BadCell, Cause, Fault};
use crate::layout::{Layout, Meaning};
use crate::sink::{Description, Member};
use crate::{Kind, Remark, Sheet, Sink};
use ixl_domain::facts::{Fact, ListMember, OverrideWeight};
use ixl_domain::wording::listed;
use ixl_domain::{Day, Number, findings};
use std::collections::BTreeSet;

/// The asset classes of a fund's holdings that are no securities.
const OTHER_ASSETS: [&str; 5] = ["cash", "futures", "money market", "fx", "swap"];

impl Description {
    fn of(row: Row<'_>) -> Self {
        let text = |meaning| {
            let cell = row.cell(row.column(meaning));
            if is_blank(cell) { "" } else { cell }.to_string()
        };
        Self {
            name: text(Meaning::Company),
            identifier: text(Meaning::Identifier),
            location: text(Meaning::Location),
            is_too_small: is_too_small(row),
        }
    }

    /// Whether two rows with one ticker are of different securities. Identifiers decide where both
    /// have one, since lots of one security may differ in name.
    fn is_other_than(&self, other: &Self) -> bool {
        if !self.identifier.is_empty() && !other.identifier.is_empty() {
            return self.identifier != other.identifier;
        }
        !self.name.eq_ignore_ascii_case(&other.name) || self.location != other.location
    }

    fn words(&self) -> String {
        let parts = [&self.name, &self.identifier, &self.location];
        listed(parts.into_iter().filter(|part| !part.is_empty()))
    }
}

impl<S: Sink> RowReader<S> {
    /// Reads a row of a list or of an override.
    pub(super) fn member(&mut self, row: Row<'_>, day: Day) -> Result<(), Fault> {
        let layout = &row.plan.layout;
        let action = row.column(Meaning::Type);
        // A file of changes would be recorded as lists that have only the changed members.
        if codes::is_removal(row.cell(action)) {
            return Err(row.fault(action, BadCell::ChangeOfList));
        }
        if !layout.columns.has(Meaning::Symbol) {
            return self.members_in_one_cell(row, day);
        }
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
        let end = self.end_of(row, day)?;
        self.rows.facts.member(&Member {
            day,
            list,
            symbol: row.symbol(Meaning::Symbol)?,
            weight,
            line: row.line,
            end,
            description: layout.is_holdings().then(|| Description::of(row).into()),
        });
        Ok(())
    }

    fn members_in_one_cell(&mut self, row: Row<'_>, day: Day) -> Result<(), Fault> {
        let list = row.symbol(Meaning::List)?;
        let symbols = row.required_at(row.column(Meaning::Symbols), tickers::symbols)?;
        let members = symbols.into_iter().map(|symbol| Member {
            day,
            end: None,
            list: list.clone(),
            symbol,
            weight: None,
            line: row.line,
            description: None,
        });
        for member in members {
            self.rows.facts.member(&member);
        }
        Ok(())
    }

    fn end_of(&mut self, row: Row<'_>, start: Day) -> Result<Option<Day>, Fault> {
        let column = row.column(Meaning::End);
        // Databases write a period that has not ended as one that ends in the far future.
        if ["9999", "2999"]
            .iter()
            .any(|year| row.cell(column).contains(year))
        {
            return Ok(None);
        }
        let end = row.optional_at(column, |cell| self.dates.day(cell))?;
        if end.is_some_and(|end| end < start) {
            return Err(row.fault(column, BadCell::EndsBeforeStart));
        }
        Ok(end)
    }
}

fn is_too_small(row: Row<'_>) -> bool {
    row.cell(row.column(Meaning::Weight)).starts_with('<')
}

fn is_security(row: Row<'_>) -> bool {
    let class = row.cell(row.column(Meaning::AssetClass)).to_lowercase();
    let ticker = row.cell(row.column(Meaning::Symbol));
    let is_cash = ticker.len() == 4 && ticker.starts_with('$') || ticker.starts_with("CASH_");
    !is_blank(ticker) && !is_cash && !OTHER_ASSETS.iter().any(|other| class.contains(other))
}

/// The row's weight, as a fraction if it is in percent. An override must have one.
fn weight(row: Row<'_>) -> Result<Option<Number>, Fault> {
    let layout = &row.plan.layout;
    let column = row.column(Meaning::Weight);
    let written = match layout.kind {
        Kind::Overrides => Some(row.required_at(column, |cell| row.plan.numbers.number(cell))?),
        _ if layout.is_holdings() && is_too_small(row) => Some(Number::ZERO),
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

/// Gives `sheet` the facts of all the rows of its table. Each date gives the whole of a list.
pub fn gather<S: Sink>(sheet: &mut Sheet<S>, layout: &Layout) -> Result<(), Fault> {
    let lost = |error| Fault::new(layout.line, Cause::Interrupted(error));
    let has_periods = layout.columns.has(Meaning::End);
    if !has_periods && !layout.is_holdings() {
        // These lists may have millions of rows. Each date stands alone, so only some days need
        // be in memory at a time.
        let chunks = S::take_members(&mut sheet.chunks, |rows| lists(layout, &sorted(rows)));
        for chunk in chunks.map_err(lost)? {
            sheet.chunks.push(chunk?);
        }
        return Ok(());
    }
    let stretches = S::take_members(&mut sheet.chunks, |rows| rows).map_err(lost)?;
    let rows = stretches.into_iter().flatten().collect();
    if has_periods {
        return memberships::gather(sheet, layout, rows);
    }
    let rows = sorted(rows);
    check_lots(&rows, &mut sheet.remarks)?;
    sheet.chunks.push(lists(layout, &rows)?);
    Ok(())
}

fn sorted(mut rows: Vec<Member>) -> Vec<Member> {
    rows.sort_by(|a, b| {
        (a.day, &a.list, &a.symbol, a.line).cmp(&(b.day, &b.list, &b.symbol, b.line))
    });
    rows
}

/// Makes a fact of the rows of each list and date. The rows must be sorted.
fn lists<S: Sink>(layout: &Layout, rows: &[Member]) -> Result<S, Fault> {
    let mut facts = S::default();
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
    facts.seal();
    Ok(facts)
}

/// Refuses a fund's holdings in which two securities share a ticker. The rows are in order.
fn check_lots(rows: &[Member], remarks: &mut Vec<Remark>) -> Result<(), Fault> {
    let mut first_shared = None;
    let mut more = BTreeSet::new();
    let mut added = BTreeSet::new();
    for pair in rows.windows(2) {
        let (Some(ours), Some(theirs)) = (&pair[1].description, &pair[0].description) else {
            continue;
        };
        if pair[0].day != pair[1].day || pair[0].symbol != pair[1].symbol {
            continue;
        }
        if ours.is_other_than(theirs) {
            first_shared.get_or_insert((pair, ours, theirs));
            more.insert(pair[0].symbol.clone());
        } else if ours.words().is_empty() && pair[0].weight.is_some() {
            added.insert(pair[0].symbol.clone());
        }
    }
    if let Some((pair, ours, theirs)) = first_shared {
        more.remove(&pair[0].symbol);
        let cause = Cause::SharedTicker {
            symbol: pair[0].symbol.clone(),
            name: ours.words(),
            other_name: theirs.words(),
            other_line: pair[0].line,
            more: more.into_iter().collect(),
        };
        return Err(Fault::new(pair[1].line, cause));
    }
    if !added.is_empty() {
        let symbols = added.into_iter().collect();
        remarks.push(Remark::LotsAdded { symbols });
    }
    let descriptions = rows.iter().filter_map(|row| row.description.as_ref());
    let rows = descriptions.filter(|row| row.is_too_small).count() as u64;
    if rows > 0 {
        remarks.push(Remark::WeightsTooSmall { rows });
    }
    Ok(())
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
