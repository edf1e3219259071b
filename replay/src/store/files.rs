//! Files that appear whole or not at all.

use crate::{Error, Refusal, Result};
use std::fs::{self, File, OpenOptions};
use std::io::{self, Write};
#[cfg(unix)]
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};

/// Makes the entries of the folder that holds `path` durable.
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
    // A leftover could have looser permissions.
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
    getrandom::fill(&mut bytes).map_err(|error| Error::Refused(Refusal::NoRandomNumbers(error)))?;
    Ok(bytes)
}

/// The bytes that can still be written to the disk that holds `path`, if the system says.
pub fn free_bytes(path: &Path) -> Option<u64> {
    #[cfg(unix)]
    if let Ok(disk) = rustix::fs::statvfs(path)
        && disk.f_blocks > 0
    {
        return Some(disk.f_bavail.saturating_mul(disk.f_frsize));
    }
    None
}
