//! Saved engine states. They are only a cache: each is named by the facts that it folds, and a bad
//! one is dropped.

use crate::inputs::LinkingFacts;
use ixl_domain::Day;
use ixl_log::merkle::Hash;
use ixl_log::store::files;
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::fs::{self, DirEntry};
use std::path::PathBuf;
use std::sync::LazyLock;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::UNIX_EPOCH;

/// Of states above this size, only every fifth year end is kept.
const LARGE_STATE: usize = 8 << 20;
/// While a case is open, a day has one state with its facts and one without.
const STATES_OF_ONE_DAY: usize = 2;

/// The name of a state.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Key {
    pub day: Day,
    /// The start of the digest of its facts.
    digest: String,
}

/// The name of the state that folds the facts through `day`, whose digest is `facts`.
pub fn key(day: Day, facts: &Hash) -> Key {
    let digest = hex::encode(&facts[..12]);
    Key { day, digest }
}

impl Key {
    fn file_name(&self) -> String {
        format!("{}_{}", self.day, self.digest)
    }

    fn from_file_name(name: &str) -> Option<Self> {
        let (day, digest) = name.split_once('_')?;
        Some(Self {
            day: day.parse().ok()?,
            digest: digest.into(),
        })
    }
}

/// Whether the state of `day` is worth having once `newest` is closed. The last two days serve the
/// next run and a correction of today. Recent month ends, and year ends, serve older corrections.
pub fn worth_keeping(day: Day, newest: Day, bytes: usize) -> bool {
    let next = day.plus(if day.plus(1).is_weekday() { 1 } else { 3 });
    if next >= newest {
        return true;
    }
    if next.month() == day.month() {
        return false;
    }
    let is_large = bytes > LARGE_STATE;
    let recent_days = if is_large { 45 } else { 100 };
    let ends_kept_year = next.year() != day.year() && (!is_large || day.year() % 5 == 0);
    newest.since(day) < recent_days || ends_kept_year
}

/// A large state that another thread is writing. Dropping this waits for it.
#[derive(Default)]
pub struct Saving {
    thread: Option<JoinHandle<()>>,
}

impl Drop for Saving {
    fn drop(&mut self) {
        // A state that is lost is only calculated again.
        let _ = self.thread.take().map(JoinHandle::join);
    }
}

/// A state in memory.
struct MemoryState {
    /// Later savings have higher numbers.
    saved: u128,
    bytes: Arc<Vec<u8>>,
}

/// The states of a ledger that has no folder. Its clones share them.
#[derive(Clone, Default)]
struct Memory {
    states: Arc<Mutex<BTreeMap<Key, MemoryState>>>,
}

impl Memory {
    fn lock(&self) -> MutexGuard<'_, BTreeMap<Key, MemoryState>> {
        self.states.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// What is known of a state without reading it.
struct Listed {
    key: Key,
    /// Later savings have higher numbers.
    saved: u128,
    size: usize,
}

impl Listed {
    fn of_file(file: DirEntry) -> Option<Self> {
        let metadata = file.metadata().ok()?;
        let saved = metadata.modified().ok()?.duration_since(UNIX_EPOCH).ok()?;
        Some(Self {
            key: Key::from_file_name(file.file_name().to_str()?)?,
            saved: saved.as_nanos(),
            size: metadata.len() as usize,
        })
    }
}

/// What replays keep for later ones.
#[derive(Clone, Default)]
pub struct StateCache {
    place: Place,
    pub(crate) links: LinkingFacts,
}

/// Where states are kept.
#[derive(Clone, Default)]
enum Place {
    #[default]
    Nowhere,
    /// Each state is a file in this folder, and ends in its checksum.
    Folder(PathBuf),
    Memory(Memory),
}

impl StateCache {
    /// An empty cache that lasts as long as its clones.
    pub fn in_memory() -> Self {
        Self::at(Place::Memory(Memory::default()))
    }

    /// A cache with a file for each state in this folder.
    pub fn in_folder(folder: PathBuf) -> Self {
        Self::at(Place::Folder(folder))
    }

    /// Another empty cache in memory, for replays of the same log.
    pub fn scratch(&self) -> Self {
        Self {
            links: self.links.clone(),
            ..Self::in_memory()
        }
    }

    /// A cache that keeps no state.
    pub fn nowhere() -> &'static Self {
        static NOWHERE: LazyLock<StateCache> = LazyLock::new(StateCache::default);
        &NOWHERE
    }

    fn at(place: Place) -> Self {
        Self {
            place,
            links: LinkingFacts::default(),
        }
    }

    /// Whether a state that is put there is kept.
    pub fn keeps_states(&self) -> bool {
        !matches!(self.place, Place::Nowhere)
    }

    /// Lists the states, the latest day first, and of one day the last saved first.
    fn list(&self) -> Vec<Listed> {
        let mut listed = Vec::new();
        match &self.place {
            Place::Nowhere => {}
            Place::Memory(memory) => {
                for (key, state) in memory.lock().iter() {
                    listed.push(Listed {
                        key: key.clone(),
                        saved: state.saved,
                        size: state.bytes.len(),
                    });
                }
            }
            Place::Folder(folder) => {
                if let Ok(files) = fs::read_dir(folder) {
                    listed.extend(files.flatten().filter_map(Listed::of_file));
                }
            }
        }
        listed.sort_by_key(|state| Reverse((state.key.day, state.saved)));
        listed
    }

    /// The names of the states, the latest day first.
    pub fn keys(&self) -> Vec<Key> {
        self.list().into_iter().map(|state| state.key).collect()
    }

    /// `None` if the state is missing or damaged.
    pub fn get(&self, key: &Key) -> Option<Arc<Vec<u8>>> {
        match &self.place {
            Place::Nowhere => None,
            Place::Memory(memory) => memory.lock().get(key).map(|state| state.bytes.clone()),
            Place::Folder(folder) => {
                let bytes = files::load_checked(&folder.join(key.file_name()));
                if bytes.is_none() {
                    self.remove(key);
                }
                bytes.map(Arc::new)
            }
        }
    }

    /// Saves a state. If it cannot be written, it is merely missing later.
    pub fn put(&self, key: Key, bytes: Vec<u8>) -> Saving {
        if bytes.len() <= LARGE_STATE || !matches!(self.place, Place::Folder(_)) {
            self.put_now(key, bytes);
            return Saving::default();
        }
        let cache = self.clone();
        let thread = thread::Builder::new().spawn(move || cache.put_now(key, bytes));
        Saving {
            thread: thread.ok(),
        }
    }

    fn put_now(&self, key: Key, bytes: Vec<u8>) {
        match &self.place {
            Place::Nowhere => {}
            Place::Memory(memory) => {
                let mut states = memory.lock();
                let last_saved = states.values().map(|state| state.saved).max();
                let state = MemoryState {
                    saved: last_saved.map_or(0, |last| last + 1),
                    bytes: bytes.into(),
                };
                states.insert(key, state);
            }
            Place::Folder(folder) => {
                let _ = files::save_checked(&folder.join(key.file_name()), bytes);
            }
        }
    }

    fn remove(&self, key: &Key) {
        match &self.place {
            Place::Nowhere => {}
            Place::Memory(memory) => {
                memory.lock().remove(key);
            }
            Place::Folder(folder) => {
                let _ = fs::remove_file(folder.join(key.file_name()));
            }
        }
    }

    /// Drops the states of a day.
    pub fn forget(&self, day: Day) {
        for key in self.keys().iter().filter(|key| key.day == day) {
            self.remove(key);
        }
    }

    /// Drops the states that are no longer worth their space.
    pub fn prune(&self) {
        let listed = self.list();
        let Some(newest) = listed.first().map(|state| state.key.day) else {
            return;
        };
        for of_one_day in listed.chunk_by(|a, b| a.key.day == b.key.day) {
            for (place, state) in of_one_day.iter().enumerate() {
                if place >= STATES_OF_ONE_DAY || !worth_keeping(state.key.day, newest, state.size) {
                    self.remove(&state.key);
                }
            }
        }
    }
}
