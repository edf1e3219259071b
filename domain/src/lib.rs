//! The vocabulary and the rule books of Index Ledger. Nothing here touches a file, a clock or a thread.

pub mod actions;
pub mod calendar;
pub mod day;
pub mod decisions;
pub mod definition;
pub mod facts;
pub mod governance;
pub mod history;
pub mod methodologies;
pub mod names;
pub mod number;
pub mod point_and_figure;
pub mod stop;

pub use calendar::Calendar;
pub use day::{Day, Timestamp};
pub use names::{Position, SecurityId, Symbol, Text};
pub use number::{Number, OutOfRange, Price, Ratio};
pub use stop::Stop;
