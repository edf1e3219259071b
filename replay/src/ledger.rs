//! Creating, opening, exporting and restoring a ledger.

use crate::format::Operation;
use crate::log::{BlockSink, Log, LogView};
use crate::reader::Progress;
use crate::state_cache::StateCache;
use crate::store::archive::{self, Archive};
use crate::store::folder::{self, Claim, Folder};
use crate::store::remote::Remote;
use crate::store::{Head, Store};
use crate::{Author, Error, Reader, Refusal, Result};
use ixl_domain::calculation::CalculationVersion;
use ixl_domain::governance::Control;
use ixl_domain::{Position, Timestamp};
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

const CACHE: &str = "cache";

/// A moment in the log's own history.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum KnownAt {
    /// A position inside a commit counts as the end of the commit before it.
    Position(Position),
    Time(Timestamp),
}

impl std::str::FromStr for KnownAt {
    type Err = String;

    /// A position, a time, or a date, which stands for its end in New York.
    #[expect(clippy::disallowed_methods, reason = "it reads what a user typed")]
    fn from_str(text: &str) -> Result<Self, String> {
        let end_of_day = || {
            text.parse::<ixl_domain::Day>()
                .map(|day| Timestamp(day.plus(1).at(0).0 - 1))
        };
        let time = || text.parse().or_else(|_| end_of_day()).map(Self::Time);
        let known = text
            .trim()
            .parse()
            .map(|position| Self::Position(Position(position)))
            .or_else(|_| time());
        known.map_err(|_| {
            "expected a log position, a date, or a time such as 2024-12-06T17:20:00-05:00".into()
        })
    }
}

/// An open ledger. While it lives, other processes wait for its folder.
pub struct Ledger {
    pub(crate) log: Log,
    cache: StateCache,
    progress: Option<Progress>,
    /// The last reader handed out, so that the next one folds only the commits since.
    latest: Mutex<Option<Reader>>,
}

impl Ledger {
    pub(crate) fn over(log: Log, cache: StateCache) -> Self {
        Self {
            log,
            cache,
            progress: None,
            latest: Mutex::default(),
        }
    }

    /// Creates a ledger in a new or empty folder. Every commit also goes to the archive `mirror`, if one is named.
    pub fn init(path: &Path, mirror: Option<&Path>, author: &Author) -> Result<Self> {
        Self::init_as(path, mirror, uuid::Uuid::new_v4(), author)
    }

    /// The same with a given id, for a ledger whose bytes must be reproducible.
    pub fn init_as(
        path: &Path,
        mirror: Option<&Path>,
        id: uuid::Uuid,
        author: &Author,
    ) -> Result<Self> {
        if let Some(taken) = mirror.filter(|mirror| mirror.exists()) {
            return Err(Error::Refused(Refusal::MirrorExists(taken.into())));
        }
        Folder::create(path, mirror, |folder| {
            let mut log = Log::empty(Arc::new(folder), id);
            let mut draft = log.draft(author)?;
            draft.control(Control::Calculation(CalculationVersion::NEWEST))?;
            draft.control(Control::built_in_calendar())?;
            draft.commit(Operation::Init, Vec::new())?;
            Ok(Self::over(log, StateCache::Folder(path.join(CACHE))))
        })
    }

    /// Opens a ledger for reading and writing.
    pub fn open(path: &Path) -> Result<Self> {
        Self::open_for(path, true).and_then(|ledger| ledger.log.store().writable().map(|()| ledger))
    }

    /// Opens a ledger or an archive for reading.
    pub fn open_read_only(path: &Path) -> Result<Self> {
        Self::open_for(path, false)
    }

    fn open_for(path: &Path, writing: bool) -> Result<Self> {
        fn log_of((store, head): (impl Store + 'static, Head)) -> Result<Log> {
            Log::open(Arc::new(store), head)
        }
        if path.is_file() {
            return Ok(Self::over(
                log_of(Archive::open(path)?)?,
                StateCache::in_memory(),
            ));
        }
        if !folder::exists(path) {
            return Err(Error::Missing(path.into()));
        }
        let log = match folder::claim(path, || Remote::connect(path, writing))? {
            Claim::Shared(remote) => log_of(remote)?,
            Claim::Ours(lock) => {
                Remote::forget(path);
                log_of(Folder::open(path, lock)?)?
            }
        };
        Ok(Self::over(log, StateCache::Folder(path.join(CACHE))))
    }

    /// Reports the progress of long work, as its name, the part done and the whole.
    pub fn on_progress(&mut self, report: impl Fn(&'static str, u64, u64) + Send + Sync + 'static) {
        self.progress = Some(Arc::new(report));
    }

    /// Whether commits can be made.
    pub fn is_writable(&self) -> bool {
        self.log.store().writable().is_ok()
    }

    pub fn path(&self) -> &Path {
        self.log.store().path()
    }

    /// The time on the clock of the `serve` process that holds the folder, as it was when the ledger was opened.
    pub fn holders_clock(&self) -> Option<Timestamp> {
        self.log.store().clock()
    }

    /// The ledger as it stands.
    pub fn reader(&self) -> Result<Reader> {
        let mut latest = self.latest.lock().unwrap_or_else(PoisonError::into_inner);
        let reader = match latest.take() {
            Some(earlier) => Reader {
                progress: self.progress.clone(),
                ..earlier.of(self.log.view())?
            },
            None => Reader::new(self.log.view(), self.cache.clone(), self.progress.clone())?,
        };
        Ok(latest.insert(reader).clone())
    }

    /// Builds, in a new folder, a ledger with the same blocks as an archive.
    pub fn restore(archive: &Path, path: &Path, mirror: Option<&Path>) -> Result<Self> {
        if !archive.is_file() {
            return Err(Error::Refused(Refusal::NoArchive(archive.into())));
        }
        let source = Self::open_read_only(archive)?.log;
        let (log, head) = (source.view(), source.head());
        Folder::create(path, mirror, |folder| {
            log.blocks()
                .iter()
                .try_for_each(|block| folder.stage(block.leaf, &log.bytes(block)?))?;
            folder.seal(&head)?;
            Ok(Self::over(
                Log::open(Arc::new(folder), head)?,
                StateCache::Folder(path.join(CACHE)),
            ))
        })
    }
}

impl LogView {
    /// Writes the whole log as one archive, which takes the place of `path` only once it is complete.
    pub fn export(&self, path: &Path) -> Result<Head> {
        let store = self.store();
        let same_file = |other: &Path| {
            other
                .canonicalize()
                .ok()
                .is_some_and(|other| path.canonicalize().ok() == Some(other))
        };
        let is_own_older_export = || {
            archive::head_of(path)
                .is_ok_and(|older| older == self.truncated(older.size as usize).head())
        };
        if path.exists()
            && (!is_own_older_export()
                || same_file(store.path())
                || store.mirror().is_some_and(same_file))
        {
            return Err(Error::Refused(Refusal::ExportWouldOverwrite(path.into())));
        }
        archive::write(path, &self.head(), |leaf| {
            self.bytes(&self.blocks()[leaf as usize])
        })?;
        Ok(self.head())
    }
}
