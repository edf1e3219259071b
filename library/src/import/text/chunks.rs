//! From bytes in any encoding to chunks of whole UTF-8 lines, within limits.

use super::{Fault, unreadable};
use encoding_rs::Encoding;
use encoding_rs_io::DecodeReaderBytesBuilder;
use ixl_replay::{Error, Result};
use std::io::{self, BufRead, Read};
use std::path::Path;

const CHUNK_BYTES: usize = 2 << 20;
pub const MAX_LINE_BYTES: usize = 1 << 20;
/// Market data shrinks about five times. Past the allowance, a file may expand this many times.
const MAX_EXPANSION: u64 = 100;
const ALLOWANCE: u64 = 32 << 20;

/// The name under which the log records a file: as the user wrote it, less what is no part of the file's own name.
pub fn source_name(path: &Path) -> String {
    let parts: Vec<_> = path
        .iter()
        .rev()
        .take(2)
        .map(|part| part.to_string_lossy())
        .filter(|part| !["/", ".", ".."].contains(&&**part))
        .collect();
    parts.into_iter().rev().collect::<Vec<_>>().join("/")
}

/// Expands gzip, and refuses a stream that expands beyond reason.
pub struct Gunzip<R> {
    decoder: flate2::read::MultiGzDecoder<io::Take<R>>,
    expanded: u64,
}

impl<R: Read> Gunzip<R> {
    pub fn new(bytes: R) -> Self {
        Self {
            decoder: flate2::read::MultiGzDecoder::new(bytes.take(u64::MAX)),
            expanded: 0,
        }
    }
}

impl<R: Read> Read for Gunzip<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.decoder.read(buffer)?;
        self.expanded += count as u64;
        if self.expanded
            > ALLOWANCE
                .max((u64::MAX - self.decoder.get_ref().limit()).saturating_mul(MAX_EXPANSION))
        {
            return Err(io::Error::other(format!(
                "it expands more than {MAX_EXPANSION} times, which is the limit"
            )));
        }
        Ok(count)
    }
}

/// Turns the `encoding` that the user names into UTF-8.
pub fn recoded<'a>(
    bytes: impl Read + Send + 'a,
    encoding: Option<&'static Encoding>,
) -> Box<dyn Read + Send + 'a> {
    match encoding {
        Some(_) => Box::new(
            DecodeReaderBytesBuilder::new()
                .encoding(encoding)
                .bom_override(true)
                .strip_bom(true)
                .build(bytes),
        ),
        None => Box::new(bytes),
    }
}

/// Turns UTF-16 into UTF-8. Anything else passes as it is.
fn without_utf16<'a>(bytes: impl Read + Send + 'a) -> io::Result<Box<dyn Read + Send + 'a>> {
    let mut bytes = io::BufReader::new(bytes);
    let encoding = match bytes.fill_buf()? {
        [0xff, 0xfe, ..] | [1..=127, 0, 1..=127, 0, ..] => encoding_rs::UTF_16LE,
        [0xfe, 0xff, ..] | [0, 1..=127, 0, 1..=127, ..] => encoding_rs::UTF_16BE,
        _ => return Ok(Box::new(bytes)),
    };
    Ok(recoded(bytes, Some(encoding)))
}

/// Text that is not UTF-8 is taken for the Windows code page of the Americas and western Europe. A remark then
/// shows the first line that needed this guess.
fn decoded(bytes: Vec<u8>, first_line: u64) -> (String, Option<String>) {
    let error = match String::from_utf8(bytes) {
        Ok(text) => return (text, None),
        Err(error) => error,
    };
    let text = encoding_rs::WINDOWS_1252
        .decode_without_bom_handling(error.as_bytes())
        .0
        .into_owned();
    let before = lines_in(&error.as_bytes()[..error.utf8_error().valid_up_to()]);
    let (line, shown) = (
        first_line + before,
        text.lines().nth(before as usize).unwrap_or_default(),
    );
    let remark = format!("line {line} is not UTF-8, so it is read as Windows-1252: `{shown:.80}`");
    (text, Some(remark))
}

/// The whole of a short text file.
pub struct SmallFile {
    pub text: String,
    pub bytes: Vec<u8>,
    /// Says so if its code page had to be guessed.
    pub warning: Option<String>,
}

/// Reads a file of at most `limit` bytes.
pub fn read_small(path: &Path, limit: usize) -> Result<SmallFile> {
    let (mut bytes, mut text) = (Vec::new(), Vec::new());
    std::fs::File::open(path)
        .and_then(|file| file.take(limit as u64 + 1).read_to_end(&mut bytes))
        .map_err(unreadable(path))?;
    if bytes.len() > limit {
        return Err(Error::refused(
            format!(
                "{} is larger than the limit of {} MiB",
                path.display(),
                limit >> 20
            ),
            "check that it is the right file",
        ));
    }
    without_utf16(bytes.as_slice())
        .and_then(|mut plain| plain.read_to_end(&mut text))
        .map_err(unreadable(path))?;
    let (text, guess) = decoded(text, 1);
    let warning = guess.map(|remark| {
        format!(
            "{}: {remark}; if that is wrong, save it as UTF-8",
            path.display()
        )
    });
    Ok(SmallFile {
        warning,
        text: text
            .trim_start_matches('\u{feff}')
            .replace("\r\n", "\n")
            .replace('\r', "\n"),
        bytes,
    })
}

/// Whole lines, none of which ends inside quotes.
pub struct Chunk {
    pub first_line: u64,
    bytes: Vec<u8>,
}

impl Chunk {
    pub fn into_text(self) -> (String, Option<String>) {
        decoded(self.bytes, self.first_line)
    }
}

/// Cuts a stream into chunks.
pub struct Chunks<'a> {
    bytes: Box<dyn Read + Send + 'a>,
    rest: Vec<u8>,
    line: u64,
    ended: bool,
}

fn lines_in(bytes: &[u8]) -> u64 {
    memchr::memchr_iter(b'\n', bytes).count() as u64
}

/// The end of the last line that ends outside quotes, and the place of a quote that is still open.
fn last_line_end(bytes: &[u8]) -> (usize, Option<usize>) {
    let (mut end, mut from, mut open) = (0, 0, None);
    for quote in memchr::memchr_iter(b'"', bytes) {
        if open.take().is_some() {
            from = quote;
        } else if quote == 0 || b",;\t|\n\"".contains(&bytes[quote - 1]) {
            end = memchr::memrchr(b'\n', &bytes[from..quote])
                .map_or(end, |newline| from + newline + 1);
            open = Some(quote);
        }
    }
    (
        memchr::memrchr(b'\n', &bytes[from..])
            .filter(|_| open.is_none())
            .map_or(end, |newline| from + newline + 1),
        open,
    )
}

impl<'a> Chunks<'a> {
    pub fn new(bytes: impl Read + Send + 'a) -> Result<Self, Fault> {
        Ok(Self {
            bytes: without_utf16(bytes).map_err(broken(1))?,
            rest: Vec::new(),
            line: 1,
            ended: false,
        })
    }

    fn cut(&mut self) -> Result<Chunk, Fault> {
        let mut bytes = Vec::with_capacity(self.rest.len() + CHUNK_BYTES + 1);
        bytes.append(&mut self.rest);
        let read = self
            .bytes
            .by_ref()
            .take(CHUNK_BYTES as u64)
            .read_to_end(&mut bytes);
        self.ended =
            read.map_err(|error| broken(self.line + lines_in(&bytes))(error))? < CHUNK_BYTES;
        if self.line == 1 && bytes.starts_with("\u{feff}".as_bytes()) {
            bytes.drain(..3);
        }
        bytes.extend(self.ended.then_some(b'\n'));
        let lone_returns: Vec<_> = memchr::memchr_iter(b'\r', &bytes)
            .filter(|place| bytes.get(place + 1).is_some_and(|next| *next != b'\n'))
            .collect();
        lone_returns
            .into_iter()
            .for_each(|place| bytes[place] = b'\n');
        let line_at = |place: usize| self.line + lines_in(&bytes[..place]);
        if let Some(place) = memchr::memchr(0, &bytes) {
            return Err(Fault::new(
                line_at(place),
                "this is not text",
                "give a CSV file, plain or gzipped, or an .xlsx workbook",
            ));
        }
        if !self.ended && !bytes.iter().any(u8::is_ascii_alphanumeric) {
            return Err(Fault::new(
                self.line,
                "the limit of 2 MiB of blank lines is passed",
                "remove them",
            ));
        }
        let (end, open) = last_line_end(&bytes);
        match open {
            Some(quote) if self.ended || bytes.len() - end > MAX_LINE_BYTES => {
                return Err(Fault::new(
                    line_at(quote),
                    "a quote opens here and never closes",
                    "close it, or remove it",
                ));
            }
            None if bytes.len() - end > MAX_LINE_BYTES => return Err(too_long(line_at(end))),
            _ => {}
        }
        self.rest = bytes.split_off(end);
        let first_line = self.line;
        self.line += lines_in(&bytes);
        Ok(Chunk { first_line, bytes })
    }
}

pub fn too_long(line: u64) -> Fault {
    Fault::new(
        line,
        format!(
            "the line is longer than the limit of {} MiB",
            MAX_LINE_BYTES >> 20
        ),
        "check that this is a table with a row on each line",
    )
}

fn broken(line: u64) -> impl Fn(io::Error) -> Fault {
    move |error| {
        Fault::new(
            line,
            format!("the file cannot be read on: {error}"),
            "download it again; if it is sound, unpack it first",
        )
    }
}

impl Iterator for Chunks<'_> {
    type Item = Result<Chunk, Fault>;

    fn next(&mut self) -> Option<Self::Item> {
        (!self.ended).then(|| self.cut().inspect_err(|_| self.ended = true))
    }
}
