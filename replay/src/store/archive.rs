//! The whole log as one flat file: a fixed preamble, then each block behind its length.

use super::{Head, Store, files};
use crate::format::MAX_BLOCK_BYTES;
use crate::format::{FORMAT, Stamp};
use crate::{Error, Result};
use sha2::{Digest, Sha256};
use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

const MAGIC: &[u8; 8] = b"IXLEDGER";
/// Magic, format, id, size, root, offset of the last block, length; then the SHA-256 of those.
const FIELD_BYTES: usize = 8 + 4 + 16 + 8 + 32 + 8 + 8;
const PREAMBLE_BYTES: usize = FIELD_BYTES + 32;

/// The head stands at the front, so that a file cut short cannot pass for a shorter log.
#[derive(Clone, Copy)]
struct Preamble {
    head: Head,
    last_block: u64,
    /// Bytes past this were never committed.
    length: u64,
}

impl Preamble {
    fn bytes(&self) -> Vec<u8> {
        let (
            Head {
                format,
                id,
                size,
                root,
            },
            offsets,
        ) = (
            self.head,
            [self.last_block, self.length].map(u64::to_le_bytes),
        );
        let fields = [
            MAGIC.as_slice(),
            &format.to_le_bytes(),
            id.as_bytes(),
            &size.to_le_bytes(),
            &root,
            offsets.as_flattened(),
        ]
        .concat();
        [fields.as_slice(), &Sha256::digest(&fields)].concat()
    }

    fn read(file: &mut File, path: &Path) -> Result<Self> {
        let mut bytes = [0; PREAMBLE_BYTES];
        if file.read_exact(&mut bytes).is_err() || !bytes.starts_with(MAGIC) {
            return Err(Error::damaged(
                path,
                "it does not start as an archive does; if it is another kind of file, check the path",
            ));
        }
        if Sha256::digest(&bytes[..FIELD_BYTES])[..] != bytes[FIELD_BYTES..] {
            return Err(Error::damaged(
                path,
                "its preamble does not match its own checksum",
            ));
        }
        fn at<const N: usize>(bytes: &[u8], offset: usize) -> [u8; N] {
            std::array::from_fn(|n| bytes[offset + n])
        }
        let format = u32::from_le_bytes(at(&bytes, 8));
        let [size, last_block, length] =
            [28, 68, 76].map(|offset| u64::from_le_bytes(at(&bytes, offset)));
        if format > FORMAT {
            let last_commit = read_block(file, last_block).unwrap_or_default();
            return Err(Error::NewerFormat {
                path: path.into(),
                found: format,
                release: Stamp::of(&last_commit).ok().map(|stamp| stamp.release),
            });
        }
        let actual = file.metadata().map_err(Error::io(path))?.len();
        if actual < length {
            return Err(Error::damaged(
                path,
                format!("it has {actual} bytes and should have {length}"),
            ));
        }
        Ok(Self {
            head: Head {
                format,
                id: uuid::Uuid::from_bytes(at(&bytes, 12)),
                size,
                root: at(&bytes, 36),
            },
            last_block,
            length,
        })
    }
}

pub fn head_of(path: &Path) -> Result<Head> {
    Ok(Preamble::read(&mut File::open(path).map_err(Error::io(path))?, path)?.head)
}

fn read_length(reader: &mut impl Read) -> io::Result<u32> {
    let mut length = [0; 4];
    reader.read_exact(&mut length)?;
    Some(u32::from_le_bytes(length))
        .filter(|length| (1..=MAX_BLOCK_BYTES).contains(&(*length as usize)))
        .ok_or(io::ErrorKind::InvalidData.into())
}

fn read_block(file: &mut File, offset: u64) -> io::Result<Vec<u8>> {
    file.seek(SeekFrom::Start(offset))?;
    let mut block = vec![0; read_length(file)? as usize];
    file.read_exact(&mut block).map(|()| block)
}

/// An archive, open for reading.
pub struct Archive {
    path: PathBuf,
    file: Mutex<File>,
    offsets: Vec<u64>,
}

impl Archive {
    pub fn open(path: &Path) -> Result<(Self, Head)> {
        let mut file = File::open(path).map_err(Error::io(path))?;
        let Preamble { head, length, .. } = Preamble::read(&mut file, path)?;
        let (mut reader, mut offsets, mut offset) = (
            BufReader::with_capacity(512, &file),
            Vec::new(),
            PREAMBLE_BYTES as u64,
        );
        while offset < length && (offsets.len() as u64) < head.size {
            let skipped = read_length(&mut reader).and_then(|block| {
                reader
                    .seek_relative(block.into())
                    .map(|()| u64::from(block))
            });
            let Ok(block) = skipped else { break };
            offsets.push(offset);
            offset += 4 + block;
        }
        if (offset, offsets.len() as u64) != (length, head.size) {
            return Err(Error::damaged(
                path,
                format!(
                    "the lengths of its blocks go wrong by block {}",
                    offsets.len()
                ),
            ));
        }
        Ok((
            Self {
                path: path.into(),
                file: Mutex::new(file),
                offsets,
            },
            head,
        ))
    }
}

impl Store for Archive {
    fn path(&self) -> &Path {
        &self.path
    }

    fn read(&self, leaf: u64) -> Result<Vec<u8>> {
        let offset = self
            .offsets
            .get(leaf as usize)
            .ok_or_else(|| self.damaged(format!("block {leaf} is missing")))?;
        read_block(
            &mut self.file.lock().unwrap_or_else(PoisonError::into_inner),
            *offset,
        )
        .map_err(Error::io(&self.path))
    }
}

/// Writes the blocks after those that `from` counts, up to `head`. Returns the preamble that would count them.
fn extend(
    file: &mut File,
    path: &Path,
    from: Preamble,
    head: &Head,
    read: impl Fn(u64) -> Result<Vec<u8>>,
) -> Result<Preamble> {
    file.set_len(from.length)
        .and_then(|()| file.seek(SeekFrom::End(0)))
        .map_err(Error::io(path))?;
    let (mut writer, mut next) = (
        BufWriter::new(file),
        Preamble {
            head: *head,
            ..from
        },
    );
    for leaf in from.head.size..head.size {
        let block = read(leaf)?;
        writer
            .write_all(&(block.len() as u32).to_le_bytes())
            .and_then(|()| writer.write_all(&block))
            .map_err(Error::io(path))?;
        (next.last_block, next.length) = (next.length, next.length + 4 + block.len() as u64);
    }
    writer.flush().map_err(Error::io(path))?;
    Ok(next)
}

fn write_preamble(file: &mut File, path: &Path, preamble: &Preamble) -> Result<()> {
    file.rewind()
        .and_then(|()| file.write_all(&preamble.bytes()))
        .and_then(|()| file.sync_data())
        .map_err(Error::io(path))
}

/// Writes a whole archive in place of `path`.
pub fn write(path: &Path, head: &Head, read: impl Fn(u64) -> Result<Vec<u8>>) -> Result<()> {
    let empty = Preamble {
        head: Head { size: 0, ..*head },
        last_block: 0,
        length: PREAMBLE_BYTES as u64,
    };
    files::replace(path, false, |file| {
        extend(file, path, empty, head, read).and_then(|whole| write_preamble(file, path, &whole))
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
        Error::io(path)(io::Error::other(format!(
            "the mirror {why}; move it away, and the next commit writes it anew"
        )))
    };
    let mut file = File::options()
        .read(true)
        .write(true)
        .open(path)
        .map_err(Error::io(path))?;
    let from = Preamble::read(&mut file, path).map_err(|_| unusable("is damaged"))?;
    // The last block is a commit, which holds the root of all before it.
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
    pub fn seal(mut self) -> Result<()> {
        write_preamble(&mut self.file, self.path, &self.preamble)
    }
}
