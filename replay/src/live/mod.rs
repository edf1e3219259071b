//! Levels by the second: live, replayed from a day's ticks, and reproduced as they went out.

mod batches;
mod calculator;
mod hours;
mod replay;
mod session;
mod sessions;
mod shards;
mod trade_ids;

pub use batches::{Batch, Receipt};
pub use calculator::{LiveCalculator, Second};
pub use session::Session;
pub use shards::{LiveMoment, Shard, ShardCalculator};
