//! The bounds on what is read, which keep a wrong or damaged file from using up the machine.

/// The endings of the files that are read in a folder or a zip archive.
pub const ENDINGS: [&str; 9] = [
    ".csv", ".tsv", ".txt", ".gz", ".xlsx", ".zst", ".zip", ".json", ".parquet",
];
/// One import reads at most so many files.
pub const MAX_FILES: usize = 100_000;
/// Folders are followed to this depth.
pub const MAX_DEPTH: usize = 16;

pub const MAX_LINE_BYTES: usize = 1 << 20;
pub const MAX_COLUMNS: usize = 20_000;

pub const MAX_WORKBOOK_BYTES: u64 = 64 << 20;
pub const MAX_WORKBOOK_EXPANDED_BYTES: u64 = 256 << 20;
pub const MAX_SHEET_ROWS: u32 = 1 << 20;

/// A trade's id is kept short, so that a full block of trades with ids still fits the log.
pub const MAX_ID_BYTES: usize = 100;
/// So many bad prints of one table are named. All of them are counted.
pub const MAX_BAD_PRINTS_NAMED: usize = 100;
/// One table of membership periods may make lists with so many members in all.
pub const MAX_MEMBERS: usize = 10_000_000;
/// A zip or Parquet file that comes through a pipe, or out of another file, is kept in memory up to
/// this size.
pub const MAX_BUFFERED_BYTES: u64 = 256 << 20;
/// JSON takes many times its size in memory.
pub const MAX_JSON_BYTES: u64 = 32 << 20;
pub const MAX_JSON_KEYS: usize = 50;
/// Each column of Parquet has a page in memory, which writers keep to about 1 MiB.
pub const MAX_PAGE_BYTES: u64 = 128 << 20;
