//! Writing one commit. Its blocks go to the store as they come, and count for nothing until the
//! head moves.

use super::Log;
use super::dating::{Ahead, commit_time};
use crate::catalog::ReadFrom;
use crate::format::{
    BlockEntry, Commit, FORMAT, MAX_BLOCK_BYTES, MAX_BLOCK_EVENTS, Operation, PackedBlock, RELEASE,
    SourceFile, Stream,
};
use crate::{Error, LogView, Result, merkle};
use ixl_domain::{Day, Position, Text, Timestamp};
use rayon::prelude::*;

/// Who makes a commit, when, and why.
pub struct Attribution {
    pub actor: Text,
    /// The time on the actor's clock. `dating` decides whether the commit gets it.
    pub time: Timestamp,
    pub reason: Option<String>,
    pub approver: Option<Text>,
    /// The request that asked for the commit. It is listed after the commit's files.
    pub request: Option<SourceFile>,
}

/// A commit in the making. Dropping it leaves the log as it was.
pub struct Draft<'a> {
    log: &'a mut Log,
    author: Attribution,
}

impl Log {
    /// Starts a commit.
    pub fn draft(&mut self, author: Attribution) -> Result<Draft<'_>> {
        self.writable()?;
        Ok(Draft { log: self, author })
    }
}

impl Draft<'_> {
    /// Hashes and stores the blocks, on all cores. Returns the position of their first event.
    pub fn stage(&mut self, mut blocks: Vec<PackedBlock>) -> Result<Position> {
        // A block's header includes its position, so all are numbered before any is hashed.
        let first = self.log.catalog.position().plus(1);
        let mut next = first;
        for block in &mut blocks {
            block.header.first = next;
            next = next.plus(block.header.count as usize);
        }
        let first_leaf = self.log.catalog.len();
        let store = self.log.store();
        let stage = |(place, block): (usize, PackedBlock)| {
            let bytes = block.bytes();
            // A block that `decode` refuses would make the ledger unreadable for good.
            assert!(block.header.count > 0, "a block has no event");
            if bytes.len() > MAX_BLOCK_BYTES || block.header.count as usize > MAX_BLOCK_EVENTS {
                return Err(Error::TooLarge);
            }
            store.writer()?.stage((first_leaf + place) as u64, &bytes)?;
            Ok(BlockEntry {
                header: block.header,
                hash: merkle::leaf_hash(&bytes),
            })
        };
        let numbered = blocks.into_par_iter().enumerate().with_min_len(2);
        let staged = numbered.map(stage).collect::<Result<Vec<_>>>()?;
        for entry in staged {
            self.log.catalog.push(entry, FORMAT);
        }
        Ok(first)
    }

    /// The log with the blocks appended so far.
    pub fn view(&self) -> LogView {
        self.log.view()
    }

    /// The number of its first block.
    pub fn start(&self) -> usize {
        self.log.head().size as usize
    }

    /// Whether nothing has been appended.
    pub fn is_empty(&self) -> bool {
        self.log.catalog.len() == self.start()
    }

    /// Makes the commit durable, and returns the log's new position.
    pub fn commit(mut self, operation: Operation, sources: Vec<SourceFile>) -> Result<Position> {
        let commit = self.commit_event(operation, sources)?;
        let listing = self.log.catalog.drafted().iter().map(|block| BlockEntry {
            header: block.header.clone(),
            hash: block.hash,
        });
        // Only the stored commit lists its blocks. The catalog keeps the list once, by itself.
        let with_blocks = Commit {
            blocks: listing.collect(),
            ..commit.clone()
        };
        let mut block = PackedBlock::empty(Stream::Commit);
        #[expect(clippy::disallowed_methods, reason = "no replay reads a commit's date")]
        let day = commit.time.day();
        block.push(day.clamp(Day::MIN, Day::MAX), with_blocks);
        let position = self.stage(vec![block])?;

        let head = self.log.catalog.head_with_draft(FORMAT);
        self.log.seal(head, position)?;
        self.log.catalog.close_commit(commit, ReadFrom::Either);
        assert_eq!(self.log.head(), head, "the catalog is of another commit");
        self.log.catalog.save();
        Ok(position)
    }

    /// The commit event, without its list of blocks.
    fn commit_event(&self, operation: Operation, mut sources: Vec<SourceFile>) -> Result<Commit> {
        let author = &self.author;
        sources.extend(author.request.clone());
        let log = self.log.view().whole()?;
        // Commits that are dated after the author's clock show that one of two clocks is wrong.
        let known = self.log.catalog.known_by(author.time, self.start())?;
        let ahead = known
            .earliest_later
            .zip(log.last_commit()?)
            .map(|(earliest, last)| Ahead {
                earliest,
                last: last.commit.time,
                is_whole_log: known.size == 0,
            });
        Ok(Commit {
            format: FORMAT,
            release: RELEASE.into(),
            ledger: self.log.head().id,
            previous: self.log.head().root,
            time: commit_time(author.time, ahead),
            actor: author.actor.clone(),
            reason: author.reason.clone(),
            approver: author.approver.clone(),
            operation,
            sources,
            blocks: Vec::new(),
        })
    }
}

impl Drop for Draft<'_> {
    fn drop(&mut self) {
        // After a commit no draft is left, so nothing is dropped.
        self.log.catalog.drop_draft();
        self.log.discard_staged();
    }
}
