//! Files that hold their tables in another format than text. Each reader turns them into CSV.

pub mod workbook;
