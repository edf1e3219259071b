//! Proofs that need no trust in the ledger's files: checkpoints, and C2SP `tlog-proof` files for single events.

mod note;

pub use note::{Checkpoint, PublicKey, SecretKey};

use crate::events::{self, Event};
use crate::format::codec::{self, Bytes};
use crate::format::{self, Commit, Events, FORMAT, MAX_BLOCK_BYTES, Stamp};
use crate::log::LogView;
use crate::merkle::{self, Hash};
use crate::{Error, Result};
use base64::prelude::{BASE64_STANDARD as BASE64, Engine};
use ixl_domain::Position;
use serde::{Deserialize, Serialize};

const FIRST_LINE: &str = "c2sp.org/tlog-proof@v1";
/// Two blocks of the largest size, in base64.
pub const MAX_PROOF_BYTES: usize = 3 * MAX_BLOCK_BYTES;

/// The proof's `extra` data: the leaf itself, and the commit that says who recorded it, with that leaf's own path.
#[derive(Serialize, Deserialize)]
struct Extra {
    position: Position,
    block: Vec<u8>,
    commit: Vec<u8>,
    commit_leaf: u64,
    commit_path: Vec<Hash>,
}

/// What a proof shows.
#[derive(Debug)]
pub struct Proven {
    pub checkpoint: Checkpoint,
    pub event: Event,
    pub commit: Commit,
}

impl LogView {
    /// Fails unless this log starts with the one that the checkpoint was made of.
    pub fn extends(&self, checkpoint: &Checkpoint) -> Result<()> {
        let (Checkpoint { origin, size, root }, leaves) = (checkpoint, self.leaves());
        let why = match usize::try_from(*size)
            .ok()
            .and_then(|size| leaves.get(..size))
        {
            _ if *origin != note::origin(self.id()) => {
                format!("the checkpoint is of another ledger, {origin:.100}")
            }
            None => format!(
                "the checkpoint counts {size} blocks and the log has only {}: it has been cut short",
                leaves.len()
            ),
            Some(prefix) if merkle::root(prefix) != *root => {
                format!(
                    "the log's first {size} blocks are not those of the checkpoint: its history has been rewritten"
                )
            }
            Some(_) => return Ok(()),
        };
        Err(Error::Unproven(why))
    }

    /// A proof that the event is in the log that `checkpoint`, a signed note of this snapshot's head, states.
    pub fn prove(&self, position: Position, checkpoint: &str) -> Result<String> {
        let found = self.block_at(position).zip(
            self.commit_of(position)
                .and_then(|committed| self.block_at(committed.position)),
        );
        let (block, commit) = found.ok_or_else(|| self.no_such_event(&position.to_string()))?;
        let leaves = self.leaves();
        let path = |leaf: u64| merkle::inclusion_path(&leaves, leaf as usize);
        let extra = Extra {
            position,
            block: self.bytes(block)?,
            commit: self.bytes(commit)?,
            commit_leaf: commit.leaf,
            commit_path: path(commit.leaf),
        };
        let hashes: String = path(block.leaf)
            .iter()
            .map(|hash| BASE64.encode(hash) + "\n")
            .collect();
        Ok(format!(
            "{FIRST_LINE}\nextra {}\nindex {}\n{hashes}\n{checkpoint}",
            BASE64.encode(codec::encode(&extra)),
            block.leaf
        ))
    }
}

fn parse(proof: &str) -> Option<(Extra, u64, Vec<Hash>, &str)> {
    let (head, note) = proof.split_once("\n\n")?;
    let mut lines = head.strip_prefix(FIRST_LINE)?.strip_prefix('\n')?.lines();
    let extra = BASE64.decode(lines.next()?.strip_prefix("extra ")?).ok()?;
    let (mut bytes, leaf) = (
        Bytes(&extra),
        lines.next()?.strip_prefix("index ")?.parse().ok()?,
    );
    let extra = bytes.value().ok().filter(|_| bytes.0.is_empty())?;
    Some((
        extra,
        leaf,
        lines
            .map(|line| BASE64.decode(line).ok()?.try_into().ok())
            .collect::<Option<_>>()?,
        note,
    ))
}

/// Checks a proof with nothing but the auditor's key.
pub fn check(proof: &str, key: &PublicKey) -> Result<Proven> {
    let unproven = |why: &str| Error::Unproven(why.into());
    let (extra, leaf, path, note) =
        parse(proof).ok_or_else(|| unproven("this is not a proof written by `ixl prove`"))?;
    let (checkpoint, hash) = (
        Checkpoint::open(note, key)?,
        merkle::leaf_hash(&extra.block),
    );
    for (hash, leaf, path) in [
        (hash, leaf, &path),
        (
            merkle::leaf_hash(&extra.commit),
            extra.commit_leaf,
            &extra.commit_path,
        ),
    ] {
        if merkle::root_from_path(hash, leaf, checkpoint.size, path) != Some(checkpoint.root) {
            return Err(unproven(
                "the proof does not lead to the root of its checkpoint",
            ));
        }
    }
    let undecodable = || unproven("the proof's blocks cannot be decoded");
    let stamp = Stamp::of(&extra.commit).map_err(|_| undecodable())?;
    if stamp.format > FORMAT {
        return Err(Error::NewerFormat {
            path: "the proof".into(),
            found: stamp.format,
            release: Some(stamp.release),
        });
    }
    let decode = |block| format::decode(stamp.format, block).map_err(|_| undecodable());
    let (header, events) = decode(&extra.block)?;
    let (_, Events::Commit(commit)) = decode(&extra.commit)? else {
        return Err(undecodable());
    };
    let event = events::unpack(&header, events)
        .into_iter()
        .find(|event| event.position == extra.position);
    let belongs =
        leaf == extra.commit_leaf || commit.blocks.iter().any(|listed| listed.hash == hash);
    Ok(Proven {
        checkpoint,
        event: event
            .filter(|_| belongs)
            .ok_or_else(|| unproven("the proof's blocks are not those of its event"))?,
        commit: *commit,
    })
}
