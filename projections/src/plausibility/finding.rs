//! What a check finds.

use ixl_domain::facts::Action;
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

/// An action with its date and its place in the log.
#[derive(Clone, Copy)]
pub(super) struct RecordedAction<'a> {
    pub position: Position,
    pub day: Day,
    pub action: &'a Action,
}

impl RecordedAction<'_> {
    pub fn finding(self, check: &'static str, reason: Reason) -> Finding {
        Finding {
            day: self.day,
            symbol: self.action.symbol.clone(),
            check,
            reason,
            about: self.position,
        }
    }
}
