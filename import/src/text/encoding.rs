//! From any encoding to UTF-8.

use super::lines_in;
use crate::Remark;
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;
use std::io::{self, BufRead, BufReader, Read};

/// A stream of bytes, whatever it has passed through.
pub type Stream<'a> = Box<dyn Read + Send + 'a>;

/// Turns the `encoding` that the user names into UTF-8.
pub fn recoded<'a>(
    bytes: impl Read + Send + 'a,
    encoding: Option<&'static Encoding>,
) -> Stream<'a> {
    if encoding.is_none() {
        return Box::new(bytes);
    }
    let decoder = DecodeReaderBytesBuilder::new()
        .encoding(encoding)
        .bom_override(true)
        .strip_bom(true)
        .build(bytes);
    Box::new(decoder)
}

/// Turns UTF-16 into UTF-8. Anything else passes as it is.
pub fn without_utf16<'a>(bytes: impl Read + Send + 'a) -> io::Result<Stream<'a>> {
    let mut bytes = BufReader::new(bytes);
    // Without a byte-order mark, UTF-16 shows in the zero beside each ASCII letter.
    let encoding = match bytes.fill_buf()? {
        [0xff, 0xfe, ..] | [1..=127, 0, 1..=127, 0, ..] => UTF_16LE,
        [0xfe, 0xff, ..] | [0, 1..=127, 0, 1..=127, ..] => UTF_16BE,
        _ => return Ok(Box::new(bytes)),
    };
    Ok(recoded(bytes, Some(encoding)))
}

/// Lines of a file, as text.
#[derive(Default)]
pub struct Decoded {
    pub first_line: u64,
    pub text: String,
    /// A remark on the first line whose code page had to be guessed.
    pub guess: Option<Remark>,
}

impl Decoded {
    /// Text that is not UTF-8 is taken for the Windows code page of the Americas and western
    /// Europe.
    pub fn new(bytes: Vec<u8>, first_line: u64) -> Self {
        let error = match String::from_utf8(bytes) {
            Ok(text) => {
                return Self {
                    first_line,
                    text,
                    guess: None,
                };
            }
            Err(error) => error,
        };
        let (text, _) = WINDOWS_1252.decode_without_bom_handling(error.as_bytes());
        let lines_before = lines_in(&error.as_bytes()[..error.utf8_error().valid_up_to()]);
        let shown = text.lines().nth(lines_before as usize).unwrap_or_default();
        let guess = Remark::GuessedEncoding {
            line: first_line + lines_before,
            text: shown.into(),
        };
        Self {
            first_line,
            text: text.into_owned(),
            guess: Some(guess),
        }
    }
}
