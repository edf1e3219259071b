//! Files that appear whole or not at all.

use crate::merkle;
use crate::{Error, Result};
use std::fs::{self, File, OpenOptions};
use std::io::{self, Write};
#[cfg(unix)]
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};

/// Makes the entries of the folder that contains `path` durable.
pub fn sync_parent(path: &Path) -> io::Result<()> {
    let parent = match path.parent() {
        Some(parent) if !parent.as_os_str().is_empty() => parent,
        _ => Path::new("."),
    };
    if cfg!(unix) {
        File::open(parent)?.sync_all()?;
    }
    Ok(())
}

/// Opens a file to sync it. Windows refuses that through a handle that cannot write.
pub fn open_to_sync(path: &Path) -> io::Result<File> {
    OpenOptions::new().write(true).open(path)
}

/// The name under which `path` is written before it takes its place.
pub fn partial(path: &Path) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(".partial");
    name.into()
}

/// Writes a file beside `path`, syncs it and moves it there. A `secret` one is readable by its
/// owner only.
pub fn replace(
    path: &Path,
    secret: bool,
    write: impl FnOnce(&mut File) -> Result<()>,
) -> Result<()> {
    let temporary = partial(path);
    // A file left by an earlier attempt could have looser permissions than a secret may have.
    let _ = fs::remove_file(&temporary);
    let write_and_move = || {
        let mut file = create_new(&temporary, secret).map_err(Error::io(path))?;
        write(&mut file)?;
        file.sync_all().map_err(Error::io(path))?;
        fs::rename(&temporary, path).map_err(Error::io(path))?;
        sync_parent(path).map_err(Error::io(path))
    };
    let moved = write_and_move();
    if moved.is_err() {
        let _ = fs::remove_file(&temporary);
    }
    moved
}

fn create_new(path: &Path, secret: bool) -> io::Result<File> {
    let mut options = OpenOptions::new();
    #[cfg(unix)]
    options.mode(if secret { 0o600 } else { 0o666 });
    // Elsewhere a file takes the permissions of its folder.
    #[cfg(not(unix))]
    let _ = secret;
    options.read(true).write(true).create_new(true).open(path)
}

/// [`replace`], with bytes that are at hand.
pub fn replace_with(path: &Path, secret: bool, bytes: &[u8]) -> Result<()> {
    replace(path, secret, |file| {
        file.write_all(bytes).map_err(Error::io(path))
    })
}

/// 32 bytes from the operating system's generator.
pub fn random_bytes() -> Result<[u8; 32]> {
    let mut bytes = [0; 32];
    getrandom::fill(&mut bytes).map_err(Error::NoRandomNumbers)?;
    Ok(bytes)
}

/// The bytes that can still be written to the disk of `path`, if the system says.
pub fn free_bytes(path: &Path) -> Option<u64> {
    #[cfg(unix)]
    if let Ok(disk) = rustix::fs::statvfs(path)
        && disk.f_blocks > 0
    {
        return Some(disk.f_bavail.saturating_mul(disk.f_frsize));
    }
    #[cfg(not(unix))]
    let _ = path;
    None
}

/// Reads `length` bytes at `offset`. It uses no shared cursor, so threads may read at once.
pub fn read_at(file: &File, offset: u64, length: usize) -> io::Result<Vec<u8>> {
    let mut bytes = vec![0; length];
    #[cfg(unix)]
    std::os::unix::fs::FileExt::read_exact_at(file, &mut bytes, offset)?;
    #[cfg(windows)]
    if std::os::windows::fs::FileExt::seek_read(file, &mut bytes, offset)? < length {
        return Err(io::ErrorKind::UnexpectedEof.into());
    }
    Ok(bytes)
}

/// Writes `bytes` at `offset`. It uses no shared cursor, so threads may write at once.
pub fn write_at(file: &File, offset: u64, bytes: &[u8]) -> io::Result<()> {
    #[cfg(unix)]
    std::os::unix::fs::FileExt::write_all_at(file, bytes, offset)?;
    #[cfg(windows)]
    if std::os::windows::fs::FileExt::seek_write(file, bytes, offset)? < bytes.len() {
        return Err(io::ErrorKind::WriteZero.into());
    }
    Ok(())
}

/// Opens a file to read and write, and makes it and its folder if need be.
pub fn open_or_create(path: &Path) -> io::Result<File> {
    fs::create_dir_all(path.parent().unwrap_or(path))?;
    let mut options = OpenOptions::new();
    options
        .read(true)
        .write(true)
        .create(true)
        .truncate(false)
        .open(path)
}

/// Replaces a file that can be made again. It is not synced, so a checksum is appended by which
/// [`load_checked`] tells a torn one.
pub fn save_checked(path: &Path, mut bytes: Vec<u8>) -> io::Result<()> {
    bytes.extend(merkle::leaf_hash(&bytes));
    let temporary = partial(path);
    fs::create_dir_all(path.parent().unwrap_or(path))?;
    let saved = fs::write(&temporary, bytes).and_then(|()| fs::rename(&temporary, path));
    if saved.is_err() {
        let _ = fs::remove_file(&temporary);
    }
    saved
}

/// What [`save_checked`] has saved; `None` if it is missing or damaged.
pub fn load_checked(path: &Path) -> Option<Vec<u8>> {
    let mut bytes = fs::read(path).ok()?;
    let checksum = bytes.split_off(bytes.len().saturating_sub(size_of::<merkle::Hash>()));
    (checksum == merkle::leaf_hash(&bytes)).then_some(bytes)
}
