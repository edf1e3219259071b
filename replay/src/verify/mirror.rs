//! Whether a ledger's mirror could restore it.

use crate::store::Store;
use crate::store::archive::Archive;
use crate::{Error, Reader, Result, merkle};

impl Reader {
    /// Checks that the mirror, if there is one, could restore this log. Returns the blocks that it
    /// lacks.
    pub fn verify_mirror(&self) -> Result<Option<u64>> {
        let Some(path) = self.log.store().mirror() else {
            return Ok(None);
        };
        let unusable = |what: String| {
            Error::io(path)(std::io::Error::other(format!(
                "the ledger is sound but its mirror is not ({what}); \
                 move it away, and the next commit writes it anew"
            )))
        };
        let (archive, head) = Archive::open(path).map_err(|error| unusable(error.to_string()))?;
        for blocks in self.log.truncated(head.size as usize)?.in_batches() {
            for block in blocks? {
                let mirrored = archive.read(block.leaf);
                if !mirrored.is_ok_and(|bytes| merkle::leaf_hash(&bytes) == block.hash) {
                    return Err(unusable(format!("block {} differs", block.leaf)));
                }
            }
        }
        Ok(Some((self.log.size() as u64).saturating_sub(head.size)))
    }
}
