//! Decodes blocks on another core while the engine folds those before them.

use crate::Result;
use crate::log::{Block, Snapshot};
use std::collections::VecDeque;
use std::sync::mpsc::{Receiver, sync_channel};
use std::thread::JoinHandle;

/// The decoded blocks that may wait. Fewer blocks than this are not worth a thread.
const DEPTH: usize = 3;

/// Blocks in a fixed order.
pub struct Ahead<T> {
    snapshot: Snapshot,
    decode: fn(&Snapshot, &Block) -> Result<T>,
    waiting: VecDeque<Block>,
    /// A thread of its own: on the shared pool, waiting for it could starve it.
    decoder: Option<(Receiver<Result<T>>, JoinHandle<()>)>,
}

impl<T: Send + 'static> Ahead<T> {
    pub fn new(
        snapshot: &Snapshot,
        blocks: Vec<Block>,
        decode: fn(&Snapshot, &Block) -> Result<T>,
    ) -> Self {
        let start = || {
            let ((sender, decoded), snapshot, blocks) =
                (sync_channel(DEPTH), snapshot.clone(), blocks.clone());
            let work = move || {
                _ = blocks
                    .iter()
                    .try_for_each(|block| sender.send(decode(&snapshot, block)))
            };
            Some((decoded, std::thread::Builder::new().spawn(work).ok()?))
        };
        Self {
            decoder: (blocks.len() > DEPTH).then(start).flatten(),
            snapshot: snapshot.clone(),
            decode,
            waiting: blocks.into(),
        }
    }

    /// The next block, if it is `due`.
    pub fn next_if(&mut self, due: impl FnOnce(&Block) -> bool) -> Result<Option<(Block, T)>> {
        let Some(block) = self.waiting.pop_front_if(|block| due(block)) else {
            return Ok(None);
        };
        let decoded = self
            .decoder
            .as_ref()
            .and_then(|(decoded, _)| decoded.recv().ok());
        decoded
            .unwrap_or_else(|| (self.decode)(&self.snapshot, &block))
            .map(|events| Some((block, events)))
    }
}

impl<T> Drop for Ahead<T> {
    /// The thread holds the ledger open until it ends.
    fn drop(&mut self) {
        if let Some((decoded, thread)) = self.decoder.take() {
            drop(decoded);
            let _ = thread.join();
        }
    }
}
