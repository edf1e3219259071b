//! The whole log as one flat file: a fixed preamble, then each block behind its length.

use super::{Head, files};
use crate::format::{FORMAT, MAX_BLOCK_BYTES, Stamp};
use crate::{Error, Result};
use sha2::{Digest, Sha256};
use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use uuid::Uuid;

const MAGIC: &[u8; 8] = b"IXLEDGER";
/// The preamble's fields are the magic, format, id, size, root, offset of the last block and
/// length. Their SHA-256 follows them.
const FIELD_BYTES: usize = 8 + 4 + 16 + 8 + 32 + 8 + 8;
const PREAMBLE_BYTES: usize = FIELD_BYTES + 32;
/// Each block stands behind its length.
const LENGTH_BYTES: u64 = 4;

/// The head stands at the front, so that a file cut short cannot pass for a shorter log.
#[derive(Clone, Copy)]
struct Preamble {
    head: Head,
    /// The offset of the last block.
    last_block: u64,
    /// Bytes past this were never committed.
    length: u64,
}

impl Preamble {
    fn bytes(&self) -> Vec<u8> {
        let mut bytes = MAGIC.to_vec();
        bytes.extend(self.head.format.to_le_bytes());
        bytes.extend(self.head.id.as_bytes());
        bytes.extend(self.head.size.to_le_bytes());
        bytes.extend(self.head.root);
        bytes.extend(self.last_block.to_le_bytes());
        bytes.extend(self.length.to_le_bytes());
        bytes.extend(Sha256::digest(&bytes));
        assert_eq!(bytes.len(), PREAMBLE_BYTES);
        bytes
    }

    /// The fields, in the order in which [`Self::bytes`] writes them.
    fn parse(bytes: &[u8; PREAMBLE_BYTES]) -> Self {
        fn next<const N: usize>(rest: &mut &[u8]) -> [u8; N] {
            let field = std::array::from_fn(|place| rest[place]);
            *rest = &rest[N..];
            field
        }
        let rest = &mut &bytes[MAGIC.len()..];
        Self {
            head: Head {
                format: u32::from_le_bytes(next(rest)),
                id: Uuid::from_bytes(next(rest)),
                size: u64::from_le_bytes(next(rest)),
                root: next(rest),
            },
            last_block: u64::from_le_bytes(next(rest)),
            length: u64::from_le_bytes(next(rest)),
        }
    }

    fn read(file: &mut File, path: &Path) -> Result<Self> {
        let mut bytes = [0; PREAMBLE_BYTES];
        if file.read_exact(&mut bytes).is_err() || !bytes.starts_with(MAGIC) {
            let what = "it does not start as an archive does; \
                        if it is another kind of file, check the path";
            return Err(Error::damaged(path, what));
        }
        let (fields, checksum) = bytes.split_at(FIELD_BYTES);
        if Sha256::digest(fields)[..] != *checksum {
            let what = "its preamble does not match its own checksum";
            return Err(Error::damaged(path, what));
        }
        let preamble = Self::parse(&bytes);
        if preamble.head.format > FORMAT {
            // The last commit's stamp names the release that can read this archive.
            let last_commit = read_block(file, preamble.last_block).unwrap_or_default();
            return Err(Error::NewerFormat {
                path: path.into(),
                found: preamble.head.format,
                release: Stamp::of(&last_commit).ok().map(|stamp| stamp.release),
            });
        }
        let actual = file.metadata().map_err(Error::io(path))?.len();
        if actual < preamble.length {
            let what = format!("it has {actual} bytes and should have {}", preamble.length);
            return Err(Error::damaged(path, what));
        }
        Ok(preamble)
    }

    fn write(&self, file: &mut File) -> io::Result<()> {
        file.rewind()?;
        file.write_all(&self.bytes())?;
        file.sync_data()
    }
}

/// The head that the archive at `path` states.
pub fn head_of(path: &Path) -> Result<Head> {
    let mut file = File::open(path).map_err(Error::io(path))?;
    Ok(Preamble::read(&mut file, path)?.head)
}

fn read_length(reader: &mut impl Read) -> io::Result<u32> {
    let mut length = [0; 4];
    reader.read_exact(&mut length)?;
    let length = u32::from_le_bytes(length);
    if !(1..=MAX_BLOCK_BYTES).contains(&(length as usize)) {
        return Err(io::ErrorKind::InvalidData.into());
    }
    Ok(length)
}

fn read_block(file: &mut File, offset: u64) -> io::Result<Vec<u8>> {
    file.seek(SeekFrom::Start(offset))?;
    let mut block = vec![0; read_length(file)? as usize];
    file.read_exact(&mut block)?;
    Ok(block)
}

/// Passes over a block, and returns its length.
fn skip_block(reader: &mut BufReader<&File>) -> io::Result<u64> {
    let length = read_length(reader)?;
    reader.seek_relative(length.into())?;
    Ok(length.into())
}

fn write_block(writer: &mut impl Write, block: &[u8]) -> io::Result<()> {
    writer.write_all(&(block.len() as u32).to_le_bytes())?;
    writer.write_all(block)
}

/// An archive, open for reading.
pub struct Archive {
    pub(super) path: PathBuf,
    file: Mutex<File>,
    /// The offset of each block's length in the file.
    offsets: Vec<u64>,
}

impl Archive {
    /// Finds the blocks, and checks that they fill the file as its preamble says.
    pub fn open(path: &Path) -> Result<(Self, Head)> {
        let mut file = File::open(path).map_err(Error::io(path))?;
        let Preamble { head, length, .. } = Preamble::read(&mut file, path)?;
        let mut reader = BufReader::with_capacity(512, &file);
        let mut offsets = Vec::new();
        let mut offset = PREAMBLE_BYTES as u64;
        while offset < length && (offsets.len() as u64) < head.size {
            let Ok(skipped) = skip_block(&mut reader) else {
                break;
            };
            offsets.push(offset);
            offset += LENGTH_BYTES + skipped;
        }
        let found = offsets.len() as u64;
        if offset != length || found != head.size {
            let what = format!("the lengths of its blocks go wrong by block {found}");
            return Err(Error::damaged(path, what));
        }
        let archive = Self {
            path: path.into(),
            file: Mutex::new(file),
            offsets,
        };
        Ok((archive, head))
    }

    /// Reads a block, which is not yet checked against its hash.
    pub fn read(&self, leaf: u64) -> Result<Vec<u8>> {
        let Some(offset) = self.offsets.get(leaf as usize) else {
            return Err(Error::damaged(
                &self.path,
                format!("block {leaf} is missing"),
            ));
        };
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        read_block(&mut file, *offset).map_err(Error::io(&self.path))
    }
}

/// Appends the blocks that `from` does not count, up to `head`. Returns the preamble that would
/// count them too.
fn extend(
    file: &mut File,
    path: &Path,
    from: Preamble,
    head: &Head,
    read: impl Fn(u64) -> Result<Vec<u8>>,
) -> Result<Preamble> {
    // An earlier append may have been cut short, and left bytes that were never committed.
    file.set_len(from.length).map_err(Error::io(path))?;
    file.seek(SeekFrom::End(0)).map_err(Error::io(path))?;
    let mut writer = BufWriter::new(file);
    let mut next = Preamble {
        head: *head,
        ..from
    };
    for leaf in from.head.size..head.size {
        let block = read(leaf)?;
        write_block(&mut writer, &block).map_err(Error::io(path))?;
        next.last_block = next.length;
        next.length += LENGTH_BYTES + block.len() as u64;
    }
    writer.flush().map_err(Error::io(path))?;
    Ok(next)
}

/// Writes a whole archive in place of `path`.
pub fn write(path: &Path, head: &Head, read: impl Fn(u64) -> Result<Vec<u8>>) -> Result<()> {
    let empty = Preamble {
        head: Head { size: 0, ..*head },
        last_block: 0,
        length: PREAMBLE_BYTES as u64,
    };
    files::replace(path, false, |file| {
        let whole = extend(file, path, empty, head, read)?;
        whole.write(file).map_err(Error::io(path))
    })
}

/// Blocks that are durable in a mirror, but not yet counted by its preamble.
pub struct Appended<'a> {
    file: File,
    path: &'a Path,
    preamble: Preamble,
}

/// Brings a mirror's blocks up to `head`. A missing mirror is written anew.
pub fn append<'a>(
    path: &'a Path,
    head: &Head,
    read: impl Fn(u64) -> Result<Vec<u8>>,
) -> Result<Appended<'a>> {
    if !path.exists() {
        write(path, &Head { size: 0, ..*head }, &read)?;
    }
    let unusable = |why: &str| {
        let what = format!("the mirror {why}; move it away, and the next commit writes it anew");
        Error::io(path)(io::Error::other(what))
    };
    let mut file = File::options()
        .read(true)
        .write(true)
        .open(path)
        .map_err(Error::io(path))?;
    let from = Preamble::read(&mut file, path).map_err(|_| unusable("is damaged"))?;
    // The mirror's last block is a commit, which records the root of all before it. So if that
    // block is ours, the whole mirror is.
    let is_prefix = match from.head.size.checked_sub(1) {
        Some(last) => {
            last < head.size && read_block(&mut file, from.last_block).ok() == Some(read(last)?)
        }
        None => true,
    };
    if from.head.id != head.id || !is_prefix {
        return Err(unusable("holds another history"));
    }
    let preamble = extend(&mut file, path, from, head, read)?;
    file.sync_data().map_err(Error::io(path))?;
    Ok(Appended {
        file,
        path,
        preamble,
    })
}

impl Appended<'_> {
    /// Makes the preamble count the blocks.
    pub fn seal(mut self) -> Result<()> {
        let written = self.preamble.write(&mut self.file);
        written.map_err(Error::io(self.path))
    }
}
