//! From the files that people have to facts: each file is decoded, its layout recognised, and its rows read.

#[path = "cells/numbers.rs"]
mod cells;
#[path = "cells/dates.rs"]
mod dates;
mod error;
mod history;
mod layout;
mod limits;
#[path = "layout/meaning.rs"]
mod names;
#[path = "rows/plain_closes.rs"]
mod plain;
#[path = "history/reconcile.rs"]
mod reconcile;
#[path = "text/records.rs"]
mod records;
mod remark;
mod rows;
mod table;
#[path = "text/chunks.rs"]
mod text;
mod walk;
mod workbook;

pub use cells::Decimal;
pub use dates::Order;
pub use error::{BadCell, BadWorkbook, Cause, Error};
pub use layout::Kind;
pub use remark::Remark;
pub use text::{SmallFile, read_small, source_name};

use history::History;
use ixl_domain::facts::{Basis, Tick};
use ixl_domain::{Day, Symbol};
use ixl_replay::admit::{ImportBatch, ImportChunk};
use ixl_replay::format::SourceFile;
use ixl_replay::format::columns::Table;
use ixl_replay::{Reader, Result};
use rayon::prelude::*;
use sha2::{Digest, Sha256};
use std::collections::BTreeMap;
use std::io::{BufRead, Read};
use std::path::{Path, PathBuf};

/// What the user has said about the files.
#[derive(Clone, Debug, Default)]
pub struct Hints {
    pub kind: Option<Kind>,
    pub symbol: Option<Symbol>,
    pub basis: Option<Basis>,
    pub order: Option<Order>,
    pub decimal: Option<Decimal>,
    pub encoding: Option<&'static encoding_rs::Encoding>,
    /// The date of a list whose file gives none.
    pub date: Option<Day>,
    pub today: Day,
}

/// One file or sheet, read.
pub struct Sheet {
    pub name: String,
    sha256: [u8; 32],
    /// What it was taken for.
    pub recognised: String,
    pub remarks: Vec<String>,
    parts: Vec<ImportChunk>,
    /// Closes that are not yet as traded, or may be known from another download.
    histories: Vec<History>,
    set_aside: BTreeMap<ixl_domain::Reason, u64>,
}

/// A fault at one line of a file.
#[derive(Debug)]
pub struct Fault {
    line: u64,
    cause: String,
    remedy: String,
}

impl Fault {
    fn new(line: u64, cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self {
            line,
            cause: cause.into(),
            remedy: remedy.into(),
        }
    }

    fn in_file(self, name: &str) -> ixl_replay::Error {
        ixl_replay::Error::refused(
            format!("{name}, line {}: {}", self.line, self.cause),
            self.remedy,
        )
    }
}

fn unreadable(path: &Path) -> impl Fn(std::io::Error) -> ixl_replay::Error {
    move |error| Error::unreadable(path)(error).into()
}

/// The files at `paths`, those of a folder in order of name. `passed` gets what a folder holds besides.
pub fn files(paths: &[PathBuf], passed: &mut Vec<PathBuf>) -> Result<Vec<PathBuf>> {
    Ok(walk::files(paths, passed)?)
}

/// Hashes and counts what is read through it.
struct Hashing<'a, R> {
    inner: R,
    hash: Sha256,
    progress: &'a (dyn Fn(u64) + Sync),
}

impl<R: Read> Read for Hashing<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let count = self.inner.read(buffer)?;
        self.hash.update(&buffer[..count]);
        (self.progress)(count as u64);
        Ok(count)
    }
}

/// Reads the bytes of one file: text, gzipped text or a workbook. `progress` is told of each stretch of bytes.
pub fn read(
    name: &str,
    bytes: impl Read + Send,
    hints: &Hints,
    progress: &(dyn Fn(u64) + Sync),
) -> Result<Vec<Sheet>> {
    let mut raw = std::io::BufReader::new(Hashing {
        inner: bytes,
        hash: Sha256::new(),
        progress,
    });
    let start = raw.fill_buf().map_err(unreadable(Path::new(name)))?;
    let mut sheets = if start.starts_with(b"PK\x03\x04") {
        workbook::read(name, &mut raw, hints)?
    } else if start.starts_with(b"\xd0\xcf\x11\xe0") {
        return Err(ixl_replay::Error::refused(
            format!("{name} is an old or encrypted Excel workbook"),
            "save it as .xlsx or .csv",
        ));
    } else if start.starts_with(b"\x1f\x8b") {
        vec![table::read(
            name,
            text::recoded(text::Gunzip::new(&mut raw), hints.encoding),
            hints,
        )?]
    } else {
        vec![table::read(
            name,
            text::recoded(&mut raw, hints.encoding),
            hints,
        )?]
    };
    let sha256 = raw.into_inner().hash.finalize().into();
    sheets.iter_mut().for_each(|sheet| sheet.sha256 = sha256);
    Ok(sheets)
}

/// Reads files side by side. The first fault, in the order of the files, is the one reported.
pub fn read_files(
    files: &[PathBuf],
    hints: &Hints,
    progress: &(dyn Fn(u64) + Sync),
) -> Result<Vec<Sheet>> {
    let read_one = |path: &PathBuf| {
        read(
            &source_name(path),
            std::fs::File::open(path).map_err(unreadable(path))?,
            hints,
            progress,
        )
    };
    let sheets = files
        .par_iter()
        .with_max_len(1)
        .map(read_one)
        .collect::<Vec<_>>()
        .into_iter()
        .collect::<Result<Vec<_>>>()?;
    Ok(sheets.into_iter().flatten().collect())
}

/// Takes the facts out of `sheets`, less what the ledger knows from another download of the same history.
pub fn offers(sheets: &mut [Sheet], reader: &Reader) -> Result<Vec<ImportBatch>> {
    let mut known = reconcile::Known::of(reader, sheets.iter().flat_map(|sheet| &sheet.histories))?;
    let offer = |sheet: &mut Sheet| {
        let mut offer = ImportBatch {
            source: SourceFile {
                name: sheet.name.clone(),
                sha256: sheet.sha256,
            },
            parts: std::mem::take(&mut sheet.parts),
            known: 0,
            set_aside: sheet.set_aside.clone(),
        };
        let mut part = ImportChunk::default();
        for mut history in std::mem::take(&mut sheet.histories) {
            offer.known += known
                .reconcile(&mut history, &mut sheet.remarks)
                .map_err(|fault| fault.in_file(&sheet.name))?;
            history.offer(&mut part);
        }
        offer.parts.push(part);
        Ok(offer)
    };
    sheets.iter_mut().map(offer).collect()
}

/// The ticks of `sheets` as they are, and the number of rows that are set aside.
pub fn ticks(sheets: Vec<Sheet>) -> Result<(Table<Tick>, u64)> {
    let left_out: u64 = sheets
        .iter()
        .flat_map(|sheet| sheet.set_aside.values())
        .sum();
    let (ticks, too_early) =
        ImportChunk::into_ticks(sheets.into_iter().flat_map(|sheet| sheet.parts).collect());
    if ticks.rows.is_empty() {
        return Err(ixl_replay::Error::refused(
            "the batch has no tick",
            "send rows of time,symbol,price[,size,regular]",
        ));
    }
    Ok((ticks, left_out + too_early))
}

impl From<Error> for ixl_replay::Error {
    fn from(error: Error) -> Self {
        Self::refused(error.to_string(), error.remedy())
    }
}
