//! Decides the basis of a table's closes from its evidence, and says what that was.
//!
//! Each clue rules some bases out. Among the rest a known vendor's habit counts, and then whole
//! cents. If nothing tells, and the file's own actions make it matter, the file is refused.

use super::History;
use super::evidence::{Cents, SplitSeen};
use crate::error::{Cause, Fault};
use crate::layout::Layout;
use crate::layout::Meaning::{AdjustedClose, Close, Range, UnadjustedClose, Volume};
use crate::plan::Plan;
use ixl_domain::facts::Basis::{self, Adjusted, SplitAdjusted, Traded};
use ixl_domain::{Day, Ratio};

/// If a file has no action and no adjusted close, it takes this many closes in whole cents to show
/// that they are as traded.
const ENOUGH_CLOSES: usize = 20;

/// A reason for a basis.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum Ground {
    #[error("as stated")]
    Stated,
    #[error("its unadjusted column is read")]
    UnadjustedColumn,
    #[error("its only closes are headed as adjusted")]
    AdjustedColumn,
    #[error("they show the {ratio} split of {day}")]
    SplitShows { day: Day, ratio: Ratio },
    #[error("they do not show the {ratio} split of {day}")]
    SplitHidden { day: Day, ratio: Ratio },
    #[error("they differ from the adjusted ones")]
    DifferFromAdjusted,
    #[error("they fall on ex-dates")]
    Fall,
    #[error("they do not fall on ex-dates")]
    NoFall,
    #[error("they are whole cents")]
    WholeCents,
    #[error("they work back to whole cents")]
    WorkBackToCents,
    #[error("they are not whole cents")]
    NotCents,
    #[error("as {0} gives them")]
    Vendor(&'static str),
    #[error("as our columns have them")]
    Ours,
    #[error("presumed from the layout")]
    Presumed,
}

/// The basis of a table's closes, and the evidence for it.
pub struct Verdict {
    pub basis: Basis,
    pub grounds: Vec<Ground>,
}

/// The basis of all the `histories` of one table, each of which has closes.
pub fn decide(plan: &Plan, histories: &[&History]) -> Result<Verdict, Fault> {
    let columns = plan.layout.history_columns();
    let (basis, ground) = if let Some(basis) = plan.hints.basis {
        (basis, Ground::Stated)
    } else if columns.has(UnadjustedClose) {
        (Traded, Ground::UnadjustedColumn)
    } else if columns.has(AdjustedClose) && !columns.has(Close) {
        (Adjusted, Ground::AdjustedColumn)
    } else {
        return Inquiry::new(&plan.layout, histories).conclude();
    };
    Ok(Verdict {
        basis,
        grounds: vec![ground],
    })
}

/// The bases that are still possible, and the clues so far.
struct Inquiry<'a> {
    layout: &'a Layout,
    /// The histories that have a close before an action, since only they can show an adjustment. If
    /// there are none, all the histories.
    histories: Vec<&'a History>,
    /// Whether the closes that are recorded depend on the answer.
    matters: bool,
    /// The bases that no clue has ruled out, the least adjusted first.
    possible: Vec<Basis>,
    /// The bases from which the closes work back to whole cents.
    in_cents: Vec<Basis>,
    /// How many closes are whole cents as the file writes them.
    written: Cents,
    grounds: Vec<Ground>,
}

impl<'a> Inquiry<'a> {
    fn new(layout: &'a Layout, all: &[&'a History]) -> Self {
        let mut histories = all.to_vec();
        let matters = all.iter().any(|history| history.has_close_before_action());
        if matters {
            histories.retain(|history| history.has_close_before_action());
        }
        let mut written = Cents::default();
        for history in &histories {
            let cents = history.cents_as(Traded);
            written.closes += cents.closes;
            written.beyond_ticks += cents.beyond_ticks;
            written.unrounded += cents.unrounded;
        }
        let is_in_cents = |basis: &Basis| {
            let samples = histories.iter().map(|history| history.cents_as(*basis));
            let samples: Vec<_> = samples.filter(|cents| cents.closes > 0).collect();
            let whole = samples.iter().filter(|cents| cents.are_whole()).count();
            whole > 0 && whole * 10 >= samples.len() * 9
        };
        let possible = vec![Traded, SplitAdjusted, Adjusted];
        let in_cents = possible.iter().copied().filter(is_in_cents).collect();
        Self {
            layout,
            histories,
            matters,
            possible,
            in_cents,
            written,
            grounds: Vec::new(),
        }
    }

    /// Rules out the bases that are not `kept`, and notes the ground. A clue that would rule out
    /// all of them, or none, is ignored.
    fn narrow(&mut self, kept: &[Basis], ground: Ground) {
        let mut left = self.possible.clone();
        left.retain(|basis| kept.contains(basis));
        if !left.is_empty() && left != self.possible {
            self.possible = left;
            self.grounds.push(ground);
        }
    }

    fn conclude(mut self) -> Result<Verdict, Fault> {
        self.weigh_splits();
        if self
            .histories
            .iter()
            .any(|history| history.differs_from_adjusted())
        {
            self.narrow(&[Traded, SplitAdjusted], Ground::DifferFromAdjusted);
        }
        // Whole cents prove nothing if the vendor rounds its closes, so then the moves on ex-dates
        // are weighed.
        if self.written.unrounded == 0 || self.in_cents.is_empty() {
            self.weigh_ex_dates();
        }
        self.weigh_habit();
        self.weigh_cents();
        if self.possible.len() > 1 && self.matters && !self.is_moot() {
            let history = self.histories[0];
            let symbol = history.symbol.clone();
            let cause = Cause::UnknownBasis { symbol };
            return Err(Fault::new(history.first_line(), cause));
        }
        self.narrow(&[self.layout.usual_basis()], Ground::Presumed);
        // If several bases are left, the most adjusted is the safe one: the ledger then refuses an
        // action, where it would otherwise count it twice.
        let basis = self.possible[self.possible.len() - 1];
        Ok(Verdict {
            basis,
            grounds: self.grounds,
        })
    }

    fn weigh_splits(&mut self) {
        let seen = self
            .histories
            .iter()
            .flat_map(|history| history.splits_seen());
        let (shown, hidden): (Vec<_>, Vec<_>) = seen.partition(|split| split.shows);
        // A large payout can pass for a split, so it takes whole cents too to overrule a vendor.
        let adjusts = self
            .layout
            .vendor
            .is_some_and(|vendor| vendor.basis != Traded);
        let is_alone = self.histories.len() == 1 && shown.iter().any(|split| split.is_listed);
        let may_be_traded = !adjusts || is_alone || self.in_cents.contains(&Traded);
        if shown.len() >= hidden.len() || is_alone {
            if let Some(&SplitSeen { day, ratio, .. }) = shown.last().filter(|_| may_be_traded) {
                self.narrow(&[Traded], Ground::SplitShows { day, ratio });
            }
        } else if let Some(&SplitSeen { day, ratio, .. }) = hidden.last() {
            self.narrow(
                &[SplitAdjusted, Adjusted],
                Ground::SplitHidden { day, ratio },
            );
        }
    }

    fn weigh_ex_dates(&mut self) {
        let told = self
            .histories
            .iter()
            .filter_map(|history| history.falls_on_ex_dates());
        let told: Vec<_> = told.collect();
        match (told.contains(&true), told.contains(&false)) {
            (true, false) => self.narrow(&[Traded, SplitAdjusted], Ground::Fall),
            (false, true) => self.narrow(&[Adjusted], Ground::NoFall),
            _ => {}
        }
    }

    /// Takes the basis that the vendor usually gives, unless unrounded closes work back to whole
    /// cents only from another.
    fn weigh_habit(&mut self) {
        let (usual, ground) = match self.layout.vendor {
            Some(vendor) => (vendor.basis, Ground::Vendor(vendor.name)),
            None if self.layout.is_ours() => (Traded, Ground::Ours),
            None => return,
        };
        let is_in_cents = self.in_cents.contains(&usual);
        if !is_in_cents && !self.in_cents.is_empty() && self.written.unrounded > 0 {
            return;
        }
        if is_in_cents && self.matters && usual != Traded && self.possible.contains(&usual) {
            self.grounds.push(Ground::WorkBackToCents);
        }
        // A vendor who leaves dividends in has left them in, whatever it did about splits.
        let usual = if self.possible.contains(&usual) {
            usual
        } else {
            SplitAdjusted
        };
        self.narrow(&[usual], ground);
    }

    fn weigh_cents(&mut self) {
        let has = |meaning| self.layout.history_columns().has(meaning);
        let can_tell = self.matters || has(AdjustedClose) || self.written.closes >= ENOUGH_CLOSES;
        // Exchange rates and index levels have many decimals anyway. A table with highs, lows and
        // volumes is of a stock.
        let is_a_stocks = has(Range) && has(Volume);
        let least = self
            .possible
            .iter()
            .find(|basis| self.in_cents.contains(basis));
        match least.copied() {
            Some(Traded) if can_tell => self.narrow(&[Traded], Ground::WholeCents),
            Some(basis) if self.matters => self.narrow(&[basis], Ground::WorkBackToCents),
            None if is_a_stocks && self.written.beyond_ticks * 2 > self.written.closes => {
                self.narrow(&[SplitAdjusted, Adjusted], Ground::NotCents);
            }
            _ => {}
        }
    }

    /// Whether all the bases that are left give the same closes, since they differ only over
    /// a kind of action that the file lacks.
    fn is_moot(&self) -> bool {
        let mut quotes = self.histories.iter().flat_map(|history| &history.quotes);
        match self.possible[..] {
            [Traded, SplitAdjusted] => quotes.all(|quote| quote.split == Ratio::ONE),
            [SplitAdjusted, Adjusted] => quotes.all(|quote| !quote.cash().is_positive()),
            _ => false,
        }
    }
}
