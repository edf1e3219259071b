//! A ledger whose hashes are sound and whose record is false. Only this file reaches into the log.

use super::Books;
use ixl_replay::format::{PackedBlock, Stream, codec, columns};
use ixl_replay::log::{BlockSink, Log};
use ixl_replay::store::folder::Folder;
use ixl_replay::{Author, Ledger};
use std::sync::Arc;

/// Copies a ledger commit by commit, and changes the total level of the close at `place` in each
/// block of levels.
pub fn forge_levels(honest: &Books, place: usize, total: u32) -> Books {
    let ledger = Ledger::open(&honest.path("ledger")).unwrap();
    let original = ledger.reader().unwrap().log;
    let author = Author::new("forger");
    let forge = |folder| {
        let mut log = Log::empty(Arc::new(folder), original.id());
        for committed in original.commits() {
            let mut draft = log.draft(&author)?;
            // The last leaf is the commit's own record, which the draft writes anew.
            for block in &original.blocks()[committed.leaves.start..committed.leaves.end - 1] {
                let header = block.header.clone();
                let payload = if header.stream == Stream::Levels {
                    let mut closes = original.levels(block)?;
                    closes[place].levels.total = total.into();
                    let mut changed = PackedBlock::empty(Stream::Levels);
                    let mut previous = None;
                    for close in &closes {
                        columns::push_level(&mut changed, previous, close);
                        previous = Some(close);
                    }
                    changed.payload
                } else {
                    original
                        .bytes(block)?
                        .split_off(codec::encode(&header).len())
                };
                draft.append(PackedBlock { header, payload })?;
            }
            let commit = &committed.commit;
            draft.commit(commit.operation.clone(), commit.sources.clone())?;
        }
        Ok(())
    };
    let books = Books::without_ledger();
    Folder::create(&books.path("ledger"), None, forge).unwrap();
    books
}
