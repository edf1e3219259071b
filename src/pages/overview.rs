//! The overview: every index at a glance, and what needs attention.

use super::site::Site;
use super::{Page, figures};
use ixl_domain::Number;
use ixl_library::output::Cell;
use ixl_library::queries::history;
use ixl_library::queries::status::{self, IndexState, IndexStatus};
use ixl_library::requests::Parameters;
use ixl_library::{Result, tables};
use maud::{Markup, html};

/// Past this many indexes the small charts are left out.
const MAX_SPARKLINES: usize = 200;

pub fn page(site: &Site) -> Result<Page> {
    let status = status::ask(&site.reader)?;
    let mut rows = Vec::new();
    for index in &status.indexes {
        let last_year = if status.indexes.len() <= MAX_SPARKLINES {
            history::last_year(&site.reader, &index.index)?
        } else {
            Vec::new()
        };
        rows.push(index_row(site, index, &last_year));
    }
    let download = site.download("status", &[]);
    let body = html! {
        @if !status.cases.is_empty() {
            p.alert {
                "⚠ Open cases: " (status.cases.len()) ". "
                a href=(site.address("/restatements", Parameters::default())) {
                    "See their impact and the policy's advice"
                }
            }
        }
        @let waiting = status.proposals.iter().filter(|proposed| proposed.lapse.is_none());
        @for proposed in waiting {
            p.alert {
                "Proposal " (site.cell(&proposed.event.into(), None, None)) " of "
                (proposed.proposer) " waits for a signature: " (proposed.proposal) "."
            }
        }
        section {
            h2 { "Indexes" a.download href={ (download) "&table=indexes" } { "CSV" } }
            @if rows.is_empty() {
                p { "No index is defined yet. Record one with " code { "ixl define" } "." }
            }
            div.scroll tabindex="0" role="region" aria-label="Indexes" { (indexes(site, &rows)) }
        }
        @for table in &tables::status::attention(&status) { (site.table(table, Some(&download))) }
        h2 { "The log" }
        (site.fields(&tables::status::log(&status).fields))
        (site.notes(&status.notes))
    };
    Ok(Page::new("Overview", body))
}

fn indexes(site: &Site, rows: &[Markup]) -> Markup {
    html! {
        // A page of the past gets no stream, so live levels never overwrite its own.
        table #indexes data-stream=[site.known_at.is_none().then_some("/api/v1/stream")] {
            thead { tr {
                th { "index" }
                th.number { "price level" }
                th.number { "change" }
                th { "last year" }
                th.number { "total level" }
                th { "as of" }
                th { "kind" }
            } }
            tbody { @for row in rows { (row) } }
        }
    }
}

fn index_row(site: &Site, index: &IndexStatus, last_year: &[f64]) -> Markup {
    let [price, total, _] = tables::status::last_levels(index);
    let cell = |cell: &Cell| site.cell(cell, Some(&index.index), None);
    html! {
        tr data-index=(index.index) data-close=(price.exact()) {
            th scope="row" { (site.index_link(&index.index)) span.name { (index.name) } }
            td.number.price { (cell(&price)) }
            (change(index.change_percent))
            td { @if !last_year.is_empty() { (figures::sparkline(last_year)) } }
            td.number.total { (cell(&total)) }
            td.when {
                (cell(&index.published.into()))
                @if index.state != IndexState::Published {
                    " " span.flag { (index.state.into_str()) }
                }
            }
            td.muted { (index.kind) }
        }
    }
}

fn change(percent: Option<Number>) -> Markup {
    let shown = |percent| Cell::rounded(percent, 2).shown();
    match percent {
        None => html! { td.number.change.up {} },
        Some(percent) if percent < Number::ZERO => {
            html! { td.number.change.down { "▼ " (shown(percent)) "%" } }
        }
        Some(percent) => html! { td.number.change.up { "▲ +" (shown(percent)) "%" } },
    }
}
