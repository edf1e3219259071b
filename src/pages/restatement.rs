//! Open cases and past restatements: what was published against what is correct.

use super::Page;
use super::figures::{Curve, Lines};
use super::site::{Site, of_event};
use super::tables::with_code;
use ixl_domain::Symbol;
use ixl_domain::wording::listed;
use ixl_library::output::Cell;
use ixl_library::queries::cases::OpenCases;
use ixl_library::queries::history::{self, Comparison, PastSettlement};
use ixl_library::queries::{notice, proposals};
use ixl_library::{Result, tables};
use ixl_replay::cases::Case;
use maud::{Markup, html};

/// A page draws figures for at most this many cases or indexes.
const MAX_FIGURES: usize = 12;

/// The total level as published and as corrected, and the gap between them.
fn figures(site: &Site, index: &Symbol, comparison: &Comparison) -> Markup {
    if comparison.days.len() < 2 || comparison.published == comparison.corrected {
        return html! {};
    }
    let curves = vec![
        Curve::new("corrected", comparison.corrected.clone()),
        Curve::new("published", comparison.published.clone()),
    ];
    let levels = Lines::plain("Published and corrected", &comparison.days, curves);
    let gap = Lines::of_gaps(&comparison.days, comparison.gaps_bp());
    html! {
        h3 { (site.cell(&Cell::index(index), None, None)) ", total level" }
        div.beside { (gap.draw()) (levels.draw()) }
    }
}

/// The figures of the index that a case moves most.
fn largest_change(site: &Site, case: &Case) -> Markup {
    let most_moved = case.indexes.iter().max_by_key(|impact| impact.full.largest);
    html! {
        @if let Some(impact) = most_moved {
            (figures(site, &impact.affected.index, &Comparison::of_impact(&impact.full)))
        }
    }
}

/// The page of the open cases and of every past settlement.
pub fn all(site: &Site, open: &OpenCases) -> Result<Page> {
    let answer = tables::cases::answer(open);
    let settlements = history::settlements(&site.reader)?;
    let body = html! {
        @if open.cases.is_empty() {
            p.lead { (answer.title) "." }
        } @else {
            @for (place, case) in open.cases.iter().enumerate() {
                h2 { "Case " (case.id) }
                p.lead { (with_code(&tables::cases::summary(case, &open.facts))) }
                @if place < MAX_FIGURES { (largest_change(site, case)) }
            }
            (site.whole(&answer, Some(&site.download("restate", &[]))))
        }
        (site.table(&tables::proposals::table(&proposals::all(&site.reader)?), None))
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

/// The page of one settlement's notice.
pub fn notice(site: &Site) -> Result<Page> {
    let event = site.parameters.clone().required("event")?;
    let notice = notice::Notice::of(&site.reader, site.reader.log.locate(&event)?)?;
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
