//! How many connections fit under the limit on open files, so that the ledger can always open its
//! own.

use super::StartError;

const MAX_CONNECTIONS: usize = 512;
const MAX_BORROWERS: usize = 64;
/// This many open files are reserved for the ledger, the saved states of the reads under way, and
/// the runtime.
const OWN_FILES: usize = 48;
/// The fewest open files that leave room for some connections.
pub const MIN_OPEN_FILES: usize = OWN_FILES + 16;

/// The most connections of each kind that the server takes at one time.
#[derive(Clone, Copy)]
pub struct Limits {
    pub connections: usize,
    /// The most readers of the stream. They leave an eighth of the connections free, so that ticks
    /// and health checks still get in.
    pub streams: usize,
    /// The most commands that may borrow the ledger.
    pub borrowers: usize,
}

impl Limits {
    /// Raises the process's limit on open files as far as is needed and allowed.
    pub fn of_process() -> Result<Self, StartError> {
        let allowed = allow_open_files(OWN_FILES + MAX_CONNECTIONS + MAX_BORROWERS);
        if allowed < MIN_OPEN_FILES {
            return Err(StartError::TooFewFiles(allowed));
        }
        let spare = allowed - OWN_FILES;
        // Borrowers get about a ninth of what is spare, as they do under no limit: 64 of 576.
        let borrowers = MAX_BORROWERS.min(spare / 9 + 1);
        let connections = MAX_CONNECTIONS.min(spare - borrowers);
        Ok(Self {
            connections,
            streams: connections - connections.div_ceil(8),
            borrowers,
        })
    }
}

#[cfg(unix)]
fn allow_open_files(wanted: usize) -> usize {
    use rustix::process::{Resource, getrlimit, setrlimit};
    let wanted = wanted as u64;
    let mut limit = getrlimit(Resource::Nofile);
    if limit.current.is_some_and(|current| current < wanted) {
        limit.current = Some(limit.maximum.map_or(wanted, |maximum| maximum.min(wanted)));
        // A failure needs no handling, because the limit in force is read again below.
        let _ = setrlimit(Resource::Nofile, limit);
    }
    let current = getrlimit(Resource::Nofile).current;
    current.map_or(wanted, |current| current.min(wanted)) as usize
}

#[cfg(not(unix))]
fn allow_open_files(wanted: usize) -> usize {
    wanted
}
