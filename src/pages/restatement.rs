//! Open cases and past restatements: what was published against what is correct.

use super::Page;
use super::figures::{Lines, Series};
use super::site::{Site, of_event};
use ixl_domain::Symbol;
use ixl_domain::wording::listed;
use ixl_library::output::Cell;
use ixl_library::queries::cases::OpenCases;
use ixl_library::queries::history::{self, Comparison, PastSettlement};
use ixl_library::queries::notice;
use ixl_library::{Result, tables};
use maud::{Markup, html};

/// The indexes that get figures.
const MAX_FIGURES: usize = 12;

/// The total level as published and as corrected, and the gap between them.
fn figures(site: &Site, index: &Symbol, comparison: &Comparison) -> Markup {
    if comparison.days.len() < 2 || comparison.published == comparison.corrected {
        return html! {};
    }
    let series = |name, values| Series { name, values };
    let levels = Lines {
        label: "Published and corrected",
        days: &comparison.days,
        series: vec![
            series("corrected", comparison.corrected.clone()),
            series("published", comparison.published.clone()),
        ],
        marks: Vec::new(),
        from_zero: false,
        addresses: None,
    };
    let gap = Lines {
        label: "The difference in basis points",
        days: &comparison.days,
        series: vec![series("difference, bp", comparison.gaps_bp())],
        marks: Vec::new(),
        from_zero: true,
        addresses: None,
    };
    html! {
        h2 { (site.cell(&Cell::index(index), None, None)) ", total level" }
        div.beside { (levels.draw()) (gap.draw()) }
    }
}

/// The open cases, and every settlement.
pub fn all(site: &Site, open: &OpenCases) -> Result<Page> {
    let answer = tables::cases::answer(open);
    let impacts = open.cases.iter().flat_map(|case| &case.indexes);
    let settlements = history::settlements(&site.reader)?;
    let body = html! {
        p.lead { (answer.title) "." }
        @if !open.cases.is_empty() {
            (site.whole(&answer, Some(&site.download("restate", &[]))))
        }
        @for impact in impacts.take(MAX_FIGURES) {
            (figures(site, &impact.affected.index, &Comparison::of_impact(&impact.full)))
        }
        h2 { "Settled" }
        @if settlements.is_empty() { p { "Nothing has been restated." } }
        ul.notices { @for settlement in settlements.iter().rev() { (settled(site, settlement)) } }
    };
    Ok(Page::new("Restatements", body))
}

fn settled(site: &Site, settlement: &PastSettlement) -> Markup {
    let commit = settlement.attribution.as_ref();
    let day = Cell::from(commit.map(|commit| commit.time.day()));
    html! {
        li {
            a href=(site.address("/notice", of_event(settlement.event))) {
                "Notice of " (day.shown()) ": " (settlement.outcome)
            }
            @if let Some(commit) = commit { " " (commit) }
            span.name { (listed(&settlement.indexes)) }
        }
    }
}

/// One settlement.
pub fn notice(site: &Site) -> Result<Page> {
    let event = Some(site.parameters.clone().required("event")?);
    let notice = notice::Request { event }.ask(&site.reader)?;
    let answer = tables::notice::without_closes(&notice);
    let download = site.download("notice", &["event"]);
    let body = html! {
        (site.whole(&answer, Some(&download)))
        @for change in notice.indexes.iter().take(MAX_FIGURES) {
            (figures(site, &change.index, &Comparison::of_change(change)))
        }
        (site.table(&tables::notice::closes(&notice.indexes), Some(&download)))
    };
    Ok(Page::new(answer.title, body))
}
