//! Creating, opening, exporting and restoring a ledger.

use crate::governance::{GovernanceState, SAVED_EVERY};
use crate::reader::Progress;
use crate::sink::BlockSink;
use crate::state_cache::StateCache;
use crate::{Author, Reader, Result};
use ixl_domain::calculation::CalculationVersion;
use ixl_domain::governance::Control;
use ixl_domain::{Position, Timestamp};
use ixl_log::LogView;
use ixl_log::format::{Operation, SourceFile};
use ixl_log::replication::Bookmark;
use ixl_log::store::Store;
use ixl_log::{CLOCK_TOLERANCE, Log};
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use uuid::Uuid;

const CACHE: &str = "cache";

/// An open ledger. While one that can write lives, other writers wait for its folder.
pub struct Ledger {
    pub(crate) log: Log,
    cache: StateCache,
    progress: Option<Progress>,
    /// The last reader handed out, so that the next one folds only the commits since.
    latest: Mutex<Option<Reader>>,
    /// The number of blocks that the saved governance state covers.
    saved: AtomicUsize,
}

impl Ledger {
    pub(crate) fn over(log: Log) -> Self {
        let path = log.store().path();
        // An archive is one file, so it has no place for saved states.
        let cache = if path.is_file() {
            StateCache::in_memory()
        } else {
            StateCache::in_folder(path.join(CACHE))
        };
        Self {
            log,
            cache,
            progress: None,
            latest: Mutex::default(),
            saved: AtomicUsize::new(0),
        }
    }

    /// Creates a ledger in a new or empty folder. Every commit also goes to the archive `mirror`,
    /// if one is named.
    pub fn init(path: &Path, mirror: Option<&Path>, author: &Author) -> Result<Self> {
        let begin = |log: &mut Log| {
            let mut draft = log.draft(author.attribution()?)?;
            draft.control(Control::Calculation(CalculationVersion::NEWEST))?;
            draft.control(Control::built_in_calendar())?;
            draft.commit(Operation::Init, Vec::new())?;
            Ok(())
        };
        Log::create(path, mirror, Uuid::new_v4(), begin).map(Self::over)
    }

    /// Opens a ledger for reading and writing.
    pub fn open(path: &Path) -> Result<Self> {
        let ledger = Self::over(Log::open(path)?);
        // A commit made past a node's server would never reach the other nodes.
        if ledger.lenders_clock().is_none() && Bookmark::is_in(path) {
            return Err(ixl_log::Error::NodeIsDown(path.into()).into());
        }
        Ok(ledger)
    }

    /// Opens a ledger or an archive for reading.
    pub fn open_read_only(path: &Path) -> Result<Self> {
        Ok(Self::over(Log::open_read_only(path)?))
    }

    /// Reports the progress of long work, as its name, the part done and the whole.
    pub fn on_progress(&mut self, report: impl Fn(&'static str, u64, u64) + Send + Sync + 'static) {
        self.progress = Some(Arc::new(report));
    }

    /// Whether commits can be made.
    pub fn is_writable(&self) -> bool {
        self.log.store().writer().is_ok()
    }

    /// The ledger's folder, or the archive's file.
    pub fn path(&self) -> &Path {
        self.log.store().path()
    }

    /// The time on the clock of the `serve` process that lends the folder, as it was when the
    /// ledger was opened. `None` if the ledger is not borrowed.
    pub fn lenders_clock(&self) -> Option<Timestamp> {
        match &**self.log.store() {
            Store::Remote(remote) => Some(remote.clock),
            _ => None,
        }
    }

    /// The time of the last commit, if `now` is so far before it that one of the clocks is wrong.
    pub fn commit_ahead_of(&self, now: Timestamp) -> Option<Timestamp> {
        let last = self.view().last_commit().ok()??.commit.time;
        (last > now.plus_seconds(CLOCK_TOLERANCE)).then_some(last)
    }

    /// The newest commit that a request of this name made, and the request as it lists it.
    pub fn commit_of_request(&self, name: &str) -> Result<Option<(Position, SourceFile)>> {
        Ok(self.log.commit_with_source(name)?)
    }

    /// The log as it stands.
    pub fn view(&self) -> LogView {
        self.log.view()
    }

    /// The ledger as it stands.
    pub fn reader(&self) -> Result<Reader> {
        let mut latest = self.latest.lock().unwrap_or_else(PoisonError::into_inner);
        let reader = match latest.take() {
            Some(earlier) => Reader {
                progress: self.progress.clone(),
                ..earlier.of(self.view())?
            },
            None => {
                let log = self.view();
                let (governance, saved) = GovernanceState::resume(&log)?;
                self.saved.store(saved, Ordering::Relaxed);
                Reader {
                    log,
                    governance,
                    cache: self.cache.clone(),
                    saves: true,
                    progress: self.progress.clone(),
                }
            }
        };
        if reader.log.size() >= self.saved.load(Ordering::Relaxed) + SAVED_EVERY {
            reader.governance.save(&reader.log)?;
            self.saved.store(reader.log.size(), Ordering::Relaxed);
        }
        Ok(latest.insert(reader).clone())
    }

    /// Builds, in a new folder, a ledger with the same blocks as an archive.
    pub fn restore(archive: &Path, path: &Path, mirror: Option<&Path>) -> Result<Self> {
        Ok(Self::over(Log::restore(archive, path, mirror)?))
    }
}

impl AsMut<Log> for Ledger {
    fn as_mut(&mut self) -> &mut Log {
        &mut self.log
    }
}
