//! Facts on their way into the log: packed as files are read, and taken out again in time order.

mod batch;
mod dictionary;
mod rows;
mod spill;
mod spool;
mod tickers;

pub use batch::{Cancel, ImportBatch, ImportChunk, Origin, StagedFact, Trades, id_on};
pub use dictionary::{Dictionary, TimeSlice, chunks};
pub use rows::{NO_VOLUME, StagedRow};
pub use spill::lost;
pub use spool::{Spool, Stretch};
pub use tickers::Tickers;
