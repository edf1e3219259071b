//! From a day to its decisions, and from a number to its event, commit, file and proof.

use super::Page;
use super::site::{Input, Site, of_event};
use ixl_domain::Day;
use ixl_library::queries::history::Neighbours;
use ixl_library::queries::{audit, event, explain, index_symbol, log};
use ixl_library::{Result, tables};
use maud::html;

/// The rows of a page of the trail or the log.
const ROWS: usize = 200;
const SECURITY: Input = Input::text("symbol", "Security");

/// The page that explains a day's level, or one security's part in it.
pub fn day(site: &Site) -> Result<Page> {
    const PARAMETERS: &[&str] = &["index", "on", "symbol"];
    let request: explain::Request = site.request_of(PARAMETERS)?;
    let explanation = request.ask(&site.reader)?;
    let day = &explanation.day;
    let neighbours = Neighbours::of(&site.reader, &day.index, day.close.day)?;
    let link = |label: &str, day: Option<Day>| {
        let parameters = day.map(|day| site.parameters.only(PARAMETERS).with("on", day));
        html! {
            @if let Some(parameters) = parameters {
                a href=(site.address("/day", parameters)) { (label) }
            }
        }
    };
    let mut answer = tables::explain::answer(&explanation);
    let in_title = ["index", "date"];
    answer
        .fields
        .retain(|field| !in_title.contains(&field.name));
    answer.tables.sort_by_key(|table| table.key != "arithmetic");
    let body = html! {
        div.controls {
            nav.links aria-label="Other days" {
                (link("← Day before", neighbours.previous))
                (link("Day after →", neighbours.next))
                (link("The review before", neighbours.previous_review))
            }
            (site.form(&[Input::date("on", "Day"), SECURITY]))
        }
        (site.whole(&answer, Some(&site.download("explain", PARAMETERS))))
    };
    Ok(Page::new(answer.title, body))
}

/// An index's audit trail.
pub fn audit(site: &Site) -> Result<Page> {
    const PARAMETERS: &[&str] = &["index", "from", "to", "symbol"];
    let mut request: audit::Request = site.request_of(PARAMETERS)?;
    let index = index_symbol(&site.reader, &request.index)?;
    let mut parameters = site.parameters.clone();
    // The whole trail of a large index is too long for a page, so the default is six months.
    if request.period.from.is_none()
        && request.symbol.is_none()
        && let Some(last) = request.period.to.or(site.published(index))
    {
        let from = last.plus_months(-6);
        request.period.from = Some(from);
        parameters = parameters.with("from", from);
    }
    let site = site.asking(parameters);
    let trail = request.ask(&site.reader)?;
    let is_empty = trail.entries.is_empty();
    let mut answer = tables::audit::answer(trail);
    for table in &mut answer.tables {
        table.shown_rows = Some(ROWS);
    }
    let body = html! {
        (site.form(&[Input::FROM, Input::TO, SECURITY]))
        @if is_empty { p { "No decision matches." } }
        (site.whole(&answer, Some(&site.download("audit", PARAMETERS))))
    };
    Ok(Page::new(format!("Audit trail of {index}"), body))
}

/// The page of the log's events. With no filter it shows the commits.
pub fn log(site: &Site) -> Result<Page> {
    const FILTERS: &[&str] = &["from", "to", "type", "symbol"];
    const INPUTS: &[Input] = &[
        Input::text("type", "Types"),
        Input::text("symbol", "Symbol"),
        Input::FROM,
        Input::TO,
    ];
    let mut parameters = site.parameters.clone();
    if parameters.only(FILTERS).is_empty() {
        parameters = parameters.with("type", "commit");
    }
    let site = site.asking(parameters);
    let mut request: log::Request = site.request_of(&[FILTERS, &["after"]].concat())?;
    request.limit = Some(ROWS);
    let mut entries = Vec::new();
    for batch in request.ask(&site.reader)? {
        entries.extend(batch?);
    }
    // Only a full page can have later events after it.
    let later = entries.get(ROWS - 1).map(|last| {
        let filters = site.parameters.only(FILTERS);
        site.address("/log", filters.with("after", last.source.event.position))
    });
    let table = tables::events::log_table(entries).showing_through("reason");
    let body = html! {
        (site.form(INPUTS))
        @if table.rows.is_empty() { p { "No event matches." } }
        (site.table(&table, Some(&site.download("log", FILTERS))))
        @if let Some(later) = later { p.links { a href=(later) { "Later events →" } } }
    };
    Ok(Page::new("The log", body))
}

/// One event, and the way to its proof.
pub fn event(site: &Site) -> Result<Page> {
    let request: event::Request = site.request_of(&["event"])?;
    let details = request.ask(&site.reader)?;
    let event = &details.event;
    // The event's dates and securities link to the pages of the index that it is about.
    let mut parameters = site.parameters.clone();
    if let Some((index, day)) = event.index.as_ref().zip(event.day) {
        parameters = parameters.with("index", index).with("on", day);
    }
    let answer = tables::events::event(&details);
    let download = site.download("event", &["event"]);
    let proof = of_event(event.position).with("format", "table");
    let body = html! {
        (site.asking(parameters).whole(&answer, Some(&download)))
        h2 { "Proof" }
        p {
            a href=(site.address("/api/v1/prove", proof)) { "Download the proof" }
            " that this event is in the log. "
            "With the operator's public key it is checked anywhere, with no ledger:"
        }
        pre tabindex="0" { "ixl verify --proof prove.txt --key operator.pub" }
    };
    Ok(Page::new(answer.title, body))
}
