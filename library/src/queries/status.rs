//! The state of a ledger: its indexes, open cases, rebalances due, carried prices and warnings.

pub use ixl_replay::run::IndexState;

use super::proposals::{self, Proposed};
use super::recorded;
use crate::{Note, Result};
use ixl_domain::calculation::CalculationVersion;
use ixl_domain::decisions::{
    Decision, DecisionKind, OfficialClose, ReviewOutcome, ReviewTrigger, StaleInput,
};
use ixl_domain::governance::Policy;
use ixl_domain::{Calendar, Day, Number, Position, Symbol, Text, Timestamp};
use ixl_log::format::FORMAT;
use ixl_replay::Reader;
use ixl_replay::admit::{self, DataWarning};
use ixl_replay::engine::next_cycle;
use ixl_replay::governance::{DefinitionVersion, GovernanceState, IndexStop, Logged};
use ixl_replay::inputs::{Denomination, Inputs};
use ixl_replay::run::{self, Delay, Progress};
use rayon::prelude::*;
use std::collections::BTreeMap;
use uuid::Uuid;

const USAGE: &str = "Example:\n  ixl status --format json";

crate::command! {
    /// Show the indexes, open cases, rebalances due, carried prices, warnings and the log's
    /// position
    #[command("status", Reads, USAGE)]
    pub struct Request {}
}

/// The state of a ledger.
pub struct Status {
    pub id: Uuid,
    pub position: Position,
    pub blocks: usize,
    pub root: [u8; 32],
    pub last_commit: Option<Timestamp>,
    pub latest_close: Option<Day>,
    pub policy: Policy,
    /// The policy's version, which is 0 until one is defined.
    pub policy_version: u32,
    pub restatements: usize,
    /// The format of the last commit.
    pub format: u32,
    pub calculation: CalculationVersion,
    /// Whether an upgrade has something to bring.
    pub can_upgrade: bool,
    pub indexes: Vec<IndexStatus>,
    pub cases: Vec<OpenCase>,
    pub proposals: Vec<Proposed>,
    pub warnings: Vec<DataWarning>,
    pub notes: Vec<Note>,
}

/// The state of one index.
#[derive(Clone, Debug)]
pub struct IndexStatus {
    pub index: Symbol,
    pub name: Text,
    pub kind: Text,
    pub version: u32,
    pub published: Option<Day>,
    pub last_close: Option<Logged<OfficialClose>>,
    /// The change of the price level on its last day.
    pub change_percent: Option<Number>,
    pub next_review: Option<Day>,
    pub denomination: Denomination,
    pub state: IndexState,
    pub delay: Option<Delay>,
    pub due: Vec<DueRebalance>,
    /// The holdings that had no price on the last day.
    pub carried: Option<Logged<Vec<Symbol>>>,
    /// The prices and rates that its last day took from earlier days.
    pub stale: Vec<StaleInput>,
    /// Why the last run could not close its next day.
    pub stop: Option<Logged<IndexStop>>,
}

/// A change that is still to take effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DueRebalance {
    pub reference: Day,
    pub effective: Day,
    pub stage: Stage,
    /// The decision that brought it to that stage.
    pub event: Position,
}

/// How far a change has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::IntoStaticStr)]
#[strum(serialize_all = "lowercase", const_into_str)]
pub enum Stage {
    Selected,
    Announced,
    Priced,
}

/// An open case, without its impact.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OpenCase {
    pub id: Position,
    pub first_day: Day,
    pub indexes: Vec<Symbol>,
}

impl Request {
    pub fn ask(&self, reader: &Reader) -> Result<Status> {
        ask(reader)
    }
}

/// Reads the state of the ledger.
pub fn ask(reader: &Reader) -> Result<Status> {
    let log = &reader.log;
    let governance = &reader.governance;
    let inputs = reader.inputs()?;

    let progress = run::progress(reader)?;
    let latest_close = inputs.latest_close(Day::MAX)?;
    let index_status = |defined: &DefinitionVersion| {
        let progress = progress[&defined.definition.symbol].clone();
        IndexStatus::of(reader, &inputs, defined, progress)
    };
    let definitions = Vec::from_iter(governance.current());
    let indexes = definitions.into_par_iter().map(index_status);
    let last_commit = log.last_commit()?.map(|entry| entry.commit);
    let can_upgrade = admit::can_upgrade(governance);
    Ok(Status {
        id: log.id(),
        position: log.position(),
        blocks: log.size(),
        root: log.head()?.root,
        last_commit: last_commit.as_ref().map(|commit| commit.time),
        latest_close,
        policy: governance.policy.clone(),
        policy_version: governance.policy_version,
        restatements: governance.settlements.len(),
        format: last_commit.map_or(FORMAT, |commit| commit.format),
        calculation: governance.calculation(),
        can_upgrade,
        indexes: indexes.collect::<Result<_>>()?,
        cases: open_cases(governance),
        proposals: proposals::all(reader)?,
        warnings: admit::unacknowledged(reader, Day::MIN, Day::MAX)?,
        notes: Vec::from_iter(can_upgrade.then_some(Note::Upgradable)),
    })
}

fn open_cases(governance: &GovernanceState) -> Vec<OpenCase> {
    let mut cases = BTreeMap::new();
    for open in governance.open.entries() {
        let case = cases.entry(open.case).or_insert(OpenCase {
            id: open.case,
            first_day: Day::MAX,
            indexes: Vec::new(),
        });
        case.first_day = case.first_day.min(open.affected.first_day);
        case.indexes.push(open.affected.index.clone());
    }
    cases.into_values().collect()
}

impl IndexStatus {
    fn of(
        reader: &Reader,
        inputs: &Inputs,
        defined: &DefinitionVersion,
        progress: Progress,
    ) -> Result<Self> {
        let calendar = &inputs.calendar_of(&defined.definition.symbol);
        let definition = &defined.definition;
        let index = &definition.symbol;
        let published = reader.governance.published.get(index).copied();
        let last = published.unwrap_or(definition.base_date);
        let editions = definition.editions()?;
        let cycles = editions.iter().map(|edition| edition.rules.longest_cycle());
        let cycle_start = last.plus(-cycles.max().unwrap_or(0));
        let recent = published.map_or(Day::MAX, |_| cycle_start)..=last;
        let mut closes = recorded(reader, index, recent.clone(), |_| true)?;
        let decisions = recorded(reader, index, recent, |_| true)?;
        let next = next_cycle(&editions, calendar, last, cycle_start, last);
        let next_review = next.map(|next| next.cycle.reference.day(calendar));
        let last_day = inputs.last_days.get(index).copied().unwrap_or(Day::MAX);
        let stop = reader.governance.stops.get(index);
        let mut due = due_after(last, &decisions, calendar);
        due.retain(|change| change.effective <= last_day);
        Ok(Self {
            index: index.clone(),
            name: definition.name.clone(),
            kind: definition.kind.clone(),
            version: defined.version,
            published,
            change_percent: change_percent(&closes)?,
            last_close: closes.pop(),
            next_review: next_review.filter(|day| *day <= last_day),
            denomination: inputs.denomination(index),
            state: progress.state,
            delay: progress.delay,
            due,
            carried: carried_on(last, &decisions),
            stale: stale_on(last, &decisions),
            stop: stop.or(reader.governance.holds.get(index)).cloned(),
        })
    }
}

fn change_percent(closes: &[Logged<OfficialClose>]) -> Result<Option<Number>> {
    let Some([before, now]) = closes.last_chunk() else {
        return Ok(None);
    };
    let growth = now.value.levels.price.over(before.value.levels.price)?;
    Ok(Some(growth.minus(Number::ONE)?.times(Number::HUNDRED)?))
}

fn due_after(last: Day, decisions: &[Logged<Decision>], calendar: &Calendar) -> Vec<DueRebalance> {
    let mut by_reference = BTreeMap::new();
    for decision in decisions {
        let due = |reference, effective, stage| DueRebalance {
            reference,
            effective,
            stage,
            event: decision.position,
        };
        let due = match &decision.value.kind {
            DecisionKind::Review(review) if review.trigger == ReviewTrigger::Override => {
                by_reference.clear();
                continue;
            }
            DecisionKind::Review(review)
                if review.rebalance
                    && review.cycle.priced.day(calendar) > last
                    && review.outcome != ReviewOutcome::NotDue =>
            {
                let effective = review.cycle.effective.day(calendar);
                due(decision.value.day, effective, Stage::Selected)
            }
            DecisionKind::Announcement(announced) => {
                due(announced.reference, announced.effective, Stage::Announced)
            }
            DecisionKind::Rebalance(priced) => {
                due(priced.reference, priced.effective, Stage::Priced)
            }
            _ => continue,
        };
        by_reference.insert(due.reference, due);
    }
    by_reference.retain(|_, due| due.effective > last);
    by_reference.into_values().collect()
}

fn carried_on(day: Day, decisions: &[Logged<Decision>]) -> Option<Logged<Vec<Symbol>>> {
    let mut newest_first = decisions.iter().rev();
    newest_first.find_map(|decision| match &decision.value.kind {
        DecisionKind::Carried { symbols } if decision.value.day == day => Some(Logged {
            position: decision.position,
            value: symbols.clone(),
        }),
        _ => None,
    })
}

fn stale_on(day: Day, decisions: &[Logged<Decision>]) -> Vec<StaleInput> {
    let of_day = decisions
        .iter()
        .filter(|decision| decision.value.day == day);
    let inputs = of_day.flat_map(|decision| decision.value.kind.stale_inputs());
    inputs.cloned().collect()
}
