//! The vocabulary and the rule books of Index Ledger. Nothing here touches a file, a clock or a
//! thread.

pub mod actions;
pub mod approvals;
pub mod calculation;
pub mod calendar;
pub mod currency;
pub mod day;
pub mod decisions;
pub mod definition;
pub mod facts;
pub mod findings;
pub mod governance;
pub mod history;
mod ids;
pub mod methodologies;
pub mod number;
mod parameters;
pub mod phrasebook;
pub mod point_and_figure;
mod policy;
pub mod reasons;
pub mod stop;
mod symbol;
pub mod wording;

pub use calendar::Calendar;
pub use day::{Day, Timestamp};
pub use ids::{Position, SecurityId};
pub use number::{Number, OutOfRange, Price, Ratio};
pub use reasons::Reason;
pub use stop::Stop;
pub use symbol::{BadSymbol, Symbol, Text};
