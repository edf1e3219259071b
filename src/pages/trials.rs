//! The pages that take a file: a changed definition, and someone else's figures. They record
//! nothing.

use super::Page;
use super::figures::Lines;
use super::site::{Site, of_index};
use super::tables::with_code;
use ixl_domain::Symbol;
use ixl_library::operations::diff;
use ixl_library::queries::reconcile;
use ixl_library::queries::stats::Level;
use ixl_library::requests::{Source, Upload};
use ixl_library::session::{Books, Session};
use ixl_library::{Result, tables};
use maud::{Markup, html};

/// Shows the outcome of a form, or its error. The error goes under the form and not on a page of
/// its own, so that what was typed is kept.
fn or_mistake(outcome: Option<Result<Markup>>) -> Markup {
    match outcome {
        None => html! {},
        Some(Ok(markup)) => markup,
        Some(Err(error)) => html! {
            p.alert role="alert" {
                (with_code(&error.to_string())) ". What to do: " (with_code(&error.remedy())) "."
            }
        },
    }
}

fn form(site: &Site, path: &str, index: &Symbol, inputs: Markup) -> Markup {
    let action = site.address(path, of_index(index)) + "#outcome";
    html! { form method="post" enctype="multipart/form-data" action=(action) { (inputs) } }
}

/// The page on which a definition is edited, with what would differ under the one that is `sent`.
pub fn definition(site: &Site, sent: Option<&Upload>) -> Result<Page> {
    let name = site.parameters.clone().required("index")?;
    let recorded = &site.reader.index(&name)?.definition;
    let index = &recorded.symbol;
    let text = match sent {
        Some(sent) => String::from_utf8_lossy(&sent.bytes).into_owned(),
        None => recorded.to_toml(),
    };
    let inputs = html! {
        textarea name="file" rows="18" spellcheck="false" aria-label="The definition" { (text) }
        button { "Replay it" }
    };
    let body = html! {
        p.lead { "Change a rule, and see what would have differed. Nothing is recorded." }
        (form(site, "/try", index, inputs))
        div #outcome { (or_mistake(sent.map(|_| replayed(site, index, &text)))) }
    };
    Ok(Page::new(format!("Try a change to {index}"), body))
}

fn replayed(site: &Site, index: &Symbol, text: &str) -> Result<Markup> {
    let request = diff::Request {
        file: Source::Upload(Upload::new("the definition", text.to_owned())),
        against: Some(index.to_string()),
    };
    let diff = request.carry_out(&mut Session::new(Books::ReadOnly(&site.reader)))?;
    let mut answer = tables::diff::answer(&diff);
    // The reviews are many, so the sums come before them.
    answer.tables.sort_by_key(|table| table.key == "reviews");
    Ok(html! { h2 { (answer.title) } (site.whole(&answer, None)) })
}

/// The page that takes someone else's file, with how the one that is `sent` differs from ours.
pub fn reconciliation(site: &Site, sent: Option<&Upload>) -> Result<Page> {
    let request: reconcile::Request = site.request()?;
    let index = &site.reader.index(&request.index)?.definition.symbol;
    let inputs = html! {
        label { "Their file " input type="file" name="file" required; }
        label {
            "Level "
            select name="series" {
                @for level in [Level::Price, Level::Total, Level::Net] {
                    option selected[request.series == Some(level)] { (level) }
                }
            }
        }
        label { "Tolerance, bp " input type="text" name="tolerance" value=(request.tolerance.bp); }
        button { "Compare" }
    };
    let body = html! {
        p.lead { "Compare someone else's levels or holdings with ours. Nothing is recorded." }
        (form(site, "/reconcile", index, inputs))
        div #outcome { (or_mistake(sent.map(|sent| compared(site, &request, sent)))) }
    };
    Ok(Page::new(format!("Reconcile {index}"), body))
}

fn compared(site: &Site, request: &reconcile::Request, sent: &Upload) -> Result<Markup> {
    let reconciliation = request.ask(&site.reader, &sent.name, &sent.bytes)?;
    let (days, gaps): (Vec<_>, _) = reconciliation.drift.iter().copied().unzip();
    Ok(html! {
        h2 { (reconciliation.summary()) }
        @if !days.is_empty() {
            h3 { "Our level against that of " (sent.name) ", since the first day that both have" }
            div.beside { (Lines::of_gaps(&days, gaps).draw()) }
        }
        (site.whole(&tables::reconcile::answer(&reconciliation), None))
    })
}
