//! Looks over the securities that a commit touches, and keeps the log's warnings about them
//! current.

use super::ImportBatch;
use super::warnings::{Warning, warnings};
use crate::events::{Body, Event, Lookup};
use crate::format::{DatedNote, Stream};
use crate::log::LogView;
use crate::{Caution, Reader, Result, cases};
use ixl_domain::governance::Note;
use ixl_domain::{Calendar, Day, Symbol, Text, findings};
use ixl_projections::plausibility::{self, Finding, OF_ACTIONS, PriceMonitor, WARM_UP};
use std::collections::{BTreeMap, BTreeSet};

/// The check that reports closes which do not count.
const SET_ASIDE: &str = "set-aside";

/// The findings that a commit could change.
enum Subject<'a> {
    /// All those on these tickers.
    Tickers(&'a BTreeSet<Symbol>),
    /// Closes that are set aside, of any ticker.
    SetAside,
}

/// What a commit gives cause to look at again.
struct Scope<'a> {
    subject: Subject<'a>,
    /// The first day whose closes are checked.
    from: Day,
    /// Actions are checked over a security's whole life, if at all.
    checks_actions: bool,
}

impl Scope<'_> {
    fn covers(&self, day: Day, symbol: &Symbol, check: &str) -> bool {
        let is_checked = if OF_ACTIONS.contains(&check) {
            self.checks_actions
        } else {
            day >= self.from
        };
        let is_subject = match self.subject {
            Subject::Tickers(tickers) => tickers.contains(symbol),
            Subject::SetAside => check == SET_ASIDE,
        };
        is_checked && is_subject
    }

    /// What looks wrong now.
    fn findings(&self, reader: &Reader) -> Result<Vec<Finding>> {
        let mut found = watch_closes(reader, self.from)?;
        if self.checks_actions {
            let inputs = reader.inputs()?;
            let actions = inputs.facts(&[Stream::Actions], Day::MIN, Day::MAX)?;
            found.extend(plausibility::of_actions(&actions));
        }
        found.retain(|finding| self.covers(finding.day, &finding.symbol, finding.check));
        Ok(found)
    }

    /// What looked wrong before.
    fn warnings(&self, reader: &Reader) -> Result<Vec<Warning>> {
        let from = if self.checks_actions {
            Day::MIN
        } else {
            self.from
        };
        let mut old = warnings(reader, from, Day::MAX)?;
        old.retain(|warning| self.covers(warning.day, &warning.symbol, &warning.check));
        Ok(old)
    }
}

/// Examines `tickers` in the light of the blocks from `start` on. Returns the new warnings, which
/// it adds to `notes`.
pub(super) fn examine(
    after: &Reader,
    start: usize,
    tickers: &BTreeSet<Symbol>,
    batches: &[ImportBatch],
    notes: &mut Vec<DatedNote>,
) -> Result<Vec<Caution>> {
    let earliest = match cases::earliest_fact(after, start)? {
        Some(day) if !tickers.is_empty() => day,
        _ => return Ok(Vec::new()),
    };
    let scope = Scope {
        subject: Subject::Tickers(tickers),
        // A new close can show that the one before it was a spike. Closes set aside are counted by
        // the month.
        from: earliest.plus(-10).month_start(),
        checks_actions: after.log.blocks()[start..]
            .iter()
            .any(|block| matches!(block.header.stream, Stream::Actions | Stream::Control)),
    };
    update_warnings(after, &scope, batches, notes)
}

/// The same after an upgrade, which can change which closes count on any day.
pub(super) fn examine_set_aside(
    after: &Reader,
    notes: &mut Vec<DatedNote>,
) -> Result<Vec<Caution>> {
    let scope = Scope {
        subject: Subject::SetAside,
        from: Calendar::start(),
        checks_actions: false,
    };
    update_warnings(after, &scope, &[], notes)
}

fn update_warnings(
    after: &Reader,
    scope: &Scope<'_>,
    batches: &[ImportBatch],
    notes: &mut Vec<DatedNote>,
) -> Result<Vec<Caution>> {
    let mut new = BTreeMap::new();
    for finding in scope.findings(after)? {
        let key = (finding.day, finding.about, Text::from(finding.check));
        new.insert(key, finding);
    }
    for old in scope.warnings(after)? {
        if new.remove(&(old.day, old.about, old.check)).is_none() {
            let note = Note::Resolved {
                warning: old.position,
            };
            notes.push(DatedNote { day: old.day, note });
        }
    }
    let mut cautions = Vec::new();
    let mut events = Lookup::new(&after.log);
    for finding in new.into_values() {
        let event = events.get(finding.about)?;
        let place = place_of(&event, finding.day, &after.log, batches);
        cautions.push(Caution::Implausible {
            place: place.clone(),
            symbol: finding.symbol.clone(),
            day: finding.day,
            finding: finding.reason.clone(),
        });
        notes.push(warning_note(finding, place));
    }
    Ok(cautions)
}

fn warning_note(finding: Finding, place: String) -> DatedNote {
    DatedNote {
        day: finding.day,
        note: Note::Warning {
            symbol: finding.symbol,
            check: finding.check.into(),
            finding: finding.reason,
            place,
            about: finding.about,
        },
    }
}

/// The file and line of a fact. A close has a line only while its batch is at hand.
fn place_of(event: &Event, day: Day, log: &LogView, batches: &[ImportBatch]) -> String {
    let is_committed = log.commit_of(event.position).is_some();
    let batch = match event.source() {
        Some(source) if !is_committed => batches.get(source as usize),
        _ => None,
    };
    let line = match (&event.body, batch) {
        (Body::Close { symbol, .. }, Some(batch)) => batch.line_of_close(day, symbol),
        _ => event.line(),
    };
    let source = batch.map(|batch| &batch.source).or(event.file(log));
    let file = source.map_or("", |source| &source.name);
    match line {
        Some(line) => format!("{file}, line {line}"),
        None => format!("{file}, event {}", event.position),
    }
}

/// Folds the market again, and reports the closes from `from` on that look wrong or are set aside.
fn watch_closes(reader: &Reader, from: Day) -> Result<Vec<Finding>> {
    let inputs = reader.inputs()?;
    let first = from.plus(-WARM_UP);
    let blocks = inputs.blocks(Stream::Closes, from, Day::MAX);
    let Some(last) = blocks.map(|block| block.header.days.last).max() else {
        return Ok(Vec::new());
    };
    // The engine steps on weekdays, and meets a weekend's closes on the Monday.
    let last = last.plus(2);
    let mut engine = reader.engine(inputs, [], first..=last)?;
    let mut monitor = PriceMonitor::default();
    engine.feed.set_aside = Some(Vec::new());
    let began = engine.day();
    while engine.step(last)? {
        if engine.day() >= first {
            monitor.close(&engine.market);
        }
        reader.progress("checking", engine.day().since(began), last.since(began));
    }
    let mut by_month = BTreeMap::new();
    for close in engine.feed.set_aside.take().unwrap_or_default() {
        let key = (
            close.symbol.clone(),
            close.reason.clone(),
            close.day.month_start(),
        );
        let (_, count) = by_month.entry(key).or_insert((close, 0_u32));
        *count += 1;
    }
    let mut found = monitor.findings;
    for (first, count) in by_month.into_values() {
        found.push(Finding {
            day: first.day,
            symbol: first.symbol,
            check: SET_ASIDE,
            reason: match count {
                1 => findings::close_set_aside(first.reason),
                _ => findings::closes_set_aside(count - 1, first.reason),
            },
            about: first.position,
        });
    }
    Ok(found)
}
