//! Adding commits to the catalog: those that this process makes, and those that it finds.

use super::file::{Files, Tip};
use super::page::{Content, Node, Page};
use super::summary::Summary;
use super::{Block, Catalog};
use crate::format::{self, BlockEntry, Commit, Events, FORMAT, Stamp, Stream};
use crate::merkle::{self, Frontier};
use crate::store::{Head, Store};
use crate::{Error, Result};
use ixl_domain::governance::LogNote;
use std::sync::Arc;
use uuid::Uuid;

/// A page is sealed after the commit that brings it to this many blocks.
const PAGE_BLOCKS: usize = 256;
/// So many nodes of one height are joined under another.
const BRANCHES: usize = 16;
/// Commits are found from the last one back, and then added from the first one on. This many stay
/// in memory between the two passes, and the others are read again.
const KEPT_COMMITS: usize = 4096;

/// Where commits are read from, before their hashes are known.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum ReadFrom {
    Copy,
    Original,
    /// The copy, and the original if that does not give the head.
    Either,
}

fn head_of(frontier: &Frontier, id: Uuid, format: u32) -> Head {
    Head {
        format,
        id,
        size: frontier.size(),
        root: frontier.root(),
    }
}

impl Catalog {
    pub(super) fn over(store: Arc<Store>, id: Uuid, files: Files, tip: Tip) -> Self {
        Self {
            store,
            head: head_of(&tip.frontier, id, tip.format),
            frontier: tip.frontier.clone(),
            sealed: tip.into(),
            tail: Arc::default(),
            files: files.into(),
            rebuilt: Arc::default(),
        }
    }

    /// The catalog of a log with no commit yet.
    pub fn empty(store: Arc<Store>, id: Uuid) -> Self {
        let files = Files::anew(&store);
        Self::over(store, id, files, Tip::default())
    }

    /// Goes on from the saved tip if `head` follows from that, and else reads every commit.
    pub fn open(store: Arc<Store>, head: Head, source: ReadFrom) -> Result<Self> {
        if let Some((files, tip)) = Files::open(&store) {
            let mut catalog = Self::over(store.clone(), head.id, files, tip);
            if catalog.advance(head, source).is_ok() {
                return Ok(catalog);
            }
        }
        let mut catalog = Self::empty(store, head.id);
        catalog.advance(head, source)?;
        Ok(catalog)
    }

    /// Takes in the commits up to `head`, if they give its root. If not, nothing changes.
    pub fn advance(&mut self, head: Head, source: ReadFrom) -> Result<()> {
        if source == ReadFrom::Either {
            let copied = self.advance(head, ReadFrom::Copy);
            return copied.or_else(|_| self.advance(head, ReadFrom::Original));
        }
        // Only the last block is known to be a commit. Each commit lists its blocks, which tells
        // where the one before it ends.
        let mut leaves = Vec::new();
        let mut kept = Vec::new();
        let mut end = head.size;
        while end > self.head.size {
            let commit = self.read_commit(end - 1, source)?;
            leaves.push(end - 1);
            end = end.saturating_sub(commit.blocks.len() as u64);
            kept.extend((leaves.len() <= KEPT_COMMITS).then_some(commit));
        }

        let mut next = self.clone();
        next.head.id = head.id;
        while let Some(leaf) = leaves.pop() {
            let mut commit = match kept.pop_if(|_| leaves.len() < KEPT_COMMITS) {
                Some(commit) => commit,
                None => self.read_commit(leaf, source)?,
            };
            next.check_follows(&commit)?;
            for entry in std::mem::take(&mut commit.blocks) {
                next.push(entry, commit.format);
            }
            next.close_commit(commit, source);
        }
        // Up to here nothing was trusted. This comparison vouches for every commit that was read,
        // and through their lists for every block.
        if head.size == 0 || next.head != head {
            let what = "the commits do not give the root that the head records";
            return Err(self.store.damaged(what.into()));
        }
        *self = next;
        Ok(())
    }

    fn read_from(&self, leaf: u64, source: ReadFrom) -> Result<Vec<u8>> {
        let lacks = || self.store.damaged(format!("its copy lacks block {leaf}"));
        match source {
            ReadFrom::Copy => self.store.read_copy(leaf).ok_or_else(lacks),
            ReadFrom::Original => self.store.read(leaf),
            ReadFrom::Either => self
                .store
                .read_copy(leaf)
                .map_or_else(|| self.store.read(leaf), Ok),
        }
    }

    /// Reads the commit in this block, and adds the block itself to the commit's list.
    fn read_commit(&self, leaf: u64, source: ReadFrom) -> Result<Commit> {
        let bytes = self.read_from(leaf, source)?;
        let no_commit = || {
            let what = format!("block {leaf} is not the commit that it should be");
            self.store.damaged(what)
        };
        let stamp = Stamp::of(&bytes).map_err(|_| no_commit())?;
        if stamp.format > FORMAT {
            return Err(Error::NewerFormat {
                path: self.store.path().into(),
                found: stamp.format,
                release: Some(stamp.release),
            });
        }
        let Ok((header, Events::Commit(mut commit))) = format::decode(stamp.format, &bytes) else {
            return Err(no_commit());
        };
        let hash = merkle::leaf_hash(&bytes);
        commit.blocks.push(BlockEntry { header, hash });
        Ok(*commit)
    }

    fn check_follows(&self, commit: &Commit) -> Result<()> {
        // Format 1 is verified less closely, so a log may not go back to it.
        let mut follows = commit.ledger == self.head.id
            && commit.previous == self.head.root
            && commit.format >= self.head.format;
        let mut last = self.position();
        for block in &commit.blocks {
            follows &= block.header.first == last.plus(1) && block.header.count > 0;
            last = block.header.last();
        }
        if !follows {
            let what = format!("the commit at event {last} does not follow the one before it");
            return Err(self.store.damaged(what));
        }
        Ok(())
    }

    /// Adds a block after the last commit.
    pub fn push(&mut self, entry: BlockEntry, format: u32) {
        let leaf = self.len() as u64;
        Arc::make_mut(&mut self.tail).blocks.push(Block {
            leaf,
            format,
            header: entry.header,
            hash: entry.hash,
            is_routine: false,
        });
    }

    /// Forgets the blocks after the last commit.
    pub fn drop_draft(&mut self) {
        let committed = self.tail.blocks.len() - self.drafted().len();
        if committed < self.tail.blocks.len() {
            Arc::make_mut(&mut self.tail).blocks.truncate(committed);
        }
    }

    fn frontier_with_draft(&self) -> Frontier {
        let mut frontier = self.frontier.clone();
        for block in self.drafted() {
            frontier.push(block.hash);
        }
        frontier
    }

    /// The head that committing the draft's blocks in this `format` would give.
    pub fn head_with_draft(&self, format: u32) -> Head {
        head_of(&self.frontier_with_draft(), self.head.id, format)
    }

    /// Turns the draft's blocks into `commit`. The last of them is the commit's own.
    pub fn close_commit(&mut self, commit: Commit, source: ReadFrom) {
        self.frontier = self.frontier_with_draft();
        self.head = head_of(&self.frontier, self.head.id, commit.format);
        let tail = Arc::make_mut(&mut self.tail);
        tail.ends.push(tail.blocks.len());
        tail.times.push(commit.time);
        tail.commits.push(Arc::new(commit).into());
        if tail.blocks.len() >= PAGE_BLOCKS {
            self.seal_page(source);
        }
    }

    fn seal_page(&mut self, source: ReadFrom) {
        let mut page: Page = Arc::unwrap_or_clone(std::mem::take(&mut self.tail));
        for block in &mut page.blocks {
            block.is_routine = self.is_routine(block, source);
        }
        let tip = Arc::make_mut(&mut self.sealed);
        tip.frontier = self.frontier.clone();
        tip.format = self.head.format;
        tip.nodes.push(Node {
            summary: Summary::of_page(&page.blocks, &page.times),
            height: 0,
            body: self.files.keep(Content::Page(page.into())),
        });
        // Heights never rise along the list, so if the first and the last of these nodes are
        // equally tall, all are. Joining them can complete the next level too, as a carry does in
        // counting.
        while let Some([first, .., last]) = tip.nodes.last_chunk::<BRANCHES>()
            && first.height == last.height
        {
            let below = tip.nodes.split_off(tip.nodes.len() - BRANCHES);
            tip.nodes.push(Node {
                summary: Summary::of_all(below.iter().map(|node| &node.summary)),
                height: below[0].height + 1,
                body: self.files.keep(Content::Branch(below.into())),
            });
        }
    }

    /// Whether a block has only the notes that come with every batch of ticks. One that cannot be
    /// read now does not count as routine, so whoever needs it meets the failure.
    fn is_routine(&self, block: &Block, source: ReadFrom) -> bool {
        // A batch has one mark, and a note for each reason for which rows were set aside. So a long
        // block is not worth opening.
        if block.header.stream != Stream::Notes || block.header.count > 1000 {
            return false;
        }
        let bytes = self.read_from(block.leaf, source).ok();
        let bytes = bytes.filter(|bytes| merkle::leaf_hash(bytes) == block.hash);
        let events = bytes.and_then(|bytes| format::decode(block.format, &bytes).ok());
        events.is_some_and(|(_, events)| are_routine(&events))
    }

    /// Saves the tip, if it has changed. The head must be known to be right.
    pub fn save(&self) {
        self.files.save(&self.sealed);
    }
}

pub(super) fn are_routine(events: &Events) -> bool {
    let is_routine = |note: &LogNote| {
        matches!(
            note,
            LogNote::Disseminated { .. } | LogNote::SetAside { .. }
        )
    };
    matches!(events, Events::Notes(notes) if notes.iter().all(|dated| is_routine(&dated.note)))
}
