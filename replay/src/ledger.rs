//! Creating, opening, exporting and restoring a ledger.

use crate::format::{Operation, SourceFile};
use crate::governance::{GovernanceState, SAVED_EVERY};
use crate::log::{BlockSink, CLOCK_TOLERANCE, Log, LogView};
use crate::reader::Progress;
use crate::state_cache::StateCache;
use crate::store::access::ReadOnly;
use crate::store::archive::Archive;
use crate::store::folder::Folder;
use crate::store::{Head, Store, access, archive, folder};
use crate::{Author, Error, Reader, Refusal, Result};
use ixl_domain::calculation::CalculationVersion;
use ixl_domain::governance::Control;
use ixl_domain::{Day, Position, Timestamp};
use std::path::Path;
use std::str::FromStr;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use uuid::Uuid;

const CACHE: &str = "cache";

/// A moment in the log's own history.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum KnownAt {
    /// A position inside a commit counts as the end of the commit before it.
    Position(Position),
    Time(Timestamp),
}

impl FromStr for KnownAt {
    type Err = String;

    /// A position, a time, or a date, which stands for its end in New York.
    #[expect(clippy::disallowed_methods, reason = "it reads what a user typed")]
    fn from_str(text: &str) -> Result<Self, String> {
        if let Ok(position) = text.trim().parse() {
            return Ok(Self::Position(Position(position)));
        }
        if let Ok(time) = text.parse() {
            return Ok(Self::Time(time));
        }
        if let Ok(day) = text.parse::<Day>() {
            let Timestamp(midnight) = day.plus(1).at(0);
            return Ok(Self::Time(Timestamp(midnight - 1)));
        }
        Err("expected a log position, a date, or a time such as 2024-12-06T17:20:00-05:00".into())
    }
}

/// An open ledger. While one that can write lives, other writers wait for its folder.
pub struct Ledger {
    pub(crate) log: Log,
    cache: StateCache,
    progress: Option<Progress>,
    /// The last reader handed out, so that the next one folds only the commits since.
    latest: Mutex<Option<Reader>>,
    /// The number of blocks that the saved governance state folds.
    saved: AtomicUsize,
}

impl Ledger {
    pub(crate) fn over(log: Log, cache: StateCache) -> Self {
        Self {
            log,
            cache,
            progress: None,
            latest: Mutex::default(),
            saved: AtomicUsize::new(0),
        }
    }

    /// A ledger whose saved states are kept in its folder.
    pub(crate) fn in_folder(log: Log, path: &Path) -> Self {
        Self::over(log, StateCache::in_folder(path.join(CACHE)))
    }

    /// Creates a ledger in a new or empty folder. Every commit also goes to the archive `mirror`,
    /// if one is named.
    pub fn init(path: &Path, mirror: Option<&Path>, author: &Author) -> Result<Self> {
        if let Some(taken) = mirror.filter(|mirror| mirror.exists()) {
            return Err(Error::Refused(Refusal::MirrorExists(taken.into())));
        }
        Folder::create(path, mirror, |folder| {
            let mut log = Log::empty(Arc::new(folder), Uuid::new_v4());
            let mut draft = log.draft(author)?;
            draft.control(Control::Calculation(CalculationVersion::NEWEST))?;
            draft.control(Control::built_in_calendar())?;
            draft.commit(Operation::Init, Vec::new())?;
            Ok(Self::in_folder(log, path))
        })
    }

    /// Opens a ledger for reading and writing.
    pub fn open(path: &Path) -> Result<Self> {
        let ledger = Self::open_for(path, true)?;
        ledger.log.store().writable()?;
        // The other nodes would never get its commits.
        if ledger.holders_clock().is_none() && crate::cluster::Bookmark::is_in(path) {
            return Err(Error::NodeIsDown(path.into()));
        }
        Ok(ledger)
    }

    /// Opens a ledger or an archive for reading.
    pub fn open_read_only(path: &Path) -> Result<Self> {
        Self::open_for(path, false)
    }

    pub(crate) fn open_for(path: &Path, writing: bool) -> Result<Self> {
        if path.is_file() {
            let (archive, head) = Archive::open(path)?;
            let log = Log::open(Arc::new(archive), head)?;
            return Ok(Self::over(log, StateCache::in_memory()));
        }
        if !folder::exists(path) {
            return Err(Error::Missing(path.into()));
        }
        if !writing && let Some(ledger) = Self::open_copy(path) {
            return Ok(ledger);
        }
        let (store, head) = access::open(path, writing)?;
        let log = Log::open(store.clone(), head)?;
        // What a killed or failed commit has left behind.
        store.discard(head.size);
        if writing {
            return Ok(Self::in_folder(log, path));
        }
        // Opening has brought the copy up to date, if anything can.
        Ok(Self::open_copy(path).unwrap_or_else(|| {
            store.distrust_copy();
            Self::in_folder(log.through(Arc::new(ReadOnly::holding(store))), path)
        }))
    }

    /// Opens a folder without its lock or its database.
    fn open_copy(path: &Path) -> Option<Self> {
        let (store, head) = ReadOnly::by_copy(path)?;
        Some(Self::in_folder(
            Log::open_copy(Arc::new(store), head)?,
            path,
        ))
    }

    /// Reports the progress of long work, as its name, the part done and the whole.
    pub fn on_progress(&mut self, report: impl Fn(&'static str, u64, u64) + Send + Sync + 'static) {
        self.progress = Some(Arc::new(report));
    }

    /// Whether commits can be made.
    pub fn is_writable(&self) -> bool {
        self.log.store().writable().is_ok()
    }

    /// Its folder, or the archive's file.
    pub fn path(&self) -> &Path {
        self.log.store().path()
    }

    /// The time on the clock of the `serve` process that holds the folder, as it was when the
    /// ledger was opened.
    pub fn holders_clock(&self) -> Option<Timestamp> {
        self.log.store().clock()
    }

    /// The time of the last commit, if `now` is so far before it that one of the clocks is wrong.
    pub fn commit_ahead_of(&self, now: Timestamp) -> Option<Timestamp> {
        let last = self.log.view().last_commit().ok()??.commit.time;
        (last > now.plus_seconds(CLOCK_TOLERANCE)).then_some(last)
    }

    /// The newest commit that a request of this name made, and the request as it lists it.
    pub fn commit_of_request(&self, name: &str) -> Result<Option<(Position, SourceFile)>> {
        self.log.commit_with_source(name)
    }

    /// The ledger as it stands.
    pub fn reader(&self) -> Result<Reader> {
        let mut latest = self.latest.lock().unwrap_or_else(PoisonError::into_inner);
        let reader = match latest.take() {
            Some(earlier) => Reader {
                progress: self.progress.clone(),
                ..earlier.of(self.log.view())?
            },
            None => {
                let log = self.log.view();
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
        if !archive.is_file() {
            return Err(Error::Refused(Refusal::NoArchive(archive.into())));
        }
        let source = Self::open_read_only(archive)?.log;
        let log = source.view();
        let head = source.head();
        Folder::create(path, mirror, |folder| {
            for blocks in log.in_batches() {
                for block in &blocks? {
                    folder.stage(block.leaf, &log.bytes(block)?)?;
                }
            }
            folder.seal(&head)?;
            let restored = Log::open(Arc::new(folder), head)?;
            Ok(Self::in_folder(restored, path))
        })
    }
}

impl LogView {
    /// Writes the whole log as one archive, which takes the place of `path` only once it is
    /// complete.
    pub fn export(&self, path: &Path) -> Result<Head> {
        if path.exists() && !self.is_earlier_export(path) {
            return Err(Error::Refused(Refusal::ExportWouldOverwrite(path.into())));
        }
        let head = self.head()?;
        let read = |leaf| self.bytes(&self.block(leaf as usize)?);
        archive::write(path, &head, read)?;
        Ok(head)
    }

    /// Whether `path` holds a prefix of this log, and is neither the log itself nor its mirror.
    fn is_earlier_export(&self, path: &Path) -> bool {
        let Ok(earlier) = archive::head_of(path) else {
            return false;
        };
        let is_same_file = |other: &Path| match (path.canonicalize(), other.canonicalize()) {
            (Ok(path), Ok(other)) => path == other,
            _ => false,
        };
        let store = self.store();
        let is_in_use = is_same_file(store.path()) || store.mirror().is_some_and(is_same_file);
        let then = self
            .truncated(earlier.size as usize)
            .and_then(|then| then.head());
        !is_in_use && then.is_ok_and(|then| then == earlier)
    }
}
