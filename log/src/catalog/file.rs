//! The catalog on disk: a file of nodes that only grows, and a small tip with their roots.
//!
//! The tip has a checksum, and each node the hash of those below it. Neither file is synced, and
//! a failure to write them only leaves more to read at the next opening.

use super::page::{Body, Content, Extent, Node};
use crate::format::codec;
use crate::merkle::{self, Frontier};
use crate::store::Store;
use crate::store::files::{self, read_at, write_at};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use std::fs::{self, File};
use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

const PAGES: &str = "pages";
const TIP: &str = "tip";
/// Change this whenever the layout of either file changes.
const LAYOUT: u32 = 1;
/// The nodes that were read are kept until they have about this many bytes on disk.
const CACHED_BYTES: usize = 4 << 20;

/// The catalog of a prefix of the log.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Tip {
    /// The roots of the tree, the tallest and oldest first.
    pub nodes: Vec<Node>,
    /// The Merkle frontier of the blocks below those roots. The next commit must name its root.
    pub frontier: Frontier,
    /// The format of the last of those blocks.
    pub format: u32,
}

/// The two files, as one process sees them.
#[derive(Default)]
pub(crate) struct Files {
    /// The folder of the files, if this process may write them.
    folder: Option<PathBuf>,
    pages: OnceLock<File>,
    cache: Mutex<Cache>,
    /// The number of blocks that the tip on disk covers.
    saved: AtomicU64,
}

#[derive(Default)]
struct Cache {
    by_offset: FxHashMap<u64, Content>,
    bytes: usize,
}

impl Files {
    /// Opens a store's files, and reads the tip. `None` if either is missing or unsound.
    pub fn open(store: &Store) -> Option<(Self, Tip)> {
        let folder = store.catalog()?;
        let (layout, tip): (u32, Tip) =
            codec::decode_state(&files::load_checked(&folder.join(TIP))?)?;
        let mut options = File::options();
        let pages = options
            .read(true)
            .write(store.keeps_catalog())
            .open(folder.join(PAGES))
            .ok()?;
        let end = tip.nodes.last().map_or(0, |last| last.summary.leaves.end);
        let files = Self {
            pages: pages.into(),
            saved: (end as u64).into(),
            ..Self::anew(store)
        };
        (layout == LAYOUT && end as u64 == tip.frontier.size()).then_some((files, tip))
    }

    /// Files that will take the place of any that a store has.
    pub fn anew(store: &Store) -> Self {
        let folder = store.catalog().filter(|_| store.keeps_catalog());
        Self {
            folder,
            ..Self::default()
        }
    }

    /// Removes the tip, so that the next process to lock the folder makes both files anew.
    pub fn distrust(store: &Store) {
        if let Some(folder) = store.catalog() {
            let _ = fs::remove_file(folder.join(TIP));
        }
    }

    fn cache(&self) -> MutexGuard<'_, Cache> {
        self.cache.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Reads what is below a node. `None` if the file is damaged there.
    pub fn read(&self, node: &Node) -> Option<Content> {
        let extent = match &node.body {
            Body::InMemory(content) => return Some(content.clone()),
            Body::Stored(extent) => extent,
        };
        if let Some(content) = self.cache().by_offset.get(&extent.offset) {
            return Some(content.clone());
        }
        let bytes = read_at(self.pages.get()?, extent.offset, extent.length as usize).ok()?;
        let bytes = Some(bytes).filter(|bytes| merkle::leaf_hash(bytes) == extent.hash)?;
        let mut content = codec::decode_state(&bytes)?;
        if let Content::Page(page) = &mut content {
            let page = Arc::get_mut(page).filter(|page| page.fits(&node.summary))?;
            page.commits.resize_with(page.ends.len(), OnceLock::new);
        }
        let mut cache = self.cache();
        // Emptying the cache is crude, but a search mostly reads each page once.
        if cache.bytes > CACHED_BYTES {
            *cache = Cache::default();
        }
        cache.bytes += bytes.len();
        cache.by_offset.insert(extent.offset, content.clone());
        Some(content)
    }

    /// Writes `content` to the file if it can, and else keeps it in memory.
    pub fn keep(&self, content: Content) -> Body {
        self.append(&content)
            .map_or(Body::InMemory(content), Body::Stored)
    }

    fn append(&self, content: &Content) -> Option<Extent> {
        let folder = self.folder.as_ref()?;
        // A node on disk cannot point to one in memory.
        if matches!(content, Content::Branch(nodes) if !are_stored(nodes)) {
            return None;
        }
        if self.pages.get().is_none() {
            // The old file is removed and not overwritten: readers may still have it open, and its
            // offsets would mean other nodes in the new one.
            let _ = fs::remove_file(folder.join(TIP));
            let _ = fs::remove_file(folder.join(PAGES));
            let _ = self
                .pages
                .set(files::open_or_create(&folder.join(PAGES)).ok()?);
        }
        let pages = self.pages.get()?;
        let bytes = codec::encode(content);
        let offset = pages.metadata().ok()?.len();
        write_at(pages, offset, &bytes).ok()?;
        Some(Extent {
            offset,
            length: bytes.len().try_into().ok()?,
            hash: merkle::leaf_hash(&bytes),
        })
    }

    /// Lets the next opening start from `tip`.
    pub fn save(&self, tip: &Tip) {
        let size = tip.frontier.size();
        if let Some(folder) = &self.folder
            && self.saved.swap(size, Ordering::Relaxed) != size
            && are_stored(&tip.nodes)
        {
            let _ = files::save_checked(&folder.join(TIP), codec::encode(&(LAYOUT, tip)));
        }
    }
}

fn are_stored(nodes: &[Node]) -> bool {
    nodes
        .iter()
        .all(|node| matches!(node.body, Body::Stored(_)))
}
