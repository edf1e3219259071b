//! What an index hands out after a step.

use ixl_domain::decisions::{Decision, Levels, OfficialClose, Review};
use ixl_domain::{Number, Position, Reason, SecurityId, Stop, Symbol, Text};
use ixl_projections::charts::Change;
use ixl_projections::market::StockTerms;

/// What an index decided on the day.
#[derive(Debug, Default)]
pub struct DayOutput {
    /// The decisions are in the order in which they were applied.
    pub decisions: Vec<Decision>,
    /// `None` on a day that has no level.
    pub close: Option<OfficialClose>,
    /// The two sides of each signal are places in `charted`.
    pub signals: Vec<Change>,
    pub charted: Vec<Symbol>,
    pub awaited: Vec<AwaitedClose>,
    /// The levels that the replay had reached, on a day when a chain link replaced them.
    pub unlinked: Option<Levels>,
    /// The countries of today's dividends whose withholding rate had to be assumed.
    pub untaxed_countries: Vec<Text>,
    /// Why some part of the day's decisions could not be carried out.
    ///
    /// The engine goes on without that part, because earlier releases published such days and every
    /// replay must give their levels. `run` and `restate` refuse to publish a new one.
    pub dropped: Vec<Stop>,
    /// The indexes that hold through this one delete these securities too.
    pub(crate) leavers: Vec<Leaver>,
}

/// A security that leaves the index at today's close.
#[derive(Clone, Debug)]
pub struct Leaver {
    pub security: SecurityId,
    /// The price that stands as its close in the index.
    pub price: Number,
    pub reason: Reason,
    /// The terms, if it leaves in a merger for stock.
    pub terms: Option<StockTerms>,
    pub causes: Vec<Position>,
}

/// A holding that has no close of the day, and no halt or deletion to explain it.
#[derive(Clone, Debug)]
pub struct AwaitedClose {
    pub symbol: Symbol,
    pub has_tick: bool,
    pub exchange: Symbol,
    /// No security of that exchange has a price of the day. With a single calendar this is not
    /// tracked, and means nothing.
    pub is_exchange_silent: bool,
}

impl DayOutput {
    /// The day's reviews.
    pub fn reviews(&self) -> impl Iterator<Item = &Review> {
        self.decisions
            .iter()
            .filter_map(|decision| decision.kind.as_review())
    }

    /// Empties the output, and keeps its buffers for the next day.
    pub(crate) fn clear(&mut self) {
        self.decisions.clear();
        self.close = None;
        self.signals.clear();
        self.charted.clear();
        self.awaited.clear();
        self.unlinked = None;
        self.untaxed_countries.clear();
        self.dropped.clear();
        self.leavers.clear();
    }
}
