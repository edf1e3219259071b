//! Saved engine states. They are only a cache: each is named by the facts that it folds, and a bad one is dropped.

use crate::merkle::{self, Hash};
use ixl_domain::Day;
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

/// Above this size only every fifth year's state is kept.
const LARGE_STATE: usize = 8 << 20;
const STATES_OF_ONE_DAY: usize = 2;

/// A state's day, and the start of the digest of its facts.
pub type Key = (Day, String);

pub fn key(day: Day, facts: &Hash) -> Key {
    (day, hex::encode(&facts[..12]))
}

/// Whether the state of `day` is worth having once `newest` is closed: the last days, recent month ends, year ends.
pub fn worth_keeping(day: Day, newest: Day, bytes: usize) -> bool {
    let next = day.plus(if day.plus(1).is_weekday() { 1 } else { 3 });
    let (age, large) = (newest.since(day), bytes > LARGE_STATE);
    let ends_year = || next.year() != day.year() && (!large || day.year() % 5 == 0);
    next >= newest
        || (next.month() != day.month() && (age < if large { 45 } else { 100 } || ends_year()))
}

type InMemory = BTreeMap<Key, (u64, Arc<Vec<u8>>)>;

/// Where states are kept.
#[derive(Clone, Default)]
pub enum StateCache {
    #[default]
    Nowhere,
    Folder(PathBuf),
    /// Each state with the order of its saving.
    Memory(Arc<Mutex<InMemory>>),
}

fn file_name((day, digest): &Key) -> String {
    format!("{day}_{digest}")
}

impl StateCache {
    pub fn in_memory() -> Self {
        Self::Memory(Arc::default())
    }

    /// Each state with its size, latest day first, and of one day the last saved first.
    fn inventory(&self) -> Vec<(Key, usize)> {
        let mut found: Vec<(Key, u128, usize)> = match self {
            Self::Nowhere => Vec::new(),
            Self::Memory(states) => {
                let states = states.lock().unwrap_or_else(PoisonError::into_inner);
                states
                    .iter()
                    .map(|(key, (order, bytes))| (key.clone(), (*order).into(), bytes.len()))
                    .collect()
            }
            Self::Folder(folder) => {
                let describe = |entry: std::fs::DirEntry| {
                    let (name, about) = (
                        entry.file_name().into_string().ok()?,
                        entry.metadata().ok()?,
                    );
                    let ((day, digest), saved) = (
                        name.split_once('_')?,
                        about
                            .modified()
                            .ok()?
                            .duration_since(std::time::UNIX_EPOCH)
                            .ok()?,
                    );
                    Some((
                        (day.parse().ok()?, digest.into()),
                        saved.as_nanos(),
                        about.len() as usize,
                    ))
                };
                std::fs::read_dir(folder)
                    .into_iter()
                    .flatten()
                    .flatten()
                    .filter_map(describe)
                    .collect()
            }
        };
        found.sort_by_key(|((day, _), saved, _)| std::cmp::Reverse((*day, *saved)));
        found
            .into_iter()
            .map(|(key, _, bytes)| (key, bytes))
            .collect()
    }

    /// Latest day first.
    pub fn keys(&self) -> Vec<Key> {
        self.inventory().into_iter().map(|(key, _)| key).collect()
    }

    pub fn get(&self, key: &Key) -> Option<Arc<Vec<u8>>> {
        match self {
            Self::Nowhere => None,
            Self::Memory(states) => Some(
                states
                    .lock()
                    .unwrap_or_else(PoisonError::into_inner)
                    .get(key)?
                    .1
                    .clone(),
            ),
            Self::Folder(folder) => {
                let mut bytes = std::fs::read(folder.join(file_name(key))).ok()?;
                let checksum = bytes.split_off(bytes.len().saturating_sub(32));
                if checksum != merkle::leaf_hash(&bytes) {
                    self.remove(key);
                    return None;
                }
                Some(bytes.into())
            }
        }
    }

    /// A state that cannot be written is merely missing later.
    pub fn put(&self, key: Key, mut bytes: Vec<u8>) {
        match self {
            Self::Nowhere => {}
            Self::Memory(states) => {
                let mut states = states.lock().unwrap_or_else(PoisonError::into_inner);
                let order = states
                    .values()
                    .map(|(order, _)| order + 1)
                    .max()
                    .unwrap_or(0);
                states.insert(key, (order, bytes.into()));
            }
            Self::Folder(folder) => {
                bytes.extend(merkle::leaf_hash(&bytes));
                if std::fs::create_dir_all(folder)
                    .and_then(|()| std::fs::write(folder.join(file_name(&key)), bytes))
                    .is_err()
                {
                    self.remove(&key);
                }
            }
        }
    }

    fn remove(&self, key: &Key) {
        match self {
            Self::Nowhere => {}
            Self::Memory(states) => drop(
                states
                    .lock()
                    .unwrap_or_else(PoisonError::into_inner)
                    .remove(key),
            ),
            Self::Folder(folder) => drop(std::fs::remove_file(folder.join(file_name(key)))),
        }
    }

    /// Drops the states that are no longer worth their space.
    pub fn prune(&self) {
        let inventory = self.inventory();
        let Some(((newest, _), _)) = inventory.first() else {
            return;
        };
        for of_one_day in inventory.chunk_by(|a, b| a.0.0 == b.0.0) {
            for (place, (key, bytes)) in of_one_day.iter().enumerate() {
                if place >= STATES_OF_ONE_DAY || !worth_keeping(key.0, *newest, *bytes) {
                    self.remove(key);
                }
            }
        }
    }
}
