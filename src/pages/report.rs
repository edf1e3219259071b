//! One self-contained HTML file on an index and a period.

use super::frame::DISCLAIMER;
use super::site::{Site, of_index};
use super::{STYLE, bands, index, performance};
use base64::prelude::{BASE64_STANDARD, Engine};
use ixl_domain::Position;
use ixl_library::operations::proofs::{SignedCheckpoint, Signer};
use ixl_library::output::{Answer, Table};
use ixl_library::queries::definition;
use ixl_library::queries::report::{Report, Request};
use ixl_library::{Error, Result, tables};
use ixl_log::store::Head;
use ixl_replay::Reader;
use maud::{DOCTYPE, Markup, PreEscaped, html};
use sha2::{Digest, Sha256};

const TITLE: &str = "Audit report: ";

/// Whether these are the first bytes of a report.
pub fn starts_a_report(start: &[u8]) -> bool {
    let start = String::from_utf8_lossy(start);
    start.starts_with(DOCTYPE.0) && start.contains(&format!("<title>{TITLE}"))
}

/// Returns the report as one HTML document.
pub fn report(reader: &Reader, request: &Request, signer: &Signer) -> Result<String> {
    let report = request.ask(reader)?;
    let checkpoint = match signer.sign(reader, false, &mut Vec::new()) {
        Ok(checkpoint) => signed(&checkpoint),
        Err(Error::NoSigningKey) => unsigned(&reader.log.head()?, reader.log.position()),
        Err(error) => return Err(error),
    };
    let index = report.versions.asked.definition.symbol.clone();
    let mut site = Site::new(reader.clone(), of_index(&index), None);
    site.is_linked = false;
    // A file has no HTTP headers, so the report carries its own Content-Security-Policy. That
    // allows its one style sheet, by hash, and nothing else.
    let style_hash = BASE64_STANDARD.encode(Sha256::digest(STYLE));
    let policy = format!("default-src 'none'; style-src 'sha256-{style_hash}'");
    let summary = summary(&site, &report);
    let methodology = methodology(&site, &report);
    let departures = departures(&site, &report);
    let heading = "Every decision, with its reason";
    let trail = tables::audit::table(heading, report.trail.entries, None);
    let document = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content=(policy);
                title { (TITLE) (index) }
                style { (PreEscaped(STYLE)) }
            }
            body.report {
                main {
                    (summary)
                    (methodology)
                    (departures)
                    h2 { "Checkpoint" }
                    (checkpoint)
                    (table_or_none(&site, &trail))
                }
                footer { (DISCLAIMER) }
            }
        }
    };
    Ok(document.into_string())
}

fn none_in_period(heading: &str) -> Markup {
    html! { h2 { (heading) } p { "None in this period." } }
}

fn table_or_none(site: &Site, table: &Table) -> Markup {
    if table.rows.is_empty() {
        none_in_period(&table.heading)
    } else {
        site.table(table, None)
    }
}

/// The index, the period, and its levels and weights.
fn summary(site: &Site, report: &Report) -> Markup {
    let definition = &report.versions.asked.definition;
    let index = &definition.symbol;
    let period = format!("{} to {}", report.first.value.day, report.last.value.day);
    let heading = format!("Holdings on {}", report.last.value.day);
    let holdings = tables::indexes::largest_holdings(&heading, &report.holdings);
    let mut facts = Answer::default();
    facts.field("period", period);
    facts.field("kind", definition.kind.as_str());
    facts.field("published at the time", report.days_at_the_time);
    facts.field("back-tested days", report.days_back_tested);
    facts.field("restated days", report.days_restated);
    facts.field("log position", site.reader.log.position());
    html! {
        p.muted { "Index Ledger audit report" }
        h1 { (index) " · " (definition.name) }
        (site.fields(&facts.fields))
        @if let Some(open) = site.reader.governance.open.earliest_of(index) {
            p.alert {
                "⚠ The open case " (open.case) " touches this index from "
                (open.affected.first_day) ". This is the record as published."
            }
        }
        h2 { "Levels" }
        (index::levels(site, index, &report.history))
        (site.table(&tables::report::ends(report), None))
        h2 { "Returns and risk" }
        (performance::section(site, &report.stats))
        (site.table(&holdings, None))
        @if let Some(weights) = bands::figure(&report.history) {
            h2 { "Weights through time" }
            (weights)
        }
    }
}

fn methodology(site: &Site, report: &Report) -> Markup {
    html! {
        @for table in &definition::answer(&report.versions).tables {
            (site.table(table, None))
        }
        (site.table(&tables::indexes::assumed(&report.assumptions), None))
        @for defined in &report.versions_used {
            h2 { "Methodology, version " (defined.version) }
            pre { (defined.definition.to_toml()) }
        }
    }
}

/// Shows where the record departs from the rules applied to the facts as they first came: acts of
/// discretion, restatements, and inputs that were set aside or warned about.
fn departures(site: &Site, report: &Report) -> Markup {
    html! {
        (table_or_none(site, &tables::report::discretion(report)))
        @if report.notices.is_empty() { (none_in_period("Restatements")) }
        @for notice in report.notices.iter().map(tables::notice::without_closes) {
            h2 { (notice.title) }
            (site.whole(&notice, None))
        }
        (table_or_none(site, &tables::report::set_aside(report)))
    }
}

fn signed(checkpoint: &SignedCheckpoint) -> Markup {
    html! {
        p {
            "Save these lines as " code { "report.checkpoint" } ", and check them against the "
            "ledger or its archive with the public key that the operator gave you."
        }
        pre #checkpoint { (checkpoint.note) }
        pre { "ixl verify --ledger ARCHIVE --checkpoint report.checkpoint --key operator.pub" }
        p.note {
            "It is signed with " code { (checkpoint.public_key) }
            ". A key read from this report proves nothing by itself."
        }
    }
}

fn unsigned(head: &Head, position: Position) -> Markup {
    html! {
        p {
            "This report was made from an archive, with no signing key. The log has " (head.size)
            " blocks and the root " code { (hex::encode(head.root)) }
            ", which this command prints once it has checked everything:"
        }
        pre { "ixl verify --ledger ARCHIVE --known-at " (position) }
    }
}
