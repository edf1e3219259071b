//! Open cases and past restatements: what was published against what is correct.

use super::Page;
use super::figures::Lines;
use super::site::Site;
use crate::commands::{notice, restate};
use crate::output::Cell;
use ixl_domain::wording::listed;
use ixl_domain::{Day, Number, Symbol};
use ixl_replay::Result;
use ixl_replay::cases::Case;
use maud::{Markup, html};

/// The indexes that get figures.
const MAX_FIGURES: usize = 12;

/// The total level as published and as corrected, and the gap between them.
fn comparison(site: &Site, index: &Symbol, path: &[(Day, Number, Number)]) -> Markup {
    let days: Vec<_> = path.iter().map(|(day, ..)| *day).collect();
    let (old, new): (Vec<_>, Vec<_>) = path
        .iter()
        .map(|(_, old, new)| (old.to_f64(), new.to_f64()))
        .unzip();
    let gap = old
        .iter()
        .zip(&new)
        .map(|(old, new)| (new / old - 1.0) * 1e4)
        .collect();
    let lines = |label, from_zero, series| {
        Lines {
            from_zero,
            label,
            days: days.clone(),
            series,
            marks: Vec::new(),
            addresses: None,
        }
        .draw()
    };
    html! {
        @if path.len() > 1 && old != new {
            h2 { (site.cell(&Cell::Index(index.clone()), None, None)) ", total level" }
            div.beside { (lines("Published and corrected", false, vec![("corrected", new), ("published", old)])) (lines("The difference in basis points", true, vec![("difference, bp", gap)])) }
        }
    }
}

pub fn all(site: &Site, cases: &[Case]) -> Result<Page> {
    let (reader, view) = (&site.reader, restate::view(&site.reader, cases)?);
    let body = html! {
        p.lead { (view.title) "." }
        @if !cases.is_empty() {
            (site.whole(&view, site.source("restate", &[])))
            @for impact in cases.iter().flat_map(|case| &case.indexes).take(MAX_FIGURES) { (comparison(site, &impact.affected.index, &Vec::from_iter(impact.full.path.iter().map(|on| (on.day, on.published, on.corrected))))) }
        }
        h2 { "Settled" }
        @if reader.governance.settlements.is_empty() { p { "Nothing has been restated." } }
        ul.notices { @for ixl_replay::governance::Logged { position: event, value: settlement } in reader.governance.settlements.iter().rev() {
            li {
                @let when = reader.log.commit_of(*event).map(|committed| committed.commit.time.day());
                a href=(site.to("/notice", &[("event", event)])) { "Notice of " (Cell::from(when).shown()) ": " (settlement.outcome) }
                " " (crate::commands::audit::grounds(reader, *event))
                span.name { (listed(settlement.indexes.iter().map(|settled| &settled.index))) }
            }
        } }
    };
    Ok(("Restatements".into(), body))
}

pub fn notice(site: &Site) -> Result<Page> {
    let position = site
        .reader
        .log
        .locate(&site.params.clone().required("event")?)?;
    let (settlement, changes) = notice::changes(&site.reader, position)?;
    let (mut view, source) = (
        notice::of(&site.reader, position, settlement, &changes)?,
        site.source("notice", &["event"]),
    );
    let closes = view.tables.remove(0);
    let body = html! {
        (site.whole(&view, source.clone()))
        @for change in changes.iter().take(MAX_FIGURES) {
            (comparison(site, &change.index, &Vec::from_iter(change.closes.iter().filter_map(|(day, [old, new])| Some((*day, (*old)?.total, (*new)?.total))))))
        }
        (site.table(&closes, source.as_ref()))
    };
    Ok((view.title, body))
}
