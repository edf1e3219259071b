//! Cuts a stream into chunks of whole lines, which can be read side by side.

use super::encoding::{Decoded, Stream};
use super::lines_in;
use crate::error::{Cause, Fault};
use crate::limits::MAX_LINE_BYTES;
use memchr::{memchr, memchr_iter, memrchr};
use std::io::Read;

const CHUNK_BYTES: usize = 2 << 20;
pub const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

/// Whole lines, none of which ends inside quotes.
pub struct Chunk {
    first_line: u64,
    bytes: Vec<u8>,
}

impl Chunk {
    pub fn decode(self) -> Decoded {
        Decoded::new(self.bytes, self.first_line)
    }
}

/// The chunks of a stream. None follows a fault.
pub struct Chunks<'a> {
    stream: Stream<'a>,
    /// What was read past the end of the last chunk.
    rest: Vec<u8>,
    /// The line at which the next chunk starts.
    line: u64,
    ended: bool,
}

impl<'a> Chunks<'a> {
    /// Starts to read `bytes`.
    pub fn new(bytes: impl Read + Send + 'a) -> Self {
        Self {
            stream: Box::new(bytes),
            rest: Vec::new(),
            line: 1,
            ended: false,
        }
    }

    fn cut(&mut self) -> Result<Chunk, Fault> {
        let mut bytes = self.read_on()?;
        let fault = |place: usize, cause| Fault::new(self.line + lines_in(&bytes[..place]), cause);
        if let Some(place) = memchr(0, &bytes) {
            return Err(fault(place, Cause::NotText));
        }
        if !self.ended && !bytes.iter().any(u8::is_ascii_alphanumeric) {
            return Err(fault(0, Cause::TooManyBlankLines));
        }
        let WholeLines { end, open_quote } = WholeLines::of(&bytes);
        let is_too_long = bytes.len() - end > MAX_LINE_BYTES;
        match open_quote {
            Some(quote) if self.ended || is_too_long => return Err(fault(quote, Cause::OpenQuote)),
            None if is_too_long => return Err(fault(end, Cause::LineTooLong)),
            _ => {}
        }
        self.rest = bytes.split_off(end);
        let first_line = self.line;
        self.line += lines_in(&bytes);
        Ok(Chunk { first_line, bytes })
    }

    /// Reads a chunk's worth of bytes onto what was left over. Each whole line then ends in `\n`.
    fn read_on(&mut self) -> Result<Vec<u8>, Fault> {
        let mut bytes = Vec::with_capacity(self.rest.len() + CHUNK_BYTES + 1);
        bytes.append(&mut self.rest);
        let mut next = self.stream.by_ref().take(CHUNK_BYTES as u64);
        let count = next
            .read_to_end(&mut bytes)
            .map_err(|error| Fault::new(self.line + lines_in(&bytes), Cause::Interrupted(error)))?;
        self.ended = count < CHUNK_BYTES;
        if self.line == 1 && bytes.starts_with(BYTE_ORDER_MARK) {
            bytes.drain(..BYTE_ORDER_MARK.len());
        }
        if self.ended {
            bytes.push(b'\n');
        }
        // Old Macintosh files end their lines with a carriage return alone.
        let lone_returns: Vec<_> = memchr_iter(b'\r', &bytes)
            .filter(|place| bytes.get(place + 1).is_some_and(|next| *next != b'\n'))
            .collect();
        for place in lone_returns {
            bytes[place] = b'\n';
        }
        Ok(bytes)
    }
}

impl Iterator for Chunks<'_> {
    type Item = Result<Chunk, Fault>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.ended {
            return None;
        }
        let chunk = self.cut();
        self.ended |= chunk.is_err();
        Some(chunk)
    }
}

/// How far some bytes are whole lines.
struct WholeLines {
    /// The end of the last line that ends outside quotes.
    end: usize,
    /// The place of a quote that is still open.
    open_quote: Option<usize>,
}

impl WholeLines {
    fn of(bytes: &[u8]) -> Self {
        let line_end = |from: usize, to: usize| {
            memrchr(b'\n', &bytes[from..to]).map(|newline| from + newline + 1)
        };
        let mut end = 0;
        let mut last_closed = 0;
        let mut open_quote = None;
        for quote in memchr_iter(b'"', bytes) {
            if open_quote.take().is_some() {
                last_closed = quote;
            // A quote opens a cell only at the cell's start. Elsewhere it is a sign, as in `12"
            // pipe`.
            } else if quote == 0 || b",;\t|\n\"".contains(&bytes[quote - 1]) {
                end = line_end(last_closed, quote).unwrap_or(end);
                open_quote = Some(quote);
            }
        }
        if open_quote.is_none() {
            end = line_end(last_closed, bytes.len()).unwrap_or(end);
        }
        Self { end, open_quote }
    }
}
