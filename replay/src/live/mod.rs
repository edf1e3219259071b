//! Levels by the second: live, replayed from a day's ticks, and reproduced as they went out.

mod calculator;
mod replay;
mod session;

pub use calculator::{Batch, LiveCalculator, Receipt, Second};
pub use session::Session;
