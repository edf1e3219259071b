//! Ledgers whose hashes are sound, and whose record this release did not write.

use super::Books;
use ixl_domain::Position;
use ixl_log::format::{PackedBlock, Stamp, Stream, codec, columns};
use ixl_log::merkle::{Frontier, Hash, leaf_hash};
use ixl_log::{Attribution, Log};
use ixl_replay::Ledger;
use sha2::{Digest, Sha256};

/// Copies a ledger commit by commit, and changes the total level of the close at `place` in each
/// block of levels.
pub fn forge_levels(honest: &Books, place: usize, total: u32) -> Books {
    let ledger = Ledger::open(&honest.path("ledger")).unwrap();
    let original = ledger.reader().unwrap().log;
    let forge = |log: &mut Log| -> ixl_replay::Result<()> {
        for committed in original.commits_after(Position(0)) {
            let committed = committed?;
            let mut draft = log.draft(Attribution {
                actor: "forger".into(),
                time: committed.commit.time,
                reason: None,
                approver: None,
                request: None,
            })?;
            // The last leaf is the commit's own record, which the draft writes anew.
            for block in &original.blocks(committed.leaves.start..committed.leaves.end - 1)? {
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
                draft.stage(vec![PackedBlock { header, payload }])?;
            }
            let commit = &committed.commit;
            draft.commit(commit.operation.clone(), commit.sources.clone())?;
        }
        Ok(())
    };
    let books = Books::without_ledger();
    Log::create(&books.path("ledger"), None, original.id(), forge).unwrap();
    books
}

/// The archive's first block stands behind a preamble of this size.
const PREAMBLE_BYTES: usize = 116;

/// Replaces every `from` in `bytes`. Returns how many there were.
pub fn replace(bytes: &mut Vec<u8>, from: &[u8], to: &[u8]) -> usize {
    let mut count = 0;
    let mut start = 0;
    while let Some(offset) = bytes[start..].windows(from.len()).position(|at| at == from) {
        start += offset;
        bytes.splice(start..start + from.len(), to.iter().copied());
        start += to.len();
        count += 1;
    }
    count
}

/// Changes the blocks of an archive, and makes every hash fit them, as their true writer would.
pub fn rewrite_archive(archive: &[u8], mut change: impl FnMut(Stream, &mut Vec<u8>)) -> Vec<u8> {
    let (preamble, mut rest) = archive.split_at(PREAMBLE_BYTES);
    let mut rewritten = preamble.to_vec();
    let mut old_tree = Frontier::default();
    let mut new_tree = Frontier::default();
    // The hashes that the next commit holds, as they were and as they are now.
    let mut rehashed: Vec<[Hash; 2]> = Vec::new();
    let mut last_block = 0;
    let mut format = 0;
    while let Some((length, after)) = rest.split_first_chunk() {
        let (old, after) = after.split_at(u32::from_le_bytes(*length) as usize);
        rest = after;
        let stream: Stream = codec::Bytes(old).value().unwrap();
        let mut new = old.to_vec();
        change(stream, &mut new);
        if stream == Stream::Commit {
            for [was, is] in rehashed.drain(..) {
                replace(&mut new, &was, &is);
            }
            format = Stamp::of(&new).unwrap().format;
        }
        old_tree.push(leaf_hash(old));
        new_tree.push(leaf_hash(&new));
        rehashed.push(match stream {
            Stream::Commit => [old_tree.root(), new_tree.root()],
            _ => [leaf_hash(old), leaf_hash(&new)],
        });
        last_block = rewritten.len() as u64;
        rewritten.extend((new.len() as u32).to_le_bytes());
        rewritten.extend(new);
    }

    // The offsets are those of docs/format.md.
    let length = rewritten.len() as u64;
    rewritten[8..12].copy_from_slice(&format.to_le_bytes());
    rewritten[36..68].copy_from_slice(&new_tree.root());
    rewritten[68..76].copy_from_slice(&last_block.to_le_bytes());
    rewritten[76..84].copy_from_slice(&length.to_le_bytes());
    let checksum = Sha256::digest(&rewritten[..84]);
    rewritten[84..PREAMBLE_BYTES].copy_from_slice(&checksum);
    rewritten
}
