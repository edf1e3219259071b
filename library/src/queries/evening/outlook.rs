//! What the recorded facts will do to an index, at the prices and rates of its last close.

use super::{Evening, Line, lines};
use crate::queries::portfolio::Valued;
use crate::{Note, Result};
use ixl_domain::decisions::{AdjustmentReason, Decision, DecisionKind};
use ixl_domain::facts::{Action, RecordedFact};
use ixl_domain::{Day, Number, Position, Symbol};
use ixl_log::format::Stream;
use ixl_replay::engine::{Engine, IndexCalculator};
use std::collections::{BTreeMap, BTreeSet};

/// A fact dated on a closed day, and the open after it, come within so many days.
const SLACK: i32 = 21;

/// What the recorded facts will do to one index after a close.
#[derive(Default)]
pub struct Outlook {
    /// `None` after an index's last day, or if it stops there.
    pub next_open: Option<Opening>,
    /// The index at each open at which it rebalances or its members change, and at the last open
    /// that changes any shares.
    pub pro_forma: Vec<Opening>,
    pub actions: Vec<ComingAction>,
}

/// An index at the start of a day.
#[derive(Clone)]
pub struct Opening {
    pub day: Day,
    pub divisor: Option<Number>,
    pub holdings: Vec<Line>,
}

/// What one action will do to one holding.
pub struct ComingAction {
    /// The open at which it applies.
    pub day: Day,
    pub event: Position,
    pub action: Action,
    /// The holding that describes the security: `before`, or else `after`.
    pub security: Line,
    /// The holding before the action, or `None` if the action brings the security in.
    pub before: Option<Line>,
    /// The holding after the action, or `None` if the action takes the security out.
    pub after: Option<Line>,
}

/// Follows one index through the days to come, and fills in its outlook.
struct Lookahead<'a> {
    evening: &'a mut Evening,
    /// The holdings at the last open so far.
    holdings: Vec<Line>,
    /// The last open that changed shares, unless it is among the pro-forma ones.
    last_change: Option<Opening>,
    has_ended: bool,
}

/// Steps an engine on from the evenings' close, to at most the `horizon`.
pub(super) fn fill(mut engine: Engine, evenings: &mut [Evening], horizon: Day) -> Result<()> {
    let today = engine.day();
    let inputs = engine.inputs();
    let facts = inputs.facts(&[Stream::Actions], today.plus(-SLACK), horizon)?;
    let actions: BTreeMap<_, _> = facts
        .iter()
        .map(|recorded| (recorded.position, recorded))
        .collect();
    let mut last_fact = today;
    for stream in [Stream::Actions, Stream::Lists, Stream::Attributes] {
        last_fact = last_fact.max(inputs.last_day(stream)?.unwrap_or(today));
    }
    let mut lookaheads = Vec::new();
    for evening in evenings {
        let holdings = evening.holdings.clone();
        lookaheads.push(Lookahead {
            evening,
            holdings,
            last_change: None,
            has_ended: false,
        });
    }
    engine.freeze_prices();
    let has_more = |engine: &Engine| {
        engine.day() < last_fact.plus(SLACK)
            || engine
                .calculators
                .iter()
                .any(IndexCalculator::awaits_rebalance)
    };
    while engine.next_day() <= horizon && has_more(&engine) {
        engine.open();
        for lookahead in &mut lookaheads {
            lookahead.open(&engine, &actions)?;
        }
        engine.close()?;
    }
    for Lookahead {
        evening,
        last_change,
        ..
    } in lookaheads
    {
        let outlook = &mut evening.outlook;
        outlook.pro_forma.extend(last_change);
        if outlook.pro_forma.is_empty() {
            outlook.pro_forma.extend(outlook.next_open.clone());
        }
    }
    Ok(())
}

fn line_of<'a>(holdings: &'a [Line], symbol: &Symbol) -> Option<&'a Line> {
    let place = holdings.binary_search_by(|line| line.holding.symbol.cmp(symbol));
    Some(&holdings[place.ok()?])
}

impl Lookahead<'_> {
    fn open(&mut self, engine: &Engine, actions: &BTreeMap<Position, &RecordedFact>) -> Result<()> {
        let day = engine.day();
        let index = self.evening.index.clone();
        let is_retired = engine
            .inputs()
            .last_days
            .get(&index)
            .is_some_and(|last| *last < day);
        let Some(calculator) = engine
            .calculator(&index)
            .filter(|_| !self.has_ended && !is_retired)
        else {
            return Ok(());
        };
        if let Some(stopped) = calculator.stopped.clone() {
            self.has_ended = true;
            self.evening.notes.push(Note::OutlookEnds {
                index,
                day: stopped.day,
                stop: stopped.stop,
            });
            return Ok(());
        }
        let decisions = &calculator.output.decisions;
        let is_next = self.evening.outlook.next_open.is_none() && calculator.days().is_trading(day);
        if !is_next && decisions.is_empty() {
            return Ok(());
        }
        let divisor = calculator
            .portfolio()
            .map(|portfolio| portfolio.levels().divisor);
        let opening = Opening {
            day,
            divisor: divisor.filter(|divisor| divisor.is_positive()),
            holdings: lines(
                Valued::in_engine(engine, &index)?.unwrap_or_default(),
                &engine.market,
            ),
        };
        self.note_actions(&opening, decisions, actions);
        self.note_shares(&opening, decisions);
        self.holdings.clone_from(&opening.holdings);
        if is_next {
            self.evening.outlook.next_open = Some(opening);
        }
        Ok(())
    }

    fn note_shares(&mut self, opening: &Opening, decisions: &[Decision]) {
        let before = || self.holdings.iter().map(|line| &line.holding);
        let after = || opening.holdings.iter().map(|line| &line.holding);
        let rebalances = decisions
            .iter()
            .any(|decision| matches!(decision.kind, DecisionKind::Effective { .. }));
        if rebalances
            || before()
                .map(|holding| &holding.symbol)
                .ne(after().map(|holding| &holding.symbol))
        {
            self.evening.outlook.pro_forma.push(opening.clone());
            self.last_change = None;
        } else if before()
            .map(|holding| holding.shares)
            .ne(after().map(|holding| holding.shares))
        {
            self.last_change = Some(opening.clone());
        }
    }

    fn note_actions(
        &mut self,
        opening: &Opening,
        decisions: &[Decision],
        actions: &BTreeMap<Position, &RecordedFact>,
    ) {
        let mut touched = BTreeSet::new();
        for decision in decisions {
            let symbol = match &decision.kind {
                DecisionKind::Adjustment(adjustment) if adjustment.pending.is_none() => {
                    &adjustment.symbol
                }
                DecisionKind::Dividend(dividend) if dividend.is_paid() => &dividend.symbol,
                DecisionKind::Holdings(holdings)
                    if holdings.reason == AdjustmentReason::Renamed =>
                {
                    touched.extend(self.renames(opening, actions));
                    continue;
                }
                _ => continue,
            };
            touched.extend(decision.causes.iter().map(|cause| (symbol, *cause)));
        }
        for (symbol, event) in touched {
            let Some(action) = actions
                .get(&event)
                .and_then(|recorded| recorded.fact.action())
            else {
                continue;
            };
            let new_ticker = actions[&event]
                .fact
                .rename()
                .and_then(|rename| rename.other.as_ref());
            let before = line_of(&self.holdings, symbol).cloned();
            let after = line_of(&opening.holdings, new_ticker.unwrap_or(symbol)).cloned();
            if let Some(security) = before.clone().or_else(|| after.clone()) {
                let action = action.clone();
                self.evening.outlook.actions.push(ComingAction {
                    day: opening.day,
                    event,
                    action,
                    security,
                    before,
                    after,
                });
            }
        }
    }

    /// The renames that lead from yesterday's tickers to today's.
    fn renames<'a>(
        &self,
        opening: &Opening,
        actions: &BTreeMap<Position, &'a RecordedFact>,
    ) -> Vec<(&'a Symbol, Position)> {
        let mut renames = Vec::new();
        for recorded in actions
            .values()
            .filter(|recorded| recorded.day <= opening.day)
        {
            if let Some(Action {
                symbol,
                other: Some(new),
                ..
            }) = recorded.fact.rename()
                && line_of(&self.holdings, symbol).is_some()
                && line_of(&opening.holdings, new).is_some()
            {
                renames.push((symbol, recorded.position));
            }
        }
        renames
    }
}
