//! A `[calendar]` definition, and the keys `calendar` and `currency` of an index.

use crate::calendar::{CalendarChoice, CalendarTable, NEW_YORK};
use crate::parameters::Fallback::{Required, Stated};
use crate::parameters::tree::{self, Node, Table};
use crate::parameters::{DefinitionError, Params};
use crate::wording::nearest;
use crate::{Symbol, currency};
use chrono::{NaiveTime, Timelike};
use chrono_tz::{TZ_VARIANTS, Tz};

const MAX_MEMBERS: usize = 100;

/// Reads a user's calendar from the table under `[calendar]`.
pub fn calendar(table: &Table, line: u32) -> Result<CalendarTable, DefinitionError> {
    let mut params = Params::new(table, line);
    let name = params.symbol("name", Required);
    if CalendarTable::built_in_names().any(|known| known == name.as_str()) {
        let remedy = "choose another name; to close a day of this one, import a closure";
        params.refuse("name", format!("the calendar {name} is built in"), remedy);
    }
    let written = params.text("time_zone", Required);
    let zone = written.parse().unwrap_or_else(|_| {
        let near =
            nearest(&written, TZ_VARIANTS.iter().map(|zone| zone.name())).unwrap_or_default();
        let cause = format!("there is no time zone `{written:.80}`");
        params.refuse("time_zone", cause, format!("the nearest is {near}"));
        Tz::UTC
    });
    let open = time(&mut params, "open");
    let close = time(&mut params, "close");
    if close <= open {
        let cause = "`close` is not after `open`";
        params.refuse("close", cause, "give the hours of one local day");
    }
    params.finish()?;
    Ok(CalendarTable::of_weekdays(name, zone, open, close))
}

fn time(params: &mut Params<'_>, key: &'static str) -> u32 {
    let written = params.text(key, Required);
    let Ok(time) = written.parse::<NaiveTime>() else {
        let cause = format!("`{key}` cannot be `{written:.80}`");
        params.refuse(key, cause, "give a local time such as \"09:30\"");
        return 0;
    };
    time.num_seconds_from_midnight()
}

/// An index's `calendar`: a name, `{ any = [...] }` or `{ all = [...] }`.
pub fn choice(table: &Table, top: &mut Params<'_>) -> CalendarChoice {
    let mut choice = CalendarChoice::default();
    match tree::find(table, "calendar").map(|entry| &entry.node) {
        Some(Node::Table(inner)) => {
            // Asking for the key marks it as known, so that it is not refused as a misspelling.
            top.has("calendar");
            let mut params = Params::new(inner, 0);
            choice.needs_all = params.has("all");
            choice.names = params.symbols(if choice.needs_all { "all" } else { "any" }, Required);
            if params.finish().is_err() || !(1..=MAX_MEMBERS).contains(&choice.names.len()) {
                let remedy = "give `any` or `all` with 1 to 100 calendars, \
                              as { any = [\"XNYS\", \"XLON\"] }";
                top.refuse("calendar", "this combined calendar has no days", remedy);
            }
        }
        _ => choice.names.push(top.symbol("calendar", Stated(NEW_YORK))),
    }
    // One choice has one form, so that writing it another way makes no new version of the index.
    choice.names.sort();
    choice.names.dedup();
    choice.needs_all &= choice.names.len() > 1;
    if choice.names == [Symbol::new(NEW_YORK)] {
        choice.names.clear();
    }
    choice
}

/// An index's `currency`.
pub fn currency(top: &mut Params<'_>) -> Option<Symbol> {
    let code = currency::code(&top.text("currency", Stated("USD")));
    let is_code =
        code.as_str().len() == 3 && code.as_str().bytes().all(|byte| byte.is_ascii_uppercase());
    if let Some(whole) = currency::whole_of(&code) {
        let cause = "an index is not kept in hundredths";
        top.refuse("currency", cause, format!("write {whole}"));
    } else if !is_code {
        let cause = format!("`{code:.80}` is no currency");
        let remedy = "give its three letters, such as \"EUR\"";
        top.refuse("currency", cause, remedy);
    }
    currency::unless_dollars(code.as_str())
}
