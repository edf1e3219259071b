//! From a day to its decisions, and from a number to its event, commit, file and proof.

use super::Page;
use super::site::Site;
use crate::output::Cell;
use ixl_domain::Day;
use ixl_domain::decisions::{Decision, DecisionKind, OfficialClose};
use ixl_replay::Result;
use maud::html;

const ROWS: usize = 200;

pub fn day(site: &Site) -> Result<Page> {
    const PARAMS: &[&str] = &["index", "on", "symbol"];
    let (mut view, reader) = (site.view("explain", PARAMS)?, &site.reader);
    let index = &reader
        .index(site.params.get("index").unwrap_or_default())?
        .definition
        .symbol;
    let day = reader
        .close_on(index, site.params.clone().parsed("on")?)?
        .1
        .day;
    let previous = reader
        .latest::<OfficialClose>(index, day.plus(-1), |_| true)?
        .map(|(_, close)| close.day);
    let next = reader
        .record::<OfficialClose>(index, day.plus(1), day.plus(14))?
        .first()
        .map(|(_, close)| close.day);
    let review = reader
        .latest(
            index,
            day.plus(-1),
            |decision: &Decision| matches!(&decision.kind, DecisionKind::Review(review) if !review.candidates.is_empty()),
        )?
        .map(|(_, review)| review.day);
    let to = |day: Day| site.address("/day", site.params.only(PARAMS).with("on", day));
    view.fields
        .retain(|(name, _)| !["index", "date"].contains(name));
    view.tables.sort_by_key(|table| table.key != "arithmetic");
    let body = html! {
        div.controls {
            nav.links aria-label="Other days" {
                @for (label, day) in [("← Day before", previous), ("Day after →", next), ("The review before", review)] { @if let Some(day) = day { a href=(to(day)) { (label) } } }
            }
            (site.form(&[("on", "Day", "date"), ("symbol", "Security", "text")]))
        }
        (site.whole(&view, site.source("explain", PARAMS)))
    };
    Ok((view.title, body))
}

pub fn audit(site: &Site) -> Result<Page> {
    const PARAMS: &[&str] = &["index", "from", "to", "symbol"];
    let index = &site
        .reader
        .index(&site.params.clone().required("index")?)?
        .definition
        .symbol;
    // The whole trail of a large index is a download, not a page.
    let last = site
        .period()?
        .to
        .or(site.reader.governance.published.get(index).copied());
    let recent = last
        .filter(|_| site.params.get("from").is_none() && site.params.get("symbol").is_none())
        .map(|last| last.plus_months(-6));
    let site = &Site::new(
        site.reader.clone(),
        recent.iter().fold(site.params.clone(), |params, from| {
            params.with("from", from)
        }),
        site.known_at.clone(),
    );
    let mut view = site.view("audit", PARAMS)?;
    view.tables[0].shown.0 = ROWS;
    let body = html! {
        (site.form(&[("from", "From", "date"), ("to", "to", "date"), ("symbol", "Security", "text")]))
        @if view.tables[0].rows.is_empty() { p { "No decision matches." } }
        (site.whole(&view, site.source("audit", PARAMS)))
    };
    Ok((format!("Audit trail of {index}"), body))
}

pub fn log(site: &Site) -> Result<Page> {
    const FILTERS: &[&str] = &["from", "to", "type", "symbol"];
    let params = if site.params.only(FILTERS).pairs().next().is_none() {
        site.params.clone().with("type", "commit")
    } else {
        site.params.clone()
    };
    let site = &Site::new(
        site.reader.clone(),
        params.with("limit", ROWS),
        site.known_at.clone(),
    );
    let mut view = site.view("log", &[FILTERS, &["after", "limit"]].concat())?;
    let table = &mut view.tables[0];
    table.shown.1 = table.columns.len() - 1;
    let last = table.rows.get(ROWS - 1).map(|row| row[0].exact());
    let body = html! {
        (site.form(&[("type", "Types", "text"), ("symbol", "Symbol", "text"), ("from", "From", "date"), ("to", "to", "date")]))
        @if table.rows.is_empty() { p { "No event matches." } }
        (site.table(table, site.source("log", FILTERS).as_ref()))
        @if let Some(last) = last { p.links { a href=(site.address("/log", site.params.only(FILTERS).with("after", last))) { "Later events →" } } }
    };
    Ok(("The log".into(), body))
}

pub fn event(site: &Site) -> Result<Page> {
    let view = site.view("event", &["event"])?;
    let field = |name: &str| {
        view.fields
            .iter()
            .find(|(known, _)| *known == name)
            .map_or(Cell::Empty, |(_, value)| value.clone())
    };
    let position = field("position").exact();
    // Its dates and securities link to the pages of its own index.
    let params = [("index", "index"), ("on", "date")]
        .into_iter()
        .filter(|_| field("index") != Cell::Empty)
        .fold(site.params.clone(), |params, (name, of)| {
            params.with(name, field(of).exact())
        });
    let body = html! {
        (Site::new(site.reader.clone(), params, site.known_at.clone()).whole(&view, site.source("event", &["event"])))
        h2 { "Proof" }
        p { a href=(site.to("/api/v1/prove", &[("event", &position), ("format", &"table")])) { "Download the proof" } " that this event is in the log. With the operator's public key it is checked anywhere, with no ledger:" }
        pre tabindex="0" { "ixl verify --proof prove.txt --key operator.pub" }
    };
    Ok((view.title, body))
}
