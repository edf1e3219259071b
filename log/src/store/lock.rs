//! The lock on a ledger's folder, which one process at a time has.

use super::files;
use crate::{Error, Result};
use std::fs::{File, TryLockError};
use std::io::{self, Read, Write};
use std::path::Path;
use std::time::{Duration, Instant};

const LOCK: &str = "lock";
pub const LOCK_WAIT: Duration = Duration::from_secs(5);

/// What an attempt to take a folder's lock found.
pub enum Claim<T> {
    Ours(File),
    Shared(T),
}

/// Waits up to `wait` for the lock. Meanwhile it asks `shared` whether the process that has the
/// lock offers another way in.
pub fn claim<T>(wait: Duration, path: &Path, shared: impl Fn() -> Option<T>) -> Result<Claim<T>> {
    let lock = path.join(LOCK);
    let mut file = files::open_or_create(&lock).map_err(Error::io(&lock))?;
    let deadline = Instant::now() + wait;
    loop {
        match file.try_lock() {
            Ok(()) => break,
            Err(TryLockError::Error(error)) => return Err(Error::io(&lock)(error)),
            Err(TryLockError::WouldBlock) => {}
        }
        if let Some(way_in) = shared() {
            return Ok(Claim::Shared(way_in));
        }
        if Instant::now() >= deadline {
            return Err(Error::Busy {
                holder: read_holder(file),
            });
        }
        std::thread::sleep(Duration::from_millis(10));
    }
    // The name only improves the message that other processes show, so writing it may fail.
    let _ = write_holder(&mut file);
    Ok(Claim::Ours(file))
}

fn read_holder(lock: File) -> String {
    let mut holder = String::new();
    let _ = lock.take(300).read_to_string(&mut holder);
    if holder.is_empty() {
        return "another process".into();
    }
    holder
}

/// Names this process in the lock file, by the first two words of its command line. Later arguments
/// could be secrets.
fn write_holder(lock: &mut File) -> io::Result<()> {
    let words: Vec<_> = std::env::args_os()
        .take(2)
        .map(|word| word.to_string_lossy().into_owned())
        .collect();
    let command = words.join(" ");
    lock.set_len(0)?;
    write!(lock, "process {} (`{command}`)", std::process::id())
}
