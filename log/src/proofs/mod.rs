//! Proofs that need no trust in the ledger's files: checkpoints, and C2SP `tlog-proof` files for
//! single events.

mod note;
mod signed;

pub use note::{Checkpoint, PublicKey, SecretKey};
pub use signed::SignedHistory;

use crate::LogView;
use crate::events::{self, Event};
use crate::format::codec::{self, Bytes};
use crate::format::{self, Commit, Events, FORMAT, MAX_BLOCK_BYTES, Stamp};
use crate::merkle::{self, Hash};
use crate::{Error, Result};
use base64::prelude::{BASE64_STANDARD as BASE64, Engine};
use ixl_domain::Position;
use serde::{Deserialize, Serialize};

const FIRST_LINE: &str = "c2sp.org/tlog-proof@v1";
/// A proof has two blocks in base64, so none is larger than this.
pub const MAX_PROOF_BYTES: usize = 3 * MAX_BLOCK_BYTES;

/// The proof's `extra` data: the event's block, and the commit that says who recorded it, with the
/// commit's own audit path.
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
        let Checkpoint { origin, size, root } = checkpoint;
        if *origin != note::origin(self.id()) {
            let why = format!("the checkpoint is of another ledger, {origin:.100}");
            return Err(Error::Unproven(why));
        }
        if *size > self.size() as u64 {
            return Err(Error::Unproven(format!(
                "the checkpoint counts {size} blocks and the log has only {}: \
                 it has been cut short",
                self.size()
            )));
        }
        if merkle::root(&self.truncated(*size as usize)?.leaves()?) != *root {
            return Err(Error::Unproven(format!(
                "the log's first {size} blocks are not those of the checkpoint: \
                 its history has been rewritten"
            )));
        }
        Ok(())
    }

    /// Writes a proof that the event at `position` is in the log. `checkpoint` must be a signed
    /// note of this log's head.
    pub fn prove(&self, position: Position, checkpoint: &str) -> Result<String> {
        let missing = || self.no_such_event(&position.to_string());
        let block = &self.block_at(position)?.ok_or_else(missing)?;
        let commit = self.commit_of(position)?.ok_or_else(missing)?;
        let commit = &self.block_at(commit.position)?.ok_or_else(missing)?;
        let leaves = self.leaves()?;
        let path = |leaf: u64| merkle::inclusion_path(&leaves, leaf as usize);
        let proof = Proof {
            extra: Extra {
                position,
                block: self.bytes(block)?,
                commit: self.bytes(commit)?,
                commit_leaf: commit.leaf,
                commit_path: path(commit.leaf),
            },
            leaf: block.leaf,
            path: path(block.leaf),
            checkpoint,
        };
        Ok(proof.text())
    }
}

/// The parts of a `tlog-proof` file.
struct Proof<'a> {
    extra: Extra,
    /// The number of the event's block, and its audit path.
    leaf: u64,
    path: Vec<Hash>,
    checkpoint: &'a str,
}

impl<'a> Proof<'a> {
    fn text(&self) -> String {
        let extra = BASE64.encode(codec::encode(&self.extra));
        let mut text = format!("{FIRST_LINE}\nextra {extra}\nindex {}\n", self.leaf);
        for hash in &self.path {
            text += &BASE64.encode(hash);
            text += "\n";
        }
        text + "\n" + self.checkpoint
    }

    fn parse(text: &'a str) -> Option<Self> {
        let (head, checkpoint) = text.split_once("\n\n")?;
        let mut lines = head.strip_prefix(FIRST_LINE)?.strip_prefix('\n')?.lines();
        let encoded = BASE64.decode(lines.next()?.strip_prefix("extra ")?).ok()?;
        let mut bytes = Bytes(&encoded);
        let extra = bytes.value().ok()?;
        bytes.end().ok()?;
        let leaf = lines.next()?.strip_prefix("index ")?.parse().ok()?;
        let mut path = Vec::new();
        for line in lines {
            path.push(BASE64.decode(line).ok()?.try_into().ok()?);
        }
        Some(Self {
            extra,
            leaf,
            path,
            checkpoint,
        })
    }
}

fn unproven(why: &str) -> Error {
    Error::Unproven(why.into())
}

/// Checks a proof with nothing but the auditor's key. A key may sign for several ledgers, so the
/// proof must be of `origin`, or else of the ledger that the key is named after.
pub fn check(proof: &str, key: &PublicKey, origin: Option<&str>) -> Result<Proven> {
    let Some(proof) = Proof::parse(proof) else {
        return Err(unproven("this is not a proof written by `ixl prove`"));
    };
    let checkpoint = Checkpoint::open(proof.checkpoint, key)?;
    let expected = origin.unwrap_or(key.name());
    if checkpoint.origin != expected {
        let found = &checkpoint.origin;
        return Err(Error::Unproven(format!(
            "the proof has the origin {found:.100}, and not {expected:.100}"
        )));
    }
    let extra = &proof.extra;
    let block_hash = merkle::leaf_hash(&extra.block);
    let commit_hash = merkle::leaf_hash(&extra.commit);
    if !checkpoint.includes(block_hash, proof.leaf, &proof.path)
        || !checkpoint.includes(commit_hash, extra.commit_leaf, &extra.commit_path)
    {
        return Err(unproven(
            "the proof does not lead to the root of its checkpoint",
        ));
    }
    let (events, commit) = decode_blocks(extra)?;
    if note::origin(commit.ledger) != checkpoint.origin {
        return Err(unproven(
            "the proof's commit is of another ledger than its checkpoint",
        ));
    }
    // Both blocks are in the log, but that alone would let any commit pass as the event's own.
    let is_listed = commit.blocks.iter().any(|listed| listed.hash == block_hash);
    let belongs = is_listed || proof.leaf == extra.commit_leaf;
    match events
        .into_iter()
        .find(|event| event.position == extra.position)
    {
        Some(event) if belongs => Ok(Proven {
            checkpoint,
            event,
            commit,
        }),
        _ => Err(unproven("the proof's blocks are not those of its event")),
    }
}

/// The events of a proof's block, and its commit.
fn decode_blocks(extra: &Extra) -> Result<(Vec<Event>, Commit)> {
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
    Ok((events::unpack(&header, events), *commit))
}
