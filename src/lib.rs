//! Keeps the books of stock and fund indexes in an append-only log.
//!
//! ```
//! use index_ledger::{Author, Ledger};
//!
//! let (folder, author) = (tempfile::tempdir()?, Author::new("ana"));
//! let mut ledger = Ledger::init(folder.path().join("ledger"), &author)?;
//! ledger.import_text("closes.csv", "date,symbol,close\n2024-01-02,A,50\n2024-01-03,A,51\n", &author)?;
//! ledger.import_text("lists.csv", "date,list,symbol\n2024-01-02,MINE,A\n", &author)?;
//! ledger.define("symbol = 'ONE'\nkind = 'basket'\nbase_date = 2024-01-02\nrules = { members = 'MINE', weighting = 'equal' }", &author)?;
//! ledger.run(&author)?;
//! assert_eq!(ledger.reader()?.levels("ONE")?[1].price.to_f64(), 1000.0 * 51.0 / 50.0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![warn(missing_docs)]

mod cli;
mod commands;

mod library;

mod pages;
mod server;

use ixl_library::{import, output};

#[doc(hidden)]
pub use cli::main;
pub use library::{Author, Error, Ledger, Level, Number, Outcome, Reader, Ticks};
