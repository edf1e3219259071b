//! Tells a file's format by its first bytes, and finds each table in it.

use crate::error::{BadFormat, Format};
use crate::formats::{Whole, json, parquet, workbook};
use crate::limits::{ENDINGS, MAX_BUFFERED_BYTES, MAX_FILES, MAX_JSON_BYTES};
use crate::text::{Expansion, recoded, without_utf16};
use crate::{Decimal, Error, Hints, Remark, Sheet, Sink, table};
use flate2::read::MultiGzDecoder;
use std::io::{self, BufReader, Cursor, Read};
use std::path::Path;
use zip::ZipArchive;

const ZIP_MAGIC: &[u8] = b"PK\x03\x04";
/// Parquet is told by its letters and the byte after them, since a table could start with `PAR1`.
const PARQUET_MAGIC: &[u8] = b"PAR1\x15";
const GZIP_MAGIC: &[u8] = b"\x1f\x8b";
const ZSTD_MAGIC: &[u8] = b"\x28\xb5\x2f\xfd";
const OLD_OFFICE_MAGIC: &[u8] = b"\xd0\xcf\x11\xe0";
/// These formats are not read. They are recognised so that the error can name them.
const OTHER_MAGICS: [(&[u8], &str); 7] = [
    (b"%PDF-", "a PDF document"),
    (b"BZh91AY", "packed with bzip2"),
    (b"\xfd7zXZ", "packed with xz"),
    (b"7z\xbc\xaf", "packed with 7-Zip"),
    (b"Rar!\x1a", "packed with RAR"),
    (b"ARROW1\0", "an Arrow file"),
    (b"SQLite format 3\0", "an SQLite database"),
];
/// So many bytes are enough to tell any format, also JSON that starts with white space.
const START_BYTES: u64 = 256;
/// A gzipped file in a zip archive is this deep.
const MAX_NESTING: u32 = 2;

/// A file that is being read, which may be packed within another.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    pub name: &'a str,
    pub hints: &'a Hints,
    pub expansion: &'a Expansion,
    /// How many packed files are round it.
    pub depth: u32,
}

impl Source<'_> {
    /// Reads a file that is packed within this one, and calls it `name`.
    fn unpacked<S: Sink>(
        self,
        name: &str,
        bytes: impl Read + Send,
    ) -> Result<Vec<Sheet<S>>, Error> {
        if self.depth > MAX_NESTING {
            return Err(self.refuse(Format::Packed, BadFormat::NestedTooDeep));
        }
        let inner = Source {
            name,
            depth: self.depth + 1,
            ..self
        };
        inner.sheets(&mut self.expansion.bound(bytes), None)
    }

    /// The error of a file that is not sound as a `format`.
    fn refuse(self, format: Format, cause: BadFormat) -> Error {
        Error::Format {
            file: self.name.into(),
            format,
            cause,
        }
    }

    /// The error of bytes that end before their time.
    fn broken_off(self, error: io::Error) -> Error {
        match self.depth {
            0 => Error::unreadable(Path::new(self.name))(error),
            _ => self.refuse(Format::Packed, BadFormat::malformed(error)),
        }
    }

    /// Reads every table of the file. `whole` gives the same bytes at any place, if the file is on
    /// disk.
    pub fn sheets<S: Sink>(
        self,
        bytes: &mut (dyn Read + Send),
        whole: Option<Whole>,
    ) -> Result<Vec<Sheet<S>>, Error> {
        let start = self.start_of(bytes)?;
        let bytes = Cursor::new(&start).chain(bytes);
        let file = self.name.into();
        if start.starts_with(ZIP_MAGIC) {
            let whole = self.whole(bytes, whole)?;
            // An .xlsx workbook is a zip archive too.
            if workbook::is_one(&whole) {
                self.workbook(whole)
            } else {
                self.archive(whole)
            }
        } else if start.starts_with(PARQUET_MAGIC) {
            let csv = parquet::open(self.whole(bytes, whole)?);
            let csv = csv.map_err(|cause| self.refuse(Format::Parquet, cause))?;
            let hints = self.hints_or(Some(Decimal::Point));
            Ok(vec![table::read(
                self.name,
                self.expansion.bound(csv),
                &hints,
            )?])
        } else if start.starts_with(GZIP_MAGIC) {
            self.unpacked(self.name, MultiGzDecoder::new(bytes))
        } else if start.starts_with(ZSTD_MAGIC) {
            let decoder = zstd::Decoder::new(bytes).map_err(|error| self.broken_off(error))?;
            self.unpacked(self.name, decoder)
        } else if start.starts_with(OLD_OFFICE_MAGIC) {
            Err(Error::OldWorkbook { file })
        } else if let Some((_, what)) = OTHER_MAGICS
            .iter()
            .find(|(magic, _)| start.starts_with(magic))
        {
            Err(Error::OtherFormat { file, what })
        } else {
            Ok(vec![self.text(bytes)?])
        }
    }

    fn text<S: Sink>(self, bytes: impl Read + Send) -> Result<Sheet<S>, Error> {
        let text = recoded(bytes, self.hints.encoding);
        let mut text = without_utf16(text).map_err(|error| self.broken_off(error))?;
        let start = self.start_of(&mut text)?;
        let text = Cursor::new(&start).chain(text);
        if !json::starts(&start) {
            return table::read(self.name, text, self.hints);
        }
        let mut bytes = Vec::new();
        let read = text.take(MAX_JSON_BYTES + 1).read_to_end(&mut bytes);
        read.map_err(|error| self.broken_off(error))?;
        let csv = json::as_csv(&bytes).map_err(|cause| self.refuse(Format::Json, cause))?;
        table::read(self.name, csv.text.as_bytes(), &self.hints_or(csv.decimal))
    }

    /// Reads each sheet of a workbook. If there are several, each is named as `file#sheet`.
    fn workbook<S: Sink>(self, whole: Whole) -> Result<Vec<Sheet<S>>, Error> {
        let book = workbook::open(whole).map_err(|cause| self.refuse(Format::Workbook, cause))?;
        let mut hints = self.hints_or(Some(Decimal::Point));
        hints.counts_from_1904 = book.counts_from_1904;
        let mut sheets = Vec::new();
        for worksheet in &book.worksheets {
            let name = match book.worksheets.len() {
                1 => self.name.into(),
                _ => format!("{}#{}", self.name, worksheet.name),
            };
            sheets.push(table::read(&name, worksheet.csv.as_bytes(), &hints)?);
        }
        if !book.hidden.is_empty() {
            let names = book.hidden;
            sheets[0].remarks.push(Remark::HiddenSheets { names });
        }
        Ok(sheets)
    }

    /// Reads each fact file of a zip archive, under the name `archive/file`.
    fn archive<S: Sink>(self, whole: Whole) -> Result<Vec<Sheet<S>>, Error> {
        let malformed = |error| self.refuse(Format::Packed, BadFormat::malformed(error));
        let mut archive = ZipArchive::new(BufReader::new(whole)).map_err(malformed)?;
        if archive.len() > MAX_FILES {
            return Err(self.refuse(Format::Packed, BadFormat::TooManyFiles));
        }
        let mut sheets = Vec::new();
        let mut passed_over = Vec::new();
        for place in 0..archive.len() {
            let entry = archive.by_index(place).map_err(malformed)?;
            let path = String::from_utf8_lossy(entry.name_raw()).replace('\\', "/");
            let is_hidden =
                |part: &str| part == "__MACOSX" || (part != "." && part.starts_with(['.', '~']));
            if entry.is_dir() || path.split('/').any(is_hidden) {
                continue;
            }
            let lower = path.to_lowercase();
            if !ENDINGS.iter().any(|ending| lower.ends_with(ending)) {
                passed_over.push(path);
                continue;
            }
            // Vendors pack notes and manifests with their data.
            let may_be_other = lower.ends_with(".json") || lower.ends_with(".txt");
            match self.unpacked(&format!("{}/{path:.200}", self.name), entry) {
                Err(error) if may_be_other && error.finds_no_facts() => passed_over.push(path),
                read => sheets.extend(read?),
            }
        }
        let Some(first) = sheets.first_mut() else {
            return Err(self.refuse(Format::Packed, BadFormat::NoFactFile));
        };
        if !passed_over.is_empty() {
            first
                .remarks
                .push(Remark::UnreadFiles { names: passed_over });
        }
        Ok(sheets)
    }

    /// The user's hints, with the decimal mark that a format has unless the user states another.
    fn hints_or(self, decimal: Option<Decimal>) -> Hints {
        Hints {
            decimal: self.hints.decimal.or(decimal),
            ..self.hints.clone()
        }
    }

    fn start_of(self, bytes: &mut (dyn Read + Send)) -> Result<Vec<u8>, Error> {
        let mut start = Vec::new();
        let read = bytes.take(START_BYTES).read_to_end(&mut start);
        read.map_err(|error| self.broken_off(error))?;
        Ok(start)
    }

    /// Makes the file readable at any place, as zip and Parquet need. Even a file that is `on_disk`
    /// is read to its end here, so that all of it is hashed.
    fn whole(self, mut bytes: impl Read, on_disk: Option<Whole>) -> Result<Whole, Error> {
        if let Some(whole) = on_disk {
            io::copy(&mut bytes, &mut io::sink()).map_err(|error| self.broken_off(error))?;
            return Ok(whole);
        }
        let mut buffer = Vec::new();
        let read = bytes.take(MAX_BUFFERED_BYTES + 1).read_to_end(&mut buffer);
        read.map_err(|error| self.broken_off(error))?;
        if buffer.len() as u64 > MAX_BUFFERED_BYTES {
            let limit = MAX_BUFFERED_BYTES;
            return Err(self.refuse(Format::Packed, BadFormat::TooLarge { limit }));
        }
        Ok(Whole::in_memory(buffer))
    }
}
