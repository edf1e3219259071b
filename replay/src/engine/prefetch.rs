//! Decodes blocks on another core while the engine folds those before them.

use crate::Result;
use crate::log::{Block, LogView};
use std::collections::VecDeque;
use std::sync::mpsc::{Receiver, sync_channel};
use std::thread::JoinHandle;

/// The decoded blocks that may wait. Fewer blocks than this are not worth a thread.
const DEPTH: usize = 3;

/// Blocks in a fixed order.
pub struct Prefetcher<T> {
    log: LogView,
    decode: fn(&LogView, &Block) -> Result<T>,
    waiting: VecDeque<Block>,
    /// A thread of its own: on the shared pool, waiting for it could starve it.
    decoder: Option<(Receiver<Result<T>>, JoinHandle<()>)>,
}

impl<T: Send + 'static> Prefetcher<T> {
    pub fn new(
        log: &LogView,
        blocks: Vec<Block>,
        decode: fn(&LogView, &Block) -> Result<T>,
    ) -> Self {
        let start = || {
            let ((sender, decoded), log, blocks) =
                (sync_channel(DEPTH), log.clone(), blocks.clone());
            let work = move || {
                _ = blocks
                    .iter()
                    .try_for_each(|block| sender.send(decode(&log, block)))
            };
            Some((decoded, std::thread::Builder::new().spawn(work).ok()?))
        };
        Self {
            decoder: (blocks.len() > DEPTH).then(start).flatten(),
            log: log.clone(),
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
            .unwrap_or_else(|| (self.decode)(&self.log, &block))
            .map(|events| Some((block, events)))
    }
}

impl<T> Drop for Prefetcher<T> {
    /// The thread holds the ledger open until it ends.
    fn drop(&mut self) {
        if let Some((decoded, thread)) = self.decoder.take() {
            drop(decoded);
            let _ = thread.join();
        }
    }
}
