//! From periods of membership to the whole list on each day on which it changed.

use crate::error::{Cause, Fault};
use crate::layout::{Layout, Meaning};
use crate::limits::MAX_MEMBERS;
use crate::{Member, Sheet, Sink};
use ixl_domain::facts::{Fact, ListMember};
use ixl_domain::{Calendar, Day, Symbol};
use std::collections::{BTreeMap, BTreeSet};

/// A column of these names gives a member's last day in the list. Any other gives its first day
/// out.
const LAST_DAY_NAMES: [&str; 4] = ["thru", "thrudate", "ending", "mbrenddt"];

/// Who joins and who leaves on one day.
#[derive(Default)]
struct Changes<'a> {
    joining: Vec<&'a Member>,
    leaving: Vec<&'a Member>,
}

/// Gives `sheet` the lists that its rows make, and says how their ends were read.
pub fn gather<S: Sink>(
    sheet: &mut Sheet<S>,
    layout: &Layout,
    mut rows: Vec<Member>,
) -> Result<(), Fault> {
    let ends_are_last_days = ends_are_last_days(layout, &rows);
    let calendar = Calendar::built_in();
    if ends_are_last_days {
        for row in &mut rows {
            row.end = row.end.map(|last| calendar.after(last, 1));
        }
    }
    rows.sort_by(|a, b| (&a.list, a.day, a.line).cmp(&(&b.list, b.day, b.line)));

    let mut facts = S::default();
    let mut room = MAX_MEMBERS;
    for list in rows.chunk_by_mut(|a, b| a.list == b.list) {
        // In our own layout each date gives the whole list, whatever else the rows say.
        if layout.columns.has(Meaning::List) && layout.columns.has(Meaning::Date) {
            end_with_next_edition(list);
        }
        add_editions(list, &mut room, &mut facts)?;
    }
    sheet.chunks.push(facts);
    let end = if ends_are_last_days {
        "last day in"
    } else {
        "first day out"
    };
    sheet.recognised += &format!(", from periods whose end is the {end}");
    Ok(())
}

/// Whether a period's end is the member's last day in the list, and not its first day out. A member
/// mostly leaves as another joins: if one ends on 15 March and the next starts on the 18th, the
/// 15th was a last day.
fn ends_are_last_days(layout: &Layout, rows: &[Member]) -> bool {
    let calendar = Calendar::built_in();
    let starts: BTreeSet<_> = rows.iter().map(|row| row.day).collect();
    let ends = || rows.iter().filter_map(|row| row.end);
    let on_a_start = ends().filter(|end| starts.contains(end)).count();
    let is_eve =
        |end: &Day| starts.contains(&end.plus(1)) || starts.contains(&calendar.after(*end, 1));
    let before_a_start = ends().filter(is_eve).count();
    if on_a_start != before_a_start {
        return before_a_start > on_a_start;
    }
    let name = layout.name_of(Meaning::End).unwrap_or_default();
    LAST_DAY_NAMES.contains(&name.as_str())
}

/// Ends each period by the next date on which the list is given.
fn end_with_next_edition(rows: &mut [Member]) {
    let editions: BTreeSet<_> = rows.iter().map(|row| row.day).collect();
    for row in rows {
        let next = editions.range(row.day.plus(1)..).next().copied();
        row.end = row.end.into_iter().chain(next).min();
    }
}

/// Adds the whole list for each day on which it changes. `room` counts down the members that may
/// still be recorded.
fn add_editions(rows: &[Member], room: &mut usize, facts: &mut impl Sink) -> Result<(), Fault> {
    let mut by_day = BTreeMap::<Day, Changes>::new();
    for row in rows.iter().filter(|row| row.end != Some(row.day)) {
        by_day.entry(row.day).or_default().joining.push(row);
        if let Some(end) = row.end.filter(|end| *end <= Day::MAX) {
            by_day.entry(end).or_default().leaving.push(row);
        }
    }
    let last_day = by_day.keys().next_back().copied();

    // Periods of one ticker may overlap. The latest to start gives the weight.
    let mut present = BTreeMap::<&Symbol, Vec<&Member>>::new();
    for (day, Changes { joining, leaving }) in by_day {
        let line = joining
            .iter()
            .chain(&leaving)
            .next()
            .map_or(0, |row| row.line);
        for row in leaving {
            let periods = present.entry(&row.symbol).or_default();
            periods.retain(|period| period.line != row.line);
            if periods.is_empty() {
                present.remove(&row.symbol);
            }
        }
        for row in joining {
            present.entry(&row.symbol).or_default().push(row);
        }
        // Some tables end every period on the day on which they were drawn up.
        if present.is_empty() && Some(day) == last_day {
            break;
        }
        *room = room
            .checked_sub(present.len())
            .ok_or_else(|| Fault::new(line, Cause::TooManyMembers))?;
        let latest = present.values().filter_map(|periods| periods.last());
        let members = latest.map(|row| ListMember {
            symbol: row.symbol.clone(),
            weight: row.weight,
        });
        let name = rows[0].list.clone();
        let fact = Fact::List {
            name,
            members: members.collect(),
        };
        facts.fact(line, day, fact);
    }
    Ok(())
}
