//! The overview: every index at a glance, and what needs attention.

use super::site::Site;
use super::{Page, figures};
use crate::output::{Cell, Row};
use ixl_domain::Day;
use ixl_domain::decisions::OfficialClose;
use ixl_replay::Result;
use maud::{Markup, html};

/// Past this many indexes the small charts are left out.
const MAX_SPARKLINES: usize = 200;

/// `row` is one of the table of indexes in `status`.
fn index_row(site: &Site, row: &Row, with_chart: bool) -> Result<Markup> {
    let [
        Cell::Index(index),
        kind,
        _,
        published,
        price,
        total,
        _,
        change,
        _,
        state,
        name,
    ] = &row[..]
    else {
        return Ok(html! {});
    };
    let last = site
        .reader
        .governance
        .published
        .get(index)
        .copied()
        .filter(|_| with_chart);
    let closes = last
        .map(|last| {
            site.reader
                .record::<OfficialClose>(index, last.plus_months(-12), Day::MAX)
        })
        .transpose()?
        .unwrap_or_default();
    let levels: Vec<_> = closes
        .iter()
        .map(|(_, close)| close.levels.price.to_f64())
        .collect();
    let (cell, falls) = (
        |cell| site.cell(cell, Some(index), None),
        change.exact().starts_with('-'),
    );
    Ok(html! {
        tr data-index=(index) data-close=(price.exact()) {
            th scope="row" { (site.index_link(index)) span.name { (name.shown()) } }
            td.number.price { (cell(price)) }
            td class={ "number change " (if falls { "down" } else { "up" }) } { @if *change != Cell::Empty { (if falls { "▼ " } else { "▲ +" }) (change.shown()) "%" } }
            td { @if !levels.is_empty() { (figures::sparkline(&levels)) } }
            td.number.total { (cell(total)) }
            td.when { (cell(published)) @if state.shown() != "published" { " " span.flag { (state.shown()) } } }
            td.muted { (kind.shown()) }
        }
    })
}

pub fn page(site: &Site) -> Result<Page> {
    let (status, source) = (site.view("status", &[])?, site.source("status", &[]));
    let indexes = status.table("indexes").map_or(&[][..], |table| &table.rows);
    let rows = indexes
        .iter()
        .map(|row| index_row(site, row, indexes.len() <= MAX_SPARKLINES))
        .collect::<Result<Vec<_>>>()?;
    let cases = status.table("cases").map_or(0, |table| table.rows.len());
    let body = html! {
        @if cases > 0 { p.alert { "⚠ Open cases: " (cases) ". " a href=(site.to("/restatements", &[])) { "See their impact and the policy's advice" } } }
        section {
            h2 { "Indexes" @if let Some(source) = &source { a.download href={ (source) "&table=indexes" } { "CSV" } } }
            @if rows.is_empty() { p { "No index is defined yet. Record one with " code { "ixl define" } "." } }
            div.scroll tabindex="0" role="region" aria-label="Indexes" {
                table #indexes data-stream=[site.known_at.is_none().then_some("/api/v1/stream")] {
                    thead { tr { th { "index" } th.number { "price level" } th.number { "change" } th { "last year" } th.number { "total level" } th { "as of" } th { "kind" } } }
                    tbody { @for row in rows { (row) } }
                }
            }
        }
        @for table in &status.tables[1..] { (site.table(table, source.as_ref())) }
        h2 { "The log" }
        (site.fields(&status.fields))
    };
    Ok(("Overview".into(), body))
}
