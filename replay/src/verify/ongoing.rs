//! Verifying a log that grows, as a follower in a cluster does.

use super::{Verified, inputs, repeat};
use crate::state_cache::StateCache;
use crate::{Reader, Result};
use ixl_domain::Position;
use ixl_log::LogView;

/// Verifies a log that grows, a commit at a time. Like `verify`, it trusts no saved state.
pub struct Verifier {
    /// The log through the last commit that has passed.
    checked: Reader,
}

impl Verifier {
    /// Takes the commits up to `position` as verified.
    pub fn after(reader: &Reader, position: Position) -> Result<Self> {
        let mut checked = reader.of(reader.log.before_commit_of(position.plus(1))?)?;
        checked.cache = StateCache::in_memory();
        Ok(Self { checked })
    }

    /// The end of the last commit that has passed.
    pub fn position(&self) -> Position {
        self.checked.log.position()
    }

    /// Passes over the commits up to `position`.
    pub fn skip_to(&mut self, log: &LogView, position: Position) -> Result<()> {
        if position > self.position() {
            self.checked = self.checked.of(log.through_commit_of(position)?)?;
        }
        Ok(())
    }

    /// Makes the next commit of `log` again. Returns false if there is none.
    pub fn check_next(&mut self, log: &LogView) -> Result<bool> {
        let Some(entry) = log.commit_of(self.position().plus(1))? else {
            return Ok(false);
        };
        let before = self.checked.of(log.truncated(entry.leaves.start)?)?;
        let after = before.of(log.truncated(entry.leaves.end)?)?;
        for block in &log.blocks(entry.leaves.clone())? {
            inputs::check_facts(&after, block)?;
        }
        repeat(log, &before, &entry, &mut Verified::default())?;
        self.checked = after;
        Ok(true)
    }
}
