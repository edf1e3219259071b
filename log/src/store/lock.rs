//! One process at a time holds a ledger's folder.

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

/// Waits briefly for the lock. While it waits it asks `shared` whether the holder offers another
/// way in.
pub fn claim<T>(wait: Duration, path: &Path, shared: impl Fn() -> Option<T>) -> Result<Claim<T>> {
    let lock = path.join(LOCK);
    let mut file = File::options()
        .read(true)
        .write(true)
        .create(true)
        .truncate(false)
        .open(&lock)
        .map_err(Error::io(&lock))?;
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
    // Only a courtesy to whoever waits, so it may fail.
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

/// Names this process by its first two words. Later arguments could be secrets.
fn write_holder(lock: &mut File) -> io::Result<()> {
    let words: Vec<_> = std::env::args_os()
        .take(2)
        .map(|word| word.to_string_lossy().into_owned())
        .collect();
    let command = words.join(" ");
    lock.set_len(0)?;
    write!(lock, "process {} (`{command}`)", std::process::id())
}
