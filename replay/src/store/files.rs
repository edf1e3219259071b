//! Files that appear whole or not at all.

use crate::{Error, Refusal, Result};
use std::fs::{self, File, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// Makes the entries of the folder that holds `path` durable.
pub fn sync_parent(path: &Path) -> io::Result<()> {
    let parent = path
        .parent()
        .filter(|parent| !parent.as_os_str().is_empty())
        .unwrap_or(Path::new("."));
    if cfg!(unix) {
        File::open(parent)?.sync_all()
    } else {
        Ok(())
    }
}

/// The name under which `path` is written before it takes its place.
pub fn partial(path: &Path) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(".partial");
    name.into()
}

/// Writes a file beside `path`, syncs it and moves it there. A `secret` one is readable by its owner only.
pub fn replace(
    path: &Path,
    secret: bool,
    write: impl FnOnce(&mut File) -> Result<()>,
) -> Result<()> {
    let (temporary, mut options) = (partial(path), OpenOptions::new());
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, if secret { 0o600 } else { 0o666 });
    // A leftover could have looser permissions.
    let _ = fs::remove_file(&temporary);
    let written = options
        .read(true)
        .write(true)
        .create_new(true)
        .open(&temporary)
        .map_err(Error::io(path))
        .and_then(|mut file| {
            write(&mut file)?;
            file.sync_all()
                .and_then(|()| fs::rename(&temporary, path))
                .and_then(|()| sync_parent(path))
                .map_err(Error::io(path))
        });
    written.inspect_err(|_| drop(fs::remove_file(&temporary)))
}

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
