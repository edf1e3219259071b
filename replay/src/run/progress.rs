//! How far each index is published, and what keeps it from going further.

use crate::engine::{AwaitedClose, Engine, IndexCalculator, IndexStop};
use crate::governance::Logged;
use crate::inputs::Inputs;
use crate::{Reader, Result};
use ixl_domain::wording::{listed, some_of};
use ixl_domain::{Day, Position, Symbol};
use ixl_log::format::RequiredPrices;
use std::collections::{BTreeMap, BTreeSet};

/// An index that is at most this many days behind is calculated on trial, to find out what it waits
/// for.
const TRIAL_DAYS: i32 = 10;
/// A reason names this many securities.
const MAX_NAMED: usize = 20;

/// How far an index is published.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IndexState {
    /// The index waits for an open case.
    HeldUp,
    NotYetRun,
    /// There are closes after its last published day.
    Behind,
    Published,
    /// The index has published its last day.
    Retired,
}

impl IndexState {
    /// The state's name in output, which scripts rely on.
    pub fn into_str(self) -> &'static str {
        match self {
            Self::HeldUp => "held up by a case",
            Self::NotYetRun => "not yet run",
            Self::Behind => "behind",
            Self::Published => "published",
            Self::Retired => "retired",
        }
    }
}

/// What keeps an index from its next day.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Delay {
    #[error(
        "it waits for the settlement of case{} {}",
        if .0.len() > 1 { "s" } else { "" },
        listed(.0)
    )]
    Cases(BTreeSet<Position>),
    #[error(
        "it {} on {}: {}",
        if .0.stop.is_hold() { "is held" } else { "stops" },
        .0.day,
        .0.stop
    )]
    Stopped(IndexStop),
    #[error(
        "it waits to close {day}: no close yet for {}",
        some_of(lacking, MAX_NAMED)
    )]
    Closes { day: Day, lacking: Vec<Symbol> },
    #[error("it waits to close {day} for {component}, which it uses")]
    Component { day: Day, component: Symbol },
    #[error("{0} is not yet over on its calendar")]
    NotOver(Day),
    #[error("the closes through {0} are recorded, and no run has published them")]
    NotRun(Day),
    #[error("no close is recorded from its base date, {0}")]
    NotBegun(Day),
}

impl Delay {
    /// The word for the delay's kind in output, which scripts rely on.
    pub fn cause(&self) -> &'static str {
        match self {
            Self::Cases(_) => "case",
            Self::Stopped(stopped) if stopped.stop.is_hold() => "held",
            Self::Stopped(_) => "stopped",
            Self::Closes { .. } | Self::Component { .. } | Self::NotOver(_) => "waiting",
            Self::NotRun(_) => "not-run",
            Self::NotBegun(_) => "not-begun",
        }
    }

    /// The delay of an index that lacks prices which it `awaits`, on the day that it has just
    /// calculated.
    pub(super) fn for_prices(
        calculator: &IndexCalculator,
        day: Day,
        awaits: RequiredPrices,
    ) -> Option<Self> {
        let is_required = |awaited: &&AwaitedClose| match awaits {
            RequiredPrices::Closes => true,
            RequiredPrices::Prices => !awaited.has_tick,
            RequiredPrices::Nothing => false,
        };
        let lacking = calculator.output.awaited.iter().filter(is_required);
        let lacking: Vec<_> = lacking.map(|awaited| awaited.symbol.clone()).collect();
        (!lacking.is_empty()).then_some(Self::Closes { day, lacking })
    }

    /// The delay of an index that uses one of those that are `delayed`.
    pub(super) fn for_component(
        calculator: &IndexCalculator,
        day: Day,
        delayed: &BTreeMap<Symbol, Self>,
    ) -> Option<Self> {
        let mut components = calculator.components().iter();
        let component = components.find(|used| delayed.contains_key(used))?.clone();
        Some(Self::Component { day, component })
    }
}

/// Where one index stands.
#[derive(Clone, Debug)]
pub struct Progress {
    pub state: IndexState,
    pub delay: Option<Delay>,
}

/// Where every index stands.
pub fn progress(reader: &Reader) -> Result<BTreeMap<Symbol, Progress>> {
    progress_with(reader, BTreeMap::new())
}

/// Where every index stands, given the `delays` that a run has just found.
pub(super) fn progress_with(
    reader: &Reader,
    mut delays: BTreeMap<Symbol, Delay>,
) -> Result<BTreeMap<Symbol, Progress>> {
    let governance = &reader.governance;
    let inputs = reader.inputs()?;
    let latest_close = inputs.latest_close(Day::MAX)?;
    for (index, cases) in reader.waiting_for_cases(&inputs)? {
        delays.insert(index, Delay::Cases(cases));
    }
    // A day is held no longer once its closes are withdrawn.
    let is_withdrawn = |hold: &Logged<IndexStop>| {
        let mut withdrawals = governance.withdrawals.in_force();
        latest_close < Some(hold.value.day)
            && withdrawals.any(|withdrawal| withdrawal.position > hold.position)
    };
    let holds = governance
        .holds
        .iter()
        .filter(|(_, hold)| !is_withdrawn(hold));
    for (index, stopped) in governance.stops.iter().chain(holds) {
        let recorded = || Delay::Stopped(stopped.value.clone());
        delays.entry(index.clone()).or_insert_with(recorded);
    }
    if let Some(day) = latest_close {
        try_next_days(reader, &inputs, day, &mut delays)?;
    }
    let mut all = BTreeMap::new();
    for (index, defined) in &inputs.definitions {
        let base_date = defined.definition.base_date;
        let latest_close = latest_close.map(|day| inputs.calendar_of(index).on_or_before(day));
        let found = delays.remove(index);
        let state = match governance.published.get(index) {
            _ if matches!(found, Some(Delay::Cases(_))) => IndexState::HeldUp,
            _ if inputs.has_ceased(governance, index) => IndexState::Retired,
            None => IndexState::NotYetRun,
            Some(published) if Some(*published) < latest_close => IndexState::Behind,
            Some(_) => IndexState::Published,
        };
        let not_run = latest_close
            .filter(|day| *day >= base_date)
            .map(Delay::NotRun);
        let delay = match state {
            IndexState::Retired => None,
            IndexState::HeldUp | IndexState::Published => found,
            IndexState::Behind => found.or(not_run),
            IndexState::NotYetRun => found.or(not_run).or(Some(Delay::NotBegun(base_date))),
        };
        all.insert(index.clone(), Progress { state, delay });
    }
    Ok(all)
}

/// Adds what a run through `day` would meet, for the indexes that are a little behind and have no
/// known delay.
fn try_next_days(
    reader: &Reader,
    inputs: &Inputs,
    day: Day,
    delays: &mut BTreeMap<Symbol, Delay>,
) -> Result<()> {
    let governance = &reader.governance;
    let mut behind = Vec::new();
    for (index, published) in &governance.published {
        let last_trading = inputs.calendar_of(index).on_or_before(day);
        if (1..=TRIAL_DAYS).contains(&last_trading.since(*published))
            && inputs.definitions.contains_key(index)
            && !delays.contains_key(index)
            && !inputs.has_ceased(governance, index)
        {
            behind.push(index.clone());
        }
    }
    if behind.is_empty() {
        return Ok(());
    }
    let engine = Engine::at_close(inputs.clone(), behind, day, &reader.cache)?;
    for calculator in &engine.calculators {
        let index = calculator.symbol();
        if governance.published.get(index) < Some(&day) && !delays.contains_key(index) {
            let stopped = calculator.stopped.clone().map(Delay::Stopped);
            let delay = stopped
                .or_else(|| Delay::for_prices(calculator, day, RequiredPrices::Closes))
                .or_else(|| Delay::for_component(calculator, day, delays));
            delays.extend(delay.map(|delay| (index.clone(), delay)));
        }
    }
    Ok(())
}

/// The indexes that have not published their last trading day up to `day`, and should have.
pub fn unpublished(reader: &Reader, day: Day) -> Result<Vec<Symbol>> {
    let inputs = reader.inputs()?;
    let mut indexes = Vec::new();
    for (index, defined) in &inputs.definitions {
        let calendar = inputs.calendar_of(index);
        let last_day = inputs
            .last_days
            .get(index)
            .map_or(day, |last| day.min(*last));
        let due = calendar.on_or_before(last_day);
        let has_begun = calendar.on_or_before(defined.definition.base_date) <= due;
        if has_begun && reader.governance.published.get(index) < Some(&due) {
            indexes.push(index.clone());
        }
    }
    Ok(indexes)
}
