//! A review as a methodology works it out: the selection, and a line for every candidate.

use super::{MarketView, Selection, reasons};
use crate::calculation::Change;
use crate::decisions::{Candidate, Pick, ReviewOutcome, SelectionStatus};
use crate::facts::Attribute;
use crate::reasons::Figure;
use crate::{Number, Position, Reason, SecurityId, Stop, Symbol, Text, stop};
use std::collections::{BTreeMap, BTreeSet};

/// A stop for want of candidates names this many of the screens that removed them.
const SCREENS_NAMED: usize = 8;

/// What a review came to.
#[derive(Clone, Debug)]
pub struct ReviewResult {
    pub outcome: ReviewOutcome,
    /// Whether the selection goes on to be priced.
    pub rebalance: bool,
    pub summary: Reason,
    pub working: Working,
}

impl ReviewResult {
    /// Tells again what a review adds, keeps and sells, against the selection `before`. That is for
    /// a review that was made from nothing, as when an override ends. One that chooses an asset
    /// class or a position stays as it is.
    pub fn against(mut self, view: &dyn MarketView, before: &Selection) -> Result<Self, Stop> {
        let basis = match self.summary.figure("basis") {
            Some(Figure::Reasons(basis)) if self.working.selection.regime.is_none() => {
                basis.first()
            }
            _ => None,
        };
        let Some(basis) = basis.cloned() else {
            return Ok(self);
        };
        let incumbents = before.securities();
        let tickers: BTreeSet<_> = incumbents
            .iter()
            .map(|security| view.ticker(*security))
            .collect();
        for line in &mut self.working.candidates {
            if tickers.contains(&line.symbol) && line.status != SelectionStatus::Input {
                line.status = SelectionStatus::of(true, line.status.is_chosen());
            }
        }
        self.working.selected_before = incumbents;
        self.working.conclude(view, Rebalancing::Always, basis)
    }
}

/// When a selection goes on to be priced.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rebalancing {
    Always,
    WhenChanged,
}

/// A review's working: what it has picked so far, and a line for each candidate that it has judged.
#[derive(Clone, Debug)]
pub struct Working {
    pub selection: Selection,
    pub warnings: Vec<Reason>,
    /// The names of the candidates' figures.
    pub measures: Vec<Text>,
    pub candidates: Vec<Candidate>,
    pub causes: Vec<Position>,
    selected_before: BTreeSet<SecurityId>,
}

impl Working {
    /// Starts with no pick. The candidates will have figures of these names.
    pub fn new(view: &dyn MarketView, measures: &[&str]) -> Self {
        let before = view.selection();
        Self {
            selection: Selection {
                regime: before.regime.clone(),
                list_digest: before.list_digest,
                picks: Vec::new(),
            },
            warnings: Vec::new(),
            measures: measures.iter().copied().map(Text::from).collect(),
            candidates: Vec::new(),
            causes: Vec::new(),
            selected_before: before.securities(),
        }
    }

    /// Starts a review that selects from `list`, and names that list among its causes. Without the
    /// list the index stops.
    pub fn on_list(view: &dyn MarketView, list: &Symbol, measures: &[&str]) -> Result<Self, Stop> {
        let mut working = Self::new(view, measures);
        working.causes.push(view.required_list(list)?.cause);
        Ok(working)
    }

    /// Selects a security.
    pub fn pick(&mut self, security: SecurityId, role: &str, weight: Number) {
        self.selection.picks.push(Pick {
            security,
            role: role.into(),
            weight,
        });
    }

    /// Adds a line, for the caller to give a rank and figures.
    pub fn line(
        &mut self,
        symbol: &Symbol,
        status: SelectionStatus,
        reason: Reason,
    ) -> &mut Candidate {
        let place = self.candidates.len();
        self.candidates.push(Candidate {
            symbol: symbol.clone(),
            status,
            reason,
            rank: None,
            figures: Vec::new(),
        });
        &mut self.candidates[place]
    }

    /// Notes a security that passed the screens. It is added or kept if `chosen`, and else sold or
    /// passed over.
    pub fn judged(
        &mut self,
        view: &dyn MarketView,
        security: SecurityId,
        chosen: bool,
        reason: Reason,
    ) -> &mut Candidate {
        let status = SelectionStatus::of(self.selected_before.contains(&security), chosen);
        self.line(view.ticker(security), status, reason)
    }

    /// Notes a security that a screen removed.
    pub fn screened(
        &mut self,
        view: &dyn MarketView,
        security: SecurityId,
        reason: Reason,
    ) -> &mut Candidate {
        let status = if self.selected_before.contains(&security) {
            SelectionStatus::Sold
        } else {
            SelectionStatus::Screened
        };
        self.line(view.ticker(security), status, reason)
    }

    /// Warns if fewer securities were `found` than the index has places.
    pub fn warn_if_short(&mut self, found: usize, wanted: usize) {
        if found < wanted {
            self.warnings.push(reasons::places_unfilled(found, wanted));
        }
    }

    /// Warns that our own measure is used, if some official values are `given` but not all that
    /// are `needed`.
    pub fn warn_if_incomplete(
        &mut self,
        view: &dyn MarketView,
        name: Attribute,
        given: usize,
        needed: usize,
    ) {
        if given > 0 && view.calculation().has(Change::IncompleteOfficialDataWarns) {
            self.warnings.push(reasons::official_data_incomplete(
                name.into_str(),
                given,
                needed,
            ));
        }
    }

    /// Compares the picks with those before. `basis` says in a few words how they were chosen.
    pub fn conclude(
        mut self,
        view: &dyn MarketView,
        rebalancing: Rebalancing,
        basis: Reason,
    ) -> Result<ReviewResult, Stop> {
        if self.selection.picks.is_empty() {
            return Err(stop::no_candidates(view.today(), self.screens()));
        }
        let selected = self.selection.securities();
        let added = selected.difference(&self.selected_before).count();
        let sold = view.by_ticker(self.selected_before.difference(&selected).copied());
        self.note_unmentioned(view, &sold);
        let outcome = match rebalancing {
            _ if added > 0 || !sold.is_empty() => ReviewOutcome::Changed,
            Rebalancing::Always => ReviewOutcome::Reweighted,
            Rebalancing::WhenChanged => ReviewOutcome::Unchanged,
        };
        Ok(ReviewResult {
            outcome,
            rebalance: outcome != ReviewOutcome::Unchanged,
            summary: reasons::turnover(added, sold.len(), selected.len() - added, basis),
            working: self,
        })
    }

    /// Gives a line to each sold security that has none to say why.
    fn note_unmentioned(&mut self, view: &dyn MarketView, sold: &[SecurityId]) {
        let not_chosen = self
            .candidates
            .iter()
            .filter(|line| !line.status.is_chosen());
        let mentioned: BTreeSet<_> = not_chosen.map(|line| line.symbol.clone()).collect();
        for security in sold {
            if !mentioned.contains(view.ticker(*security)) {
                self.screened(view, *security, reasons::no_longer_a_candidate());
            }
        }
    }

    /// The screens that removed the candidates, each with the first security that it removed.
    fn screens(&self) -> Vec<Reason> {
        let mut removed = BTreeMap::<&Reason, Vec<&Symbol>>::new();
        for line in &self.candidates {
            removed.entry(&line.reason).or_default().push(&line.symbol);
        }
        let counted = |(screen, symbols): (&Reason, Vec<&Symbol>)| match symbols.len() {
            1 => reasons::one_screened(symbols[0], screen.clone()),
            count => reasons::many_screened(symbols[0], count - 1, screen.clone()),
        };
        removed
            .into_iter()
            .take(SCREENS_NAMED)
            .map(counted)
            .collect()
    }
}
