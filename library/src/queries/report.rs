//! All that an audit report says of one index in one period.

use super::audit::{self, Trail};
use super::definition::{self, Assumption, Versions, assumptions};
use super::history::History;
use super::holdings::{self, Holdings, Moment};
use super::notice::{IndexChange, Notice};
use super::portfolio::RecordedShares;
use super::provenance::{Attribution, Timing};
use super::stats::{self, Level, Stats};
use super::{Period, recorded};
use crate::{Error, Result};
use ixl_domain::decisions::{Decision, DecisionKind, OfficialClose};
use ixl_domain::governance::LogNote;
use ixl_domain::{Day, Position, Symbol};
use ixl_log::Filter;
use ixl_log::events::{Body, Event, Lookup};
use ixl_log::format::Stream;
use ixl_replay::Reader;
use ixl_replay::admit::{self, DataWarning};
use ixl_replay::governance::{DefinitionVersion, Logged, WithdrawalKind};
use std::collections::BTreeSet;
use std::ops::RangeInclusive;

crate::parameters! {
    /// Asks for a report.
    pub struct Request {
        /// Any of the index's symbols
        index: String = by_place();
        period: Period;
        /// Another index, to compare it with
        against: Option<String> = placeholder("INDEX");
    }
}

/// The matter of an audit report.
pub struct Report {
    /// The newest version of the definition, and who recorded each.
    pub versions: Versions,
    /// The versions under which the period was calculated.
    pub versions_used: Vec<DefinitionVersion>,
    pub assumptions: Vec<Assumption>,
    pub first: Logged<OfficialClose>,
    pub last: Logged<OfficialClose>,
    pub days_at_the_time: usize,
    pub days_back_tested: usize,
    pub days_restated: usize,
    pub history: History,
    pub stats: Stats,
    /// The holdings at the last close.
    pub holdings: Holdings,
    pub trail: Trail,
    /// The settlements that touch the period, each of this index alone.
    pub notices: Vec<Notice>,
    pub set_aside: Vec<SetAside>,
}

/// An input that was not used, or was warned about.
pub enum SetAside {
    /// The note of rows that were never recorded.
    NotRecorded(Event),
    Replaced {
        fact: Event,
        how: Replacement,
        by: Position,
        attribution: Option<Attribution>,
    },
    Warned {
        warning: DataWarning,
        is_used: bool,
    },
}

/// How a fact lost its force.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, strum::IntoStaticStr)]
#[strum(serialize_all = "lowercase", const_into_str)]
pub enum Replacement {
    Superseded,
    Withdrawn,
}

impl Request {
    /// Gathers the report.
    pub fn ask(&self, reader: &Reader) -> Result<Report> {
        let newest = definition::Request {
            index: self.index.clone(),
            revision: None,
        };
        let versions = newest.ask(reader)?;
        let definition = versions.asked.definition.clone();
        let index = &definition.symbol;
        let closes = self.period.closes(reader, index)?;
        let Some((first, last)) = closes.first().zip(closes.last()) else {
            return Err(Error::EmptyPeriod(index.clone()));
        };
        let period = Period::between(first.value.day, last.value.day);
        let days = period.days()?;
        let calendar = reader.inputs()?.calendar_of(index);
        let timing = |close: &Logged<OfficialClose>| {
            Timing::of(reader, &calendar, close.value.day, close.position)
        };
        let timings: Vec<_> = closes.iter().map(timing).collect::<Result<_, _>>()?;
        let count = |wanted| timings.iter().filter(|timing| **timing == wanted).count();
        let used = BTreeSet::from_iter(closes.iter().map(|close| close.value.version));
        let version = |number| reader.governance.version(index, number).cloned();
        let trail = audit::Request {
            index: self.index.clone(),
            period,
            symbol: None,
        };
        let stats = stats::Request {
            index: self.index.clone(),
            period,
            against: self.against.clone(),
            series: Level::Total,
        };
        let holdings = holdings::Request {
            index: self.index.clone(),
            on: Some(last.value.day),
            at: Moment::Close,
        };
        let history = History::of(reader, index, period)?;
        Ok(Report {
            versions,
            versions_used: used.into_iter().filter_map(version).collect(),
            assumptions: assumptions(&definition, last.value.day),
            first: first.clone(),
            last: last.clone(),
            days_at_the_time: count(Timing::AtTheTime),
            days_back_tested: count(Timing::BackTest),
            days_restated: count(Timing::Restated),
            trail: trail.ask(reader)?,
            notices: notices(reader, index, &history, &days)?,
            history,
            stats: stats.ask(reader)?,
            holdings: holdings.ask(reader)?,
            set_aside: set_aside(reader, &concerned(reader, index, &days)?, &days)?,
        })
    }
}

fn notices(
    reader: &Reader,
    index: &Symbol,
    history: &History,
    days: &RangeInclusive<Day>,
) -> Result<Vec<Notice>> {
    let touches_period =
        |change: &IndexChange| change.closes.iter().any(|close| days.contains(&close.day));
    let mut notices = Vec::new();
    for settled in &history.settlements {
        let notice = Notice::about(reader, settled.event, |other| other == index)?;
        if notice.indexes.iter().any(touches_period) {
            notices.push(notice);
        }
    }
    Ok(notices)
}

/// The securities that were holdings or candidates of the index in these days.
fn concerned(
    reader: &Reader,
    index: &Symbol,
    days: &RangeInclusive<Day>,
) -> Result<BTreeSet<Symbol>> {
    let at_start = RecordedShares::through(reader, index, *days.start())?;
    let mut symbols: BTreeSet<_> = at_start.symbols().cloned().collect();
    for decision in recorded::<Decision>(reader, index, days.clone(), |_| true)? {
        match decision.value.kind {
            DecisionKind::Review(review) => {
                symbols.extend(review.candidates.into_iter().map(|line| line.symbol));
            }
            DecisionKind::Rebalance(rebalance) => {
                symbols.extend(rebalance.targets.into_iter().map(|target| target.symbol));
            }
            DecisionKind::Holdings(holdings) => {
                symbols.extend(holdings.shares.into_iter().map(|holding| holding.symbol));
            }
            other => symbols.extend(other.subject().cloned()),
        }
    }
    Ok(symbols)
}

/// A fact that has lost its force, before it is read.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Replaced {
    fact: Position,
    how: Replacement,
    by: Position,
}

/// Rows never recorded, and facts about these securities that were replaced or warned about.
fn set_aside(
    reader: &Reader,
    symbols: &BTreeSet<Symbol>,
    days: &RangeInclusive<Day>,
) -> Result<Vec<SetAside>> {
    let mut found = Vec::new();
    let mut replaced = withdrawn(reader, days);
    for block in &reader.log.select(Filter::of(&[Stream::Notes]))? {
        for event in reader.log.unpacked(block)? {
            let is_in_period = event.day.is_some_and(|day| days.contains(&day));
            match event.body {
                Body::Note(LogNote::Correction { replaces, by }) if is_in_period => {
                    replaced.push(Replaced {
                        fact: replaces,
                        how: Replacement::Superseded,
                        by,
                    });
                }
                Body::Note(LogNote::SetAside { .. }) => found.push(SetAside::NotRecorded(event)),
                _ => {}
            }
        }
    }
    replaced.sort();
    let mut lookup = Lookup::new(&reader.log);
    for Replaced { fact, how, by } in replaced {
        let fact = lookup.get(fact)?;
        if !is_about_another_security(&fact, symbols) {
            found.push(SetAside::Replaced {
                fact,
                how,
                by,
                attribution: Attribution::of(reader, by)?,
            });
        }
    }
    for warning in admit::warnings(reader, *days.start(), *days.end())? {
        if symbols.contains(&warning.symbol) {
            let is_used = warning.check != "set-aside";
            found.push(SetAside::Warned { warning, is_used });
        }
    }
    Ok(found)
}

/// The facts of these days that were withdrawn. Of a commit that is withdrawn whole, only the
/// commit is listed.
fn withdrawn(reader: &Reader, days: &RangeInclusive<Day>) -> Vec<Replaced> {
    let withdrawals = reader.governance.withdrawals.in_force();
    withdrawals
        .filter(|withdrawal| days.contains(&withdrawal.day))
        .map(|withdrawal| {
            let (how, by) = match withdrawal.kind {
                WithdrawalKind::ReplacedBy(by) => (Replacement::Superseded, by),
                _ => (Replacement::Withdrawn, withdrawal.position),
            };
            let fact = withdrawal.last;
            Replaced { fact, how, by }
        })
        .collect()
}

fn is_about_another_security(fact: &Event, symbols: &BTreeSet<Symbol>) -> bool {
    let subject = fact.subject();
    matches!(fact.type_name(), "close" | "tick" | "action" | "attribute")
        && subject.is_some_and(|subject| !symbols.contains(subject))
}
