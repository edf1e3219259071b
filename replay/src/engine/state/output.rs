//! What an index hands out after a step.

use ixl_domain::Symbol;
use ixl_domain::decisions::{Decision, Levels, OfficialClose, Review};
use ixl_projections::charts::Change;

/// What an index decided on the day.
#[derive(Debug, Default)]
pub struct DayOutput {
    /// In the order in which they were applied.
    pub decisions: Vec<Decision>,
    /// `None` on a day that has no level.
    pub close: Option<OfficialClose>,
    /// The sides of a signal count in `charted`.
    pub signals: Vec<Change>,
    pub charted: Vec<Symbol>,
    pub awaited: Vec<AwaitedClose>,
    /// On the last day of a declined period: the levels that the replay reached, before the
    /// published ones took over.
    pub unlinked: Option<Levels>,
}

/// A holding that has no close of the day, and no halt or deletion to explain it.
#[derive(Clone, Debug)]
pub struct AwaitedClose {
    pub symbol: Symbol,
    pub has_tick: bool,
    pub exchange: Symbol,
    /// No security there has a price of the day. It means nothing where there is one calendar.
    pub is_exchange_silent: bool,
}

impl DayOutput {
    /// The day's reviews.
    pub fn reviews(&self) -> impl Iterator<Item = &Review> {
        self.decisions
            .iter()
            .filter_map(|decision| decision.kind.as_review())
    }

    /// Keeps its buffers for the next day.
    pub(crate) fn clear(&mut self) {
        self.decisions.clear();
        self.close = None;
        self.signals.clear();
        self.charted.clear();
        self.awaited.clear();
        self.unlinked = None;
    }
}
