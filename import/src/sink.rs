//! Where the facts go as they are read. The importer knows a ledger only through this.

use ixl_domain::facts::{Action, Fact, Tick};
use ixl_domain::{Day, Number, Price, Symbol, Text, Timestamp};
use serde::{Deserialize, Serialize};
use std::io;

/// Takes the facts of one chunk of a table, each with its line. Chunks are read side by side.
pub trait Sink: Default + Send {
    /// The numbering of tickers that all the chunks of a table share.
    type Tickers: Default + Sync;

    /// An empty sink for a chunk of the table that has these `tickers`.
    fn of_table(tickers: &Self::Tickers) -> Self;
    /// The number by which closes and ticks name a ticker.
    fn ticker(&mut self, symbol: &Symbol) -> u32;
    fn close(&mut self, line: u64, day: Day, ticker: u32, price: Price, volume: Option<u64>);
    fn tick(&mut self, line: u64, tick: Tick, id: Option<Text>);
    fn cancel(&mut self, line: u64, trade: CancelledTrade);
    /// Takes any fact but a close, a tick or a cancellation.
    fn fact(&mut self, line: u64, day: Day, fact: Fact);
    /// Keeps a row of a list until the whole table is read.
    fn member(&mut self, member: &Member);
    /// Says that the chunk is complete, so that its rows may leave memory.
    fn seal(&mut self);
    /// The corporate actions that it has taken, with their dates.
    fn actions(&self) -> impl Iterator<Item = (Day, &Action)>;
    /// Takes the members out of `sinks`, and gives `each` all those of some days at a time. The
    /// results are in date order.
    fn take_members<T: Send>(
        sinks: &mut [Self],
        each: impl Fn(Vec<Member>) -> T + Sync,
    ) -> io::Result<Vec<T>>;
}

/// The trade that a row withdraws: that of its `id`, or else one of its time, price and size.
pub struct CancelledTrade {
    pub time: Timestamp,
    pub symbol: Symbol,
    pub price: Option<Price>,
    pub size: Option<u64>,
    pub id: Option<Text>,
}

/// A row of a list or an override.
#[derive(Serialize, Deserialize)]
pub struct Member {
    pub day: Day,
    /// The end of its membership, as the file has it.
    pub(crate) end: Option<Day>,
    /// The list, or the index of an override.
    pub(crate) list: Symbol,
    pub(crate) symbol: Symbol,
    pub(crate) weight: Option<Number>,
    pub(crate) line: u64,
    /// Only the rows of a fund's holdings have a description.
    pub(crate) description: Option<Box<Description>>,
}

/// What a row says of a holding beside its ticker.
#[derive(Serialize, Deserialize)]
pub(crate) struct Description {
    pub name: String,
    pub identifier: String,
    pub location: String,
    /// Whether its weight is written like `<0.01%`.
    pub is_too_small: bool,
}
