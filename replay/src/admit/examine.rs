//! Looks over the securities that a commit touches, and keeps the log's warnings about them current.

use super::batch::{self, ImportBatch};
use crate::events::Body;
use crate::format::{DatedNote, Stream};
use crate::{Caution, Reader, Result};
use ixl_domain::governance::Note;
use ixl_domain::{Day, Position, Symbol, Text};
use ixl_projections::plausibility::{self, Finding, OF_ACTIONS, PriceMonitor, WARM_UP};
use std::collections::{BTreeMap, BTreeSet};

/// A warning that no later fact has resolved.
#[derive(Clone, Debug)]
pub struct Warning {
    pub position: Position,
    pub day: Day,
    pub symbol: Symbol,
    pub check: Text,
    pub finding: ixl_domain::Reason,
    pub place: String,
    pub about: Position,
}

/// The warnings that stand, oldest first.
pub fn warnings(reader: &Reader, from: Day, to: Day) -> Result<Vec<Warning>> {
    let mut status = BTreeMap::new();
    for block in reader
        .log
        .stream(Stream::Notes)
        .filter(|block| block.header.overlaps(from, to))
    {
        for (position, DatedNote { day, note }) in block
            .numbered(reader.log.notes(block)?)
            .filter(|(_, dated)| (from..=to).contains(&dated.day))
        {
            match note {
                Note::Warning {
                    symbol,
                    check,
                    finding,
                    place,
                    about,
                } => drop(status.insert(
                    position,
                    Warning {
                        position,
                        day,
                        symbol,
                        check,
                        finding,
                        place,
                        about,
                    },
                )),
                Note::Resolved { warning } => drop(status.remove(&warning)),
                _ => {}
            }
        }
    }
    let mut status: Vec<_> = status.into_values().collect();
    status.sort_by_key(|warning| warning.day);
    Ok(status)
}

/// Examines `tickers` in the light of the blocks from `start` on. Returns the new warnings, which it adds to `notes`.
pub(super) fn examine(
    after: &Reader,
    start: usize,
    tickers: &BTreeSet<Symbol>,
    batches: &[ImportBatch],
    notes: &mut Vec<DatedNote>,
) -> Result<Vec<Caution>> {
    let Some(reach) =
        crate::cases::earliest_fact(&after.log, start)?.filter(|_| !tickers.is_empty())
    else {
        return Ok(Vec::new());
    };
    // A new close can show that the one before it was a spike. Closes set aside are counted by the month.
    let from = reach.plus(-10).month_start();
    let new_actions = after.log.blocks()[start..]
        .iter()
        .any(|block| matches!(block.header.stream, Stream::Actions | Stream::Control));
    let mut found = watch_closes(after, from)?;
    if new_actions {
        found.extend(plausibility::of_actions(&after.inputs()?.facts(
            &[Stream::Actions],
            Day::MIN,
            Day::MAX,
        )?));
    }
    let in_scope = |day: Day, symbol: &Symbol, check: &str| {
        tickers.contains(symbol)
            && if OF_ACTIONS.contains(&check) {
                new_actions
            } else {
                day >= from
            }
    };
    found.retain(|finding| in_scope(finding.day, &finding.symbol, finding.check));
    let mut found: BTreeMap<_, _> = found
        .into_iter()
        .map(|finding| {
            (
                (finding.day, finding.about, Text::from(finding.check)),
                finding,
            )
        })
        .collect();
    for old in warnings(after, if new_actions { Day::MIN } else { from }, Day::MAX)?
        .into_iter()
        .filter(|old| in_scope(old.day, &old.symbol, &old.check))
    {
        if found.remove(&(old.day, old.about, old.check)).is_none() {
            notes.push(DatedNote {
                day: old.day,
                note: Note::Resolved {
                    warning: old.position,
                },
            });
        }
    }
    let (mut said, mut events) = (Vec::new(), crate::events::Lookup::new(&after.log));
    for Finding {
        day,
        symbol,
        check,
        reason: finding,
        about,
    } in found.into_values()
    {
        let event = events.get(about)?;
        let batch = event
            .source()
            .filter(|_| after.log.commit_of(about).is_none())
            .and_then(|source| batches.get(source as usize));
        let line = match (&event.body, batch) {
            (Body::Close { symbol, .. }, Some(batch)) => batch::line_of_close(batch, day, symbol),
            _ => event.line(),
        };
        let file = batch
            .map(|batch| &batch.source)
            .or(event.file(&after.log))
            .map_or("", |source| &source.name);
        let place = line.map_or_else(
            || format!("{file}, event {about}"),
            |line| format!("{file}, line {line}"),
        );
        said.push(Caution::Implausible {
            place: place.clone(),
            symbol: symbol.clone(),
            day,
            finding: finding.clone(),
        });
        notes.push(DatedNote {
            day,
            note: Note::Warning {
                symbol,
                check: check.into(),
                finding,
                place,
                about,
            },
        });
    }
    Ok(said)
}

fn watch_closes(reader: &Reader, from: Day) -> Result<Vec<Finding>> {
    let (inputs, first) = (reader.inputs()?, from.plus(-WARM_UP));
    let Some(last) = inputs
        .blocks(Stream::Closes, from, Day::MAX)
        .map(|block| block.header.days.last)
        .max()
    else {
        return Ok(Vec::new());
    };
    // The engine steps on weekdays, and meets a weekend's closes on the Monday.
    let last = last.plus(2);
    let (mut engine, mut watch) = (
        reader.engine(inputs, [], first..=last)?,
        PriceMonitor::default(),
    );
    engine.feed.set_aside = Some(Vec::new());
    let began = engine.day();
    while engine.step(last)? {
        if engine.day() >= first {
            watch.close(&engine.market);
        }
        reader.progress("checking", engine.day().since(began), last.since(began));
    }
    let mut months = BTreeMap::new();
    for close in engine.feed.set_aside.take().unwrap_or_default() {
        months
            .entry((
                close.symbol.clone(),
                close.reason.clone(),
                close.day.month_start(),
            ))
            .or_insert((close, 0))
            .1 += 1;
    }
    watch
        .findings
        .extend(months.into_values().map(|(first, count)| Finding {
            day: first.day,
            symbol: first.symbol,
            check: "set-aside",
            reason: match count {
                1_u32 => ixl_domain::findings::close_set_aside(first.reason),
                _ => ixl_domain::findings::closes_set_aside(count - 1, first.reason),
            },
            about: first.position,
        }));
    Ok(watch.findings)
}
