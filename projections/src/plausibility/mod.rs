//! Facts that are well formed but probably wrong. No calculation reads these findings.

mod actions;
mod finding;
mod payouts;
mod prices;
mod prints;
mod rates;
mod repeats;

pub use actions::{OF_ACTIONS, of_actions};
pub use finding::Finding;
pub use prices::{PriceMonitor, WARM_UP};
pub use prints::PrintMonitor;
pub use rates::{RATE_MEMORY, of_rates};

// The names of checks, where other code must tell them apart.
pub const FX: &str = "fx";
pub const RATE: &str = "rate";
pub const PRINT: &str = "print";
/// This check is about all the closes of a day, whichever ticker its finding names.
pub const REPEATED_DAY: &str = "repeated-day";
const REPEATED_ACTION: &str = "repeated-action";
const PAYOUT: &str = "payout";
