//! What a methodology hands back: a selection with its working, and later its target weights.

use super::MarketView;
use crate::calendar::ScheduledDate;
use crate::decisions::{
    Candidate, Cycle, Pick, ReviewOutcome, ReviewTrigger, SelectionStatus, Sizing,
};
use crate::{Day, Number, OutOfRange, Position, SecurityId, Stop, Symbol, Text};
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

/// What an index has chosen.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Selection {
    /// The asset class or position, for the kinds that take one.
    pub regime: Option<Symbol>,
    pub list_digest: u64,
    pub picks: Vec<Pick<SecurityId>>,
}

impl Selection {
    pub fn contains(&self, security: SecurityId) -> bool {
        self.picks.iter().any(|pick| pick.security == security)
    }

    pub fn securities(&self) -> BTreeSet<SecurityId> {
        self.picks.iter().map(|pick| pick.security).collect()
    }
}

/// A selection that waits for its pricing day.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct PendingSelection {
    pub trigger: ReviewTrigger,
    pub cycle: Cycle,
    pub reference: Day,
    pub outcome: ReviewOutcome,
    pub selection: Selection,
    pub causes: Vec<Position>,
}

/// Target weights, before scaling to 1.
#[derive(Clone, Debug)]
pub enum Allocation {
    /// Each with the component index through which it is held.
    Securities(Sizing, Vec<(SecurityId, Number, Option<Symbol>)>),
    Follow(Symbol),
}

impl Allocation {
    /// The weights that the review gave.
    pub fn of(plan: &PendingSelection) -> Self {
        Self::Securities(
            Sizing::Weights,
            plan.selection
                .picks
                .iter()
                .map(|pick| (pick.security, pick.weight, None))
                .collect(),
        )
    }
}

/// A review's result and working.
#[derive(Clone, Debug)]
pub struct ReviewResult {
    pub outcome: ReviewOutcome,
    pub rebalance: bool,
    pub selection: Selection,
    pub summary: String,
    pub warnings: Vec<String>,
    pub measures: Vec<Text>,
    pub candidates: Vec<Candidate>,
    pub causes: Vec<Position>,
    held: BTreeSet<SecurityId>,
}

impl ReviewResult {
    /// An empty verdict, whose candidates will have figures of these names.
    pub fn new(view: &dyn MarketView, measures: &[&str]) -> Self {
        let before = view.selection();
        Self {
            outcome: ReviewOutcome::Unchanged,
            rebalance: false,
            selection: Selection {
                regime: before.regime.clone(),
                list_digest: before.list_digest,
                picks: Vec::new(),
            },
            summary: String::new(),
            warnings: Vec::new(),
            measures: measures
                .iter()
                .map(|measure| Text::from(*measure))
                .collect(),
            candidates: Vec::new(),
            causes: Vec::new(),
            held: before.securities(),
        }
    }

    pub fn was_selected(&self, security: SecurityId) -> bool {
        self.held.contains(&security)
    }

    pub fn pick(&mut self, security: SecurityId, role: &str, weight: Number) {
        self.selection.picks.push(Pick {
            security,
            role: role.into(),
            weight,
        });
    }

    /// Adds a line of working, for the caller to give a rank and figures.
    pub fn line(
        &mut self,
        symbol: Symbol,
        status: SelectionStatus,
        reason: impl Into<Text>,
    ) -> &mut Candidate {
        let place = self.candidates.len();
        self.candidates.push(Candidate {
            symbol,
            status,
            reason: reason.into(),
            rank: None,
            figures: Vec::new(),
        });
        &mut self.candidates[place]
    }

    /// Notes a security that was in the running: added or kept if `chosen`, else sold or passed over.
    pub fn judged(
        &mut self,
        view: &dyn MarketView,
        security: SecurityId,
        chosen: bool,
        reason: impl Into<Text>,
    ) -> &mut Candidate {
        self.line(
            view.ticker(security).clone(),
            SelectionStatus::of(self.was_selected(security), chosen),
            reason,
        )
    }

    /// Notes a security that a screen removed.
    pub fn screened(
        &mut self,
        view: &dyn MarketView,
        security: SecurityId,
        reason: impl Into<Text>,
    ) -> &mut Candidate {
        let status = if self.was_selected(security) {
            SelectionStatus::Sold
        } else {
            SelectionStatus::Screened
        };
        self.line(view.ticker(security).clone(), status, reason)
    }

    pub fn warn_if_short(&mut self, found: usize, wanted: usize) {
        if found < wanted {
            self.warnings
                .push(format!("only {found} of {wanted} places could be filled"));
        }
    }

    /// Compares the picks with those before. There is a rebalance if they differ, or if the rules `reweigh` anyway.
    pub fn conclude(mut self, view: &dyn MarketView, reweigh: bool) -> Result<Self, Stop> {
        if self.selection.picks.is_empty() {
            return Err(self.no_candidates(view));
        }
        let now = self.selection.securities();
        let noted: BTreeSet<_> = self
            .candidates
            .iter()
            .filter(|line| line.status > SelectionStatus::Kept)
            .map(|line| line.symbol.clone())
            .collect();
        for dropped in view.by_ticker(self.held.difference(&now).copied()) {
            if !noted.contains(view.ticker(dropped)) {
                self.screened(view, dropped, "no longer a candidate");
            }
        }
        let (added, sold) = (
            now.difference(&self.held).count(),
            self.held.difference(&now).count(),
        );
        self.outcome = match (added + sold > 0, reweigh) {
            (true, _) => ReviewOutcome::Changed,
            (false, true) => ReviewOutcome::Reweighted,
            (false, false) => ReviewOutcome::Unchanged,
        };
        self.rebalance = self.outcome != ReviewOutcome::Unchanged;
        self.summary = format!(
            "{added} added, {sold} sold, {} kept; {}",
            now.len() - added,
            self.summary
        );
        Ok(self)
    }

    fn no_candidates(&self, view: &dyn MarketView) -> Stop {
        let mut reasons = std::collections::BTreeMap::<&str, Vec<&Symbol>>::new();
        for candidate in &self.candidates {
            reasons
                .entry(&candidate.reason)
                .or_default()
                .push(&candidate.symbol);
        }
        let counted = reasons
            .iter()
            .take(8)
            .map(|(reason, symbols)| match symbols.len() {
                1 => format!("{}: {reason}", symbols[0]),
                count => format!("{} and {} more: {reason}", symbols[0], count - 1),
            });
        let cause = format!(
            "no candidate is left on {} ({})",
            view.today(),
            counted.collect::<Vec<_>>().join("; ")
        );
        Stop::new(
            cause,
            "import the closes, volumes or attributes that the candidates lack, or choose a later base date",
        )
    }
}

impl Cycle {
    /// Selected, priced and announced at the close of `day`, and effective at the next open.
    pub fn at_once(day: Day, name: impl Into<Text>) -> Self {
        let due = ScheduledDate::On(day);
        Self {
            anchor: day,
            name: name.into(),
            reference: due,
            announced: due,
            priced: due,
            effective: ScheduledDate::After {
                day,
                trading_days: 1,
            },
        }
    }

    /// Reviewed on the `n`th Friday of `month`, priced on the Tuesday after, effective after the next Friday's close.
    pub fn friday(month: Day, n: u32) -> Self {
        let friday = month.nth_in_month(n, chrono::Weekday::Fri);
        let tuesday = ScheduledDate::tuesday_after(friday);
        let name = format!(
            "{} Friday",
            ["1st", "2nd", "3rd", "4th"][(n as usize - 1) % 4]
        );
        Self {
            announced: tuesday,
            priced: tuesday,
            effective: ScheduledDate::After {
                day: friday.plus(7),
                trading_days: 1,
            },
            ..Self::at_once(friday, name)
        }
    }
}

/// One of `count` equal parts of `whole`.
pub fn share(whole: Number, count: usize) -> Result<Number, OutOfRange> {
    whole.over(count.into())
}
