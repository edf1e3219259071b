//! Short text files that are read whole, such as definitions and checkpoints.

use super::encoding::{Decoded, without_utf16};
use crate::Error;
use std::fs::File;
use std::io::Read;
use std::path::Path;

/// The whole of a short text file.
pub struct SmallFile {
    /// The text has no byte-order mark, and its lines end in `\n`.
    pub text: String,
    /// The bytes as they are in the file.
    pub bytes: Vec<u8>,
    /// A warning, if the file's code page had to be guessed.
    pub warning: Option<String>,
}

impl SmallFile {
    /// The limit of a definition, a checkpoint, a key, or a file of tokens.
    pub const MAX_BYTES: usize = 1 << 20;

    /// Reads a file of at most `limit` bytes.
    pub fn read(path: &Path, limit: usize) -> Result<Self, Error> {
        let mut bytes = Vec::new();
        File::open(path)
            .and_then(|file| file.take(limit as u64 + 1).read_to_end(&mut bytes))
            .map_err(Error::unreadable(path))?;
        if bytes.len() > limit {
            return Err(Error::TooLarge {
                path: path.into(),
                limit,
            });
        }
        let mut narrow = Vec::new();
        without_utf16(bytes.as_slice())
            .and_then(|mut stream| stream.read_to_end(&mut narrow))
            .map_err(Error::unreadable(path))?;
        let Decoded { text, guess, .. } = Decoded::new(narrow, 1);
        let warning = guess.map(|guess| {
            let path = path.display();
            format!("{path}: {guess}; if that is wrong, save it as UTF-8")
        });
        let text = text
            .trim_start_matches('\u{feff}')
            .replace("\r\n", "\n")
            .replace('\r', "\n");
        Ok(Self {
            text,
            bytes,
            warning,
        })
    }
}
