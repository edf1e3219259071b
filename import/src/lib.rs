//! From the files that people have to facts.
//!
//! A file passes through these modules in turn:
//!
//! | module | what it does |
//! |---|---|
//! | `walk` | finds it in a folder |
//! | `file`, `formats` | tell its format, and give each table in it as text |
//! | `text` | decodes that, and cuts it into chunks, rows and cells |
//! | `layout`, `holdings`, `plan` | settle from the first chunk how the rows are to be read |
//! | `table`, `rows`, `cells` | read all chunks side by side |
//! | `history` | tells the basis of closes, works them back, and takes out what is known |
//! | `sheet` | hands the facts to the ledger |

mod cells;
mod error;
mod file;
mod formats;
mod history;
mod holdings;
mod layout;
mod limits;
mod plan;
mod remark;
mod rows;
mod sheet;
mod table;
mod text;

mod walk;

pub use cells::dates::Order;
pub use cells::numbers::Decimal;
pub use error::{BadCell, BadFormat, Cause, Error, Fault, Format};
pub use file::{read, read_files, source_name};
pub use history::Period;
pub use layout::{BadColumn, Kind, StatedColumn};
pub use remark::Remark;
pub use rows::exchange_rates::Quoted;
pub use sheet::{Sheet, SheetTicks, take_batches};
pub use text::SmallFile;
pub use walk::FoundFiles;

use encoding_rs::Encoding;
use ixl_domain::facts::Basis;
use ixl_domain::{Calendar, Day, Symbol, Timestamp};
use std::collections::BTreeMap;
use std::sync::Arc;

/// What the user has said about the files. What is not said is told from each file.
#[derive(Clone, Debug, Default)]
pub struct Hints {
    pub kind: Option<Kind>,
    /// The ticker, or the list, of a file that names none.
    pub symbol: Option<Symbol>,
    pub columns: Vec<StatedColumn>,
    pub basis: Option<Basis>,
    pub quoted: Option<Quoted>,
    pub order: Option<Order>,
    pub decimal: Option<Decimal>,
    pub encoding: Option<&'static Encoding>,
    /// Whether the serial numbers of days count from 1904, as a workbook may say.
    pub counts_from_1904: bool,
    /// The date of a list whose file gives none.
    pub date: Option<Day>,
    /// The date of such a list if the user gives none either.
    pub today: Day,
    /// The calendars of the securities that trade outside New York, which date their stamps.
    pub exchanges: Arc<BTreeMap<Symbol, Calendar>>,
    /// Marks a live batch, in which every bad print is set aside, as is one later than this.
    pub batch_until: Option<Timestamp>,
}
