//! Facts that are well formed but probably wrong. No calculation reads these findings.

mod actions;
mod payouts;
mod prices;
mod prints;
mod rates;
mod repeats;

pub use actions::{OF_ACTIONS, of_actions};
pub use prices::{PriceMonitor, WARM_UP};
pub use prints::PrintMonitor;
pub use rates::{RATE_MEMORY, of_rates};

use ixl_domain::{Day, Position, Reason, Symbol};

// The names of checks, where other code must tell them apart.
pub const FX: &str = "fx";
pub const RATE: &str = "rate";
pub const PRINT: &str = "print";
/// It is about all the closes of a day, whichever ticker it names.
pub const REPEATED_DAY: &str = "repeated-day";
const REPEATED_ACTION: &str = "repeated-action";
const PAYOUT: &str = "payout";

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
