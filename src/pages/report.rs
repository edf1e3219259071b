//! One self-contained HTML file on an index and a period.

use super::site::{DISCLAIMER, Site};
use super::{STYLE, index};
use crate::commands::checkpoint::Signer;
use crate::commands::{Period, audit, definition, notice};
use crate::output::{Cell, Table, row};
use crate::server::Params;
use base64::prelude::{BASE64_STANDARD, Engine};
use ixl_domain::decisions::{Decision, DecisionKind};
use ixl_domain::governance::Note;
use ixl_domain::{Day, Symbol};
use ixl_replay::events::{Body, Lookup};
use ixl_replay::format::Stream;
use ixl_replay::{Error, Reader, Result, admit};
use maud::{DOCTYPE, Markup, PreEscaped, html};
use sha2::{Digest, Sha256};
use std::collections::BTreeSet;

/// The securities that the index held or looked at in the period.
fn concerned(reader: &Reader, index: &Symbol, (from, to): (Day, Day)) -> Result<BTreeSet<Symbol>> {
    let mut symbols: BTreeSet<_> = crate::commands::holdings::record(reader, index, from)?
        .live
        .into_keys()
        .collect();
    for (_, Decision { kind, .. }) in reader.record(index, from, to)? {
        match kind {
            DecisionKind::Review(review) => {
                symbols.extend(review.candidates.into_iter().map(|line| line.symbol))
            }
            DecisionKind::Rebalance(rebalance) => {
                symbols.extend(rebalance.targets.into_iter().map(|target| target.symbol))
            }
            DecisionKind::Holdings(ixl_domain::decisions::Holdings { shares, .. }) => {
                symbols.extend(shares.into_iter().map(|held| held.symbol))
            }
            _ => symbols.extend(kind.subject().cloned()),
        }
    }
    Ok(symbols)
}

/// Facts about those securities that were withdrawn, superseded, left unused or warned about; and rows never recorded.
fn set_aside(reader: &Reader, symbols: &BTreeSet<Symbol>, (from, to): (Day, Day)) -> Result<Table> {
    let (snapshot, mut lookup, mut rows) = (&reader.log, Lookup::new(&reader.log), Vec::new());
    let mut replaced: Vec<_> = reader
        .governance
        .voids
        .iter()
        .filter(|(_, void)| (from..=to).contains(&void.day))
        .map(|(fact, void)| (*fact, "withdrawn", void.position))
        .collect();
    for block in snapshot.stream(Stream::Notes) {
        for event in snapshot.unpacked(block)? {
            match event.body {
                Body::Note(Note::Correction { replaces, by })
                    if event.day.is_some_and(|day| (from..=to).contains(&day)) =>
                {
                    replaced.push((replaces, "superseded", by))
                }
                Body::Note(Note::SetAside { .. }) => rows.push(row![
                    Cell::Empty,
                    event.position,
                    Cell::Empty,
                    "not recorded",
                    event.describe()
                ]),
                _ => {}
            }
        }
    }
    replaced.sort();
    for (position, status, by) in replaced {
        let fact = lookup.get(position)?;
        if fact
            .subject()
            .is_none_or(|subject| symbols.contains(subject))
            || !matches!(fact.type_name(), "close" | "tick" | "action" | "attribute")
        {
            rows.push(row![
                fact.day,
                position,
                fact.subject(),
                status,
                format!(
                    "{:.200}; by event {by}, {}",
                    fact.describe(),
                    audit::grounds(reader, by)
                )
            ]);
        }
    }
    let warned = admit::warnings(reader, from, to)?
        .into_iter()
        .filter(|warning| symbols.contains(&warning.symbol));
    rows.extend(warned.map(|warning| {
        row![
            warning.day,
            warning.about,
            &warning.symbol,
            if warning.check == "set-aside" {
                "not used"
            } else {
                "used, with a warning"
            },
            format!("{} ({})", warning.finding, warning.place)
        ]
    }));
    Ok(Table::new(
        "inputs",
        "Inputs set aside or warned about",
        "date,event,symbol,fate,detail",
        rows,
    ))
}

fn or_none(site: &Site, table: &Table) -> Markup {
    html! { @if table.rows.is_empty() { h2 { (table.heading) } p { "None in this period." } } @else { (site.table(table, None)) } }
}

pub fn report(reader: &Reader, name: &str, period: Period, signer: &Signer) -> Result<String> {
    let definition = &reader.index(name)?.definition;
    let (index, closes) = (
        &definition.symbol,
        period.closes(reader, &definition.symbol)?,
    );
    let Some((&(first_event, first), &(last_event, last))) = closes.first().zip(closes.last())
    else {
        return Err(Error::refused(
            format!("{index} has no published day in that period"),
            "see `ixl status`, and choose other dates",
        ));
    };
    let (days, head, calendar) = (
        (first.day, last.day),
        reader.log.head(),
        reader.inputs()?.calendar(),
    );
    let site = &Site {
        linked: false,
        ..Site::new(
            reader.clone(),
            Params::default()
                .with("index", index)
                .with("from", days.0)
                .with("to", days.1),
            None,
        )
    };
    let (levels, weights) = index::figures(site, index)?;
    let count = |timing: &str| {
        closes
            .iter()
            .filter(|(event, close)| audit::timing(reader, &calendar, close.day, *event) == timing)
            .count()
    };
    let facts = [
        ("period", format!("{} to {}", days.0, days.1).into()),
        ("kind", definition.kind.as_str().into()),
        ("published at the time", count("at the time").into()),
        ("back-tested days", count("back-test").into()),
        ("restated days", count("restated").into()),
        ("log position", reader.log.position().into()),
    ];
    let end = |event, close: ixl_domain::decisions::OfficialClose| {
        [
            row![close.day, event],
            close.levels.each().map(Cell::level).into(),
            row![close.divisor],
        ]
        .concat()
    };
    let ends = Table::new(
        "levels",
        "First and last close",
        "date,event,price,total,net,divisor",
        [end(first_event, first), end(last_event, last)],
    );

    let mut trail = audit::Args {
        index: index.to_string(),
        period: Period {
            from: Some(days.0),
            to: Some(days.1),
        },
        symbol: None,
    }
    .table(reader)?;
    trail.heading = "Every decision, with its reason".into();
    let discretion = Table {
        heading: "Discretion".into(),
        rows: trail
            .rows
            .iter()
            .filter(|row| row[6].exact().contains(audit::DISCRETION))
            .cloned()
            .collect(),
        ..trail.clone()
    };
    let mut notices = Vec::new();
    for ixl_replay::governance::Logged {
        position: event, ..
    } in reader.governance.settlements.iter().filter(
        |ixl_replay::governance::Logged {
             value: settlement, ..
         }| {
            settlement
                .indexes
                .iter()
                .any(|settled| settled.index == *index)
        },
    ) {
        let (settlement, mut changes) = notice::changes(reader, *event)?;
        changes.retain(|change| {
            change.index == *index && change.closes.range(days.0..=days.1).next().is_some()
        });
        notices.extend(
            (!changes.is_empty())
                .then(|| notice::of(reader, *event, settlement, &changes))
                .transpose()?,
        );
    }
    let (key, versions) = (signer.key(reader)?, site.view("definition", &["index"])?);
    let used: BTreeSet<_> = closes.iter().map(|(_, close)| close.version).collect();
    let assumed = Table::new(
        "assumed",
        "Assumed: ours, and not from the methodology document",
        "assumption",
        definition::assumptions(definition, days.1)
            .into_iter()
            .map(|text| row![text]),
    );
    let set_aside = set_aside(reader, &concerned(reader, index, days)?, days)?;

    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content={ "default-src 'none'; style-src 'sha256-" (BASE64_STANDARD.encode(Sha256::digest(STYLE))) "'" };
                title { "Audit report: " (index) }
                style { (PreEscaped(STYLE)) }
            }
            body.report { main {
                p.muted { "Index Ledger audit report" }
                h1 { (index) " · " (definition.name) }
                (site.fields(&facts))
                @if let Some(open) = reader.governance.open.get(index) { p.alert { "⚠ The open case " (open.case) " touches this index from " (open.affected.first_day) ". This is the record as published." } }
                h2 { "Levels" } (levels) (site.table(&ends, None))
                @if !weights.0.is_empty() { h2 { "Weights through time" } (weights) }
                @for table in versions.tables.iter().chain([&assumed]) { (site.table(table, None)) }
                @for defined in used.iter().filter_map(|version| reader.governance.version(index, *version)) { h2 { "Methodology, version " (defined.version) } pre { (defined.definition.to_toml()) } }
                (or_none(site, &discretion))
                @if notices.is_empty() { h2 { "Restatements" } p { "None in this period." } }
                @for notice in &notices { h2 { (notice.title) } (site.fields(&notice.fields)) (site.notes(&notice.notes)) @for table in &notice.tables[1..] { (site.table(table, None)) } }
                (or_none(site, &set_aside))
                h2 { "Checkpoint" }
                @if let Some(key) = &key {
                    p { "Save these lines as " code { "report.checkpoint" } ", and check them against the ledger or its archive with the public key that the operator gave you." }
                    pre #checkpoint { (key.checkpoint(&head)) }
                    pre { "ixl verify --ledger ARCHIVE --checkpoint report.checkpoint --key operator.pub" }
                    p.note { "It is signed with " code { (key.public) } ". A key read from this report proves nothing by itself." }
                } @else {
                    p { "This report was made from an archive, with no signing key. The log has " (head.size) " blocks and the root " code { (hex::encode(head.root)) } ", which this command prints once it has checked everything:" }
                    pre { "ixl verify --ledger ARCHIVE --known-at " (reader.log.position()) }
                }
                (or_none(site, &trail))
            } footer { (DISCLAIMER) } }
        }
    };
    Ok(page.into_string())
}
