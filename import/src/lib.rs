//! From the files that people have to facts.
//!
//! A file passes through these modules in turn:
//!
//! | module | what it does |
//! |---|---|
//! | `walk` | finds it in a folder |
//! | `file`, `unpack`, `formats` | hash it, tell its format, and give each table in it as text |
//! | `text` | decodes that, and cuts it into chunks, rows and cells |
//! | `layout`, `holdings`, `plan` | settle from the first chunk how the rows are to be read |
//! | `table`, `rows`, `cells` | read all chunks side by side |
//! | `history` | tells the basis of closes, works them back, and takes out what is known |
//! | `sink`, `sheet` | take the facts, and say what the file was taken for |

mod cells;
mod error;
mod file;
mod formats;
mod history;
mod holdings;
mod kind;
mod layout;
mod limits;
mod plan;
mod remark;
mod rows;
mod sheet;
mod sink;
mod table;
mod text;
mod unpack;
mod walk;

pub use cells::dates::Order;
pub use cells::numbers::Decimal;
pub use error::{BadCell, BadFormat, Cause, Error, Fault, Format};
pub use file::{read, read_files, source_name};
pub use history::KnownHistories;
pub use kind::Kind;
pub use layout::{BadColumn, Hints, Quoted, StatedColumn};
pub use remark::{BarLength, Remark};
pub use sheet::{Sheet, reconcile};
pub use sink::{CancelledTrade, Member, Sink};
pub use text::SmallFile;
pub use walk::FoundFiles;
