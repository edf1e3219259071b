//! Whether the database has the blocks that were read from their copy.

use crate::store::Original;
use crate::{Reader, Result};
use std::thread;
use std::time::{Duration, Instant};

/// Writers wait while the database is open, so it is let go of after this long,
const TURN: Duration = Duration::from_secs(1);
/// and for this long.
const PAUSE: Duration = Duration::from_millis(30);

impl Reader {
    /// Checks every block in the database against its hash. Returns false if that is out of
    /// reach: another process writes to it, or its disk cannot be written to.
    pub fn verify_database(&self) -> Result<bool> {
        let mut turn = None;
        for blocks in self.log.in_batches() {
            for block in &blocks? {
                if turn
                    .as_ref()
                    .is_some_and(|(_, since): &(_, Instant)| since.elapsed() > TURN)
                {
                    turn = None;
                    thread::sleep(PAUSE);
                }
                let (store, _) = match &turn {
                    Some(turn) => turn,
                    None => match self.log.store().clone().original()? {
                        Original::IsRead => return Ok(true),
                        Original::OutOfReach => return Ok(false),
                        Original::Open(store) => turn.insert((store, Instant::now())),
                    },
                };
                block.checked(store.read(block.leaf)?, &**store)?;
            }
        }
        Ok(true)
    }
}
