//! The small text file outside sled that says what has been committed. Replacing it is what
//! commits.

use super::{Head, files};
use crate::format::{FORMAT, RELEASE};
use crate::{Error, Result};
use base64::prelude::{BASE64_STANDARD, Engine};
use sha2::{Digest, Sha256};
use std::fs::File;
use std::io::{ErrorKind, Read};
use std::path::{Path, PathBuf};

const NAME: &str = "head";

/// A head file has a few hundred bytes, so no more than this is read.
const MAX_BYTES: u64 = 1 << 16;

/// What a head file says.
pub struct HeadFile {
    pub head: Head,
    /// The archive that every commit also goes to.
    pub mirror: Option<PathBuf>,
}

/// Whether the folder has a head file.
pub fn exists(folder: &Path) -> bool {
    folder.join(NAME).exists()
}

/// The rest of the line that starts with `name`.
fn field<'a>(text: &'a str, name: &str) -> Option<&'a str> {
    text.lines()
        .find_map(|line| line.strip_prefix(name)?.strip_prefix(' '))
}

fn check_line(body: &str) -> String {
    format!("check {}\n", hex::encode(Sha256::digest(body)))
}

impl HeadFile {
    /// Reads a folder's head file. A newer format is refused before the checksum is looked at,
    /// since the rest of its layout is unknown.
    pub fn read(folder: &Path) -> Result<Self> {
        let mut bytes = Vec::new();
        let file = File::open(folder.join(NAME));
        let read = file.and_then(|file| file.take(MAX_BYTES).read_to_end(&mut bytes));
        read.map_err(|error| match error.kind() {
            ErrorKind::NotFound => Error::damaged(folder, "its head file is missing"),
            _ => Error::io(folder)(error),
        })?;
        let text = String::from_utf8_lossy(&bytes);
        let format = field(&text, "index-ledger").and_then(|format| format.parse().ok());
        if let Some(found) = format.filter(|found| *found > FORMAT) {
            return Err(Error::NewerFormat {
                path: folder.into(),
                found,
                release: field(&text, "release").map(Into::into),
            });
        }
        let parsed = format.and_then(|format| Self::parse(format, &text));
        parsed
            .ok_or_else(|| Error::damaged(folder, "its head file does not match its own checksum"))
    }

    fn parse(format: u32, text: &str) -> Option<Self> {
        let (body, check) = text.split_at(text.rfind("check ")?);
        if check != check_line(body) {
            return None;
        }
        let root = BASE64_STANDARD.decode(field(body, "root")?).ok()?;
        let head = Head {
            format,
            id: field(body, "id")?.parse().ok()?,
            size: field(body, "size")?.parse().ok()?,
            root: root.try_into().ok()?,
        };
        let mirror = field(body, "mirror")?;
        let mirror = (!mirror.is_empty()).then(|| mirror.into());
        Some(Self { head, mirror })
    }

    /// Replaces the folder's head file, whole or not at all.
    pub fn write(&self, folder: &Path) -> Result<()> {
        let Head { id, size, .. } = self.head;
        let format = self.head.format;
        let root = BASE64_STANDARD.encode(self.head.root);
        let mirror = self.mirror.as_deref().unwrap_or(Path::new("")).display();
        let mut text = format!(
            "index-ledger {format}\nrelease {RELEASE}\n\
             id {id}\nsize {size}\nroot {root}\nmirror {mirror}\n"
        );
        text += &check_line(&text);
        files::replace_with(&folder.join(NAME), false, text.as_bytes())
    }
}
