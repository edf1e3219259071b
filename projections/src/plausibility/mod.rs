//! Facts that are well formed but probably wrong. No calculation reads these findings.

mod actions;
mod prices;

pub use actions::{OF_ACTIONS, of_actions};
pub use prices::{PriceMonitor, WARM_UP};

use ixl_domain::{Day, Position, Reason, Symbol};

/// One fact that looks wrong.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Finding {
    pub day: Day,
    pub symbol: Symbol,
    /// The name of the check that found it.
    pub check: &'static str,
    pub reason: Reason,
    /// The fact's event.
    pub about: Position,
}
