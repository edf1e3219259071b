//! Keeps the books of stock and fund indexes in an append-only log.
//!
//! ```
//! use index_ledger::{Author, Ledger, Moment};
//!
//! let folder = tempfile::tempdir()?;
//! let author = Author::new("ana");
//! let closes = "date,symbol,close\n2024-01-02,A,50\n2024-01-03,A,51\n";
//! let definition = "symbol = 'ONE'
//!     kind = 'basket'
//!     base_date = 2024-01-02
//!     rules = { members = 'MINE', weighting = 'equal' }";
//!
//! let mut ledger = Ledger::init(folder.path().join("ledger"), &author)?;
//! ledger.import_text("closes.csv", closes, &author)?;
//! ledger.import_text("lists.csv", "date,list,symbol\n2024-01-02,MINE,A\n", &author)?;
//! ledger.define(definition, &author)?;
//! ledger.run(&author)?;
//!
//! let reader = ledger.reader()?;
//! assert_eq!(reader.levels("ONE")?[1].price.to_f64(), 1000.0 * 51.0 / 50.0);
//! assert_eq!(reader.holdings("ONE", None, Moment::Close)?[0].symbol, "A");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The default feature `program` holds the command line, the server and the pages. Without it the
//! crate needs neither clap nor axum.

#![warn(missing_docs)]

mod api;
#[cfg(feature = "program")]
mod cli;
#[cfg(feature = "program")]
mod commands;
mod hints;
#[cfg(feature = "program")]
mod pages;
#[cfg(feature = "program")]
mod server;

pub use api::*;
#[cfg(feature = "program")]
#[doc(hidden)]
pub use cli::main;
