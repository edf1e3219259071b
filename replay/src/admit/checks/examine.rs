//! Looks over the facts that a commit touches, and keeps the log's warnings about them
//! current.

use super::warnings::{DataWarning, warnings};
use super::watch::{self, SET_ASIDE};
use crate::admit::staging::ImportBatch;
use crate::{Caution, Reader, Result, cases};
use ixl_domain::governance::{Control, LogNote};
use ixl_domain::{Calendar, Day, Symbol, Text};
use ixl_log::LogView;
use ixl_log::events::{Body, Event, Lookup};
use ixl_log::format::{DatedNote, Stream};
use ixl_projections::plausibility::{
    self, FX, Finding, OF_ACTIONS, PRINT, RATE, RATE_MEMORY, REPEATED_DAY,
};
use std::collections::{BTreeMap, BTreeSet};

/// The findings that a commit could change.
#[derive(Default)]
struct Scope {
    /// The tickers whose closes or actions have changed.
    tickers: BTreeSet<Symbol>,
    /// The first day whose closes are checked, if any are.
    closes_from: Option<Day>,
    /// Whether the closes that are set aside are checked for every ticker, and not only for
    /// `tickers`.
    all_set_aside: bool,
    /// Whether actions are checked. That covers a security's whole life, so it has no first day.
    checks_actions: bool,
    rates_from: Option<Day>,
    tick_days: BTreeSet<Day>,
}

impl Scope {
    /// The scope of the blocks from `start` on, which change the closes or actions of `tickers`.
    fn of(after: &Reader, start: usize, tickers: &BTreeSet<Symbol>) -> Result<Self> {
        let mut scope = Self {
            tickers: tickers.clone(),
            ..Self::default()
        };
        let log = &after.log;
        for block in &log.blocks_from(start)? {
            scope.add(block.header.stream, block.header.days.first);
            if block.header.stream != Stream::Control {
                continue;
            }
            for control in log.controls(block)? {
                let events = match control {
                    Control::Void { target, .. } | Control::Supersede { target, .. } => {
                        target..=target
                    }
                    Control::VoidCommit { first, commit, .. } => first..=commit,
                    _ => continue,
                };
                for withdrawn in log.blocks_with(&events)? {
                    scope.add(withdrawn.header.stream, withdrawn.header.days.first);
                }
            }
        }
        if let Some(earliest) = cases::earliest_fact(after, start)?.filter(|_| !tickers.is_empty())
        {
            // A new close can show that the one before it was a spike, so the checks start ten days
            // earlier. They go back to the start of that month, because closes that are set aside
            // are counted by the month.
            let from = earliest.plus(-10).month_start();
            scope.closes_from = Some(from);
            // A trade at half the last close looks wrong until the split of that day is imported.
            // So the days with such a warning are checked again.
            for warning in warnings(after, from, Day::MAX)? {
                if warning.check == PRINT && tickers.contains(&warning.symbol) {
                    scope.tick_days.insert(warning.day);
                }
            }
        }
        Ok(scope)
    }

    /// Widens the scope by a block of facts that was added or withdrawn, and starts on `day`.
    fn add(&mut self, stream: Stream, day: Day) {
        match stream {
            Stream::Actions => self.checks_actions = true,
            Stream::Rates => {
                self.rates_from = Some(self.rates_from.map_or(day, |from| from.min(day)))
            }
            Stream::Ticks => {
                self.tick_days.insert(day);
            }
            _ => {}
        }
    }

    fn covers(&self, day: Day, symbol: &Symbol, check: &str) -> bool {
        let is_from = |from: Option<Day>| from.is_some_and(|from| day >= from);
        match check {
            FX | RATE => is_from(self.rates_from),
            PRINT => self.tick_days.contains(&day),
            REPEATED_DAY => is_from(self.closes_from) && !self.tickers.is_empty(),
            SET_ASIDE if self.all_set_aside => true,
            _ if OF_ACTIONS.contains(&check) => {
                self.checks_actions && self.tickers.contains(symbol)
            }
            _ => is_from(self.closes_from) && self.tickers.contains(symbol),
        }
    }

    /// The findings in the scope, as the facts stand now.
    fn findings(&self, reader: &Reader) -> Result<Vec<Finding>> {
        let inputs = reader.inputs()?;
        let mut found = watch::prints(reader, &self.tick_days)?;
        if let Some(from) = self.closes_from {
            found.extend(watch::closes(reader, from)?);
        }
        if self.checks_actions {
            let actions = inputs.facts(&[Stream::Actions], Day::MIN, Day::MAX)?;
            found.extend(plausibility::of_actions(&actions, inputs.calculation));
        }
        if let Some(from) = self.rates_from {
            let rates = inputs.facts(&[Stream::Rates], from.plus(-RATE_MEMORY), Day::MAX)?;
            found.extend(plausibility::of_rates(&rates));
        }
        found.retain(|finding| self.covers(finding.day, &finding.symbol, finding.check));
        Ok(found)
    }

    /// The warnings in the scope that the log has from earlier commits.
    fn warnings(&self, reader: &Reader) -> Result<Vec<DataWarning>> {
        let of_actions = self.checks_actions.then_some(Day::MIN);
        let of_ticks = self.tick_days.first().copied();
        let starts = [of_actions, self.closes_from, self.rates_from, of_ticks];
        let Some(from) = starts.into_iter().flatten().min() else {
            return Ok(Vec::new());
        };
        let mut old = warnings(reader, from, Day::MAX)?;
        old.retain(|warning| self.covers(warning.day, &warning.symbol, &warning.check));
        Ok(old)
    }
}

/// Examines what the blocks from `start` on bring, and the closes and actions of `tickers`. Returns
/// the new warnings, which it adds to `notes`.
pub fn examine(
    after: &Reader,
    start: usize,
    tickers: &BTreeSet<Symbol>,
    batches: &[ImportBatch],
    notes: &mut Vec<DatedNote>,
) -> Result<Vec<Caution>> {
    update_warnings(after, &Scope::of(after, start, tickers)?, batches, notes)
}

/// Examines the closes that are set aside, on every day. An upgrade can change which closes count.
pub fn examine_set_aside(after: &Reader, notes: &mut Vec<DatedNote>) -> Result<Vec<Caution>> {
    let scope = Scope {
        closes_from: Some(Calendar::start()),
        all_set_aside: true,
        ..Scope::default()
    };
    update_warnings(after, &scope, &[], notes)
}

/// Examines the ticks of one day, for which a live feed has no time as they come.
pub fn examine_ticks(
    reader: &Reader,
    day: Day,
    notes: &mut Vec<DatedNote>,
) -> Result<Vec<Caution>> {
    let scope = Scope {
        tick_days: [day].into(),
        ..Scope::default()
    };
    update_warnings(reader, &scope, &[], notes)
}

fn update_warnings(
    after: &Reader,
    scope: &Scope,
    batches: &[ImportBatch],
    notes: &mut Vec<DatedNote>,
) -> Result<Vec<Caution>> {
    let mut new = BTreeMap::new();
    for finding in scope.findings(after)? {
        let key = (finding.day, finding.about, Text::from(finding.check));
        new.insert(key, finding);
    }
    // A finding that has a warning already gets no second one. A warning whose finding is gone is
    // resolved.
    for old in scope.warnings(after)? {
        if new.remove(&(old.day, old.about, old.check)).is_none() {
            let note = LogNote::Resolved {
                warning: old.position,
            };
            notes.push(DatedNote { day: old.day, note });
        }
    }
    let mut cautions = Vec::new();
    let mut events = Lookup::new(&after.log);
    for finding in new.into_values() {
        let event = events.get(finding.about)?;
        let place = place_of(&event, finding.day, &after.log, batches)?;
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
        note: LogNote::Warning {
            symbol: finding.symbol,
            check: finding.check.into(),
            finding: finding.reason,
            place,
            about: finding.about,
        },
    }
}

/// The file and line of a fact. The log keeps no line for a close, so that is known only while the
/// close's batch is at hand.
fn place_of(event: &Event, day: Day, log: &LogView, batches: &[ImportBatch]) -> Result<String> {
    let is_committed = log.commit_of(event.position)?.is_some();
    let batch = match event.source() {
        Some(source) if !is_committed => batches.get(source as usize),
        _ => None,
    };
    let line = match (&event.body, batch) {
        (Body::Close { symbol, .. }, Some(batch)) => batch.line_of_close(day, symbol),
        _ => event.line(),
    };
    let recorded = event.file(log)?;
    let source = batch.map(|batch| &batch.source).or(recorded.as_ref());
    let file = source.map_or("", |source| &source.name);
    Ok(match line {
        Some(line) => format!("{file}, line {line}"),
        None => format!("{file}, event {}", event.position),
    })
}
