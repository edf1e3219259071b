//! Decodes blocks on another core while the engine folds those before them.

use ixl_log::Result;
use ixl_log::{Block, LogView};
use std::collections::VecDeque;
use std::sync::mpsc::{Receiver, sync_channel};
use std::thread::{self, JoinHandle};

/// At most this many decoded blocks wait for the engine. Fewer blocks than this are not worth a
/// thread.
const DEPTH: usize = 3;

type Decode<T> = fn(&LogView, &Block) -> Result<T>;

/// The decoder has a thread of its own: on the shared pool, waiting for it could starve it.
struct Decoder<T> {
    decoded: Receiver<Result<T>>,
    thread: JoinHandle<()>,
}

impl<T: Send + 'static> Decoder<T> {
    /// `None` if the system gives no thread.
    fn start(log: LogView, blocks: Vec<Block>, decode: Decode<T>) -> Option<Self> {
        let (sender, decoded) = sync_channel(DEPTH);
        let work = move || {
            for block in &blocks {
                if sender.send(decode(&log, block)).is_err() {
                    break;
                }
            }
        };
        let thread = thread::Builder::new().spawn(work).ok()?;
        Some(Self { decoded, thread })
    }
}

/// Hands out decoded blocks in a fixed order.
pub struct Prefetcher<T> {
    log: LogView,
    decode: Decode<T>,
    waiting: VecDeque<Block>,
    /// Without a decoder, each block is decoded when it is asked for.
    decoder: Option<Decoder<T>>,
}

impl<T: Send + 'static> Prefetcher<T> {
    /// Starts to decode the first of `blocks`.
    pub fn new(log: &LogView, blocks: Vec<Block>, decode: Decode<T>) -> Self {
        let decoder = if blocks.len() > DEPTH {
            Decoder::start(log.clone(), blocks.clone(), decode)
        } else {
            None
        };
        Self {
            log: log.clone(),
            decode,
            waiting: blocks.into(),
            decoder,
        }
    }

    /// The next block, if it is `due`.
    pub fn next_if(&mut self, due: impl FnOnce(&Block) -> bool) -> Result<Option<(Block, T)>> {
        let Some(block) = self.waiting.pop_front_if(|block| due(block)) else {
            return Ok(None);
        };
        let events = match self.decoder.as_ref().map(|decoder| decoder.decoded.recv()) {
            Some(Ok(prefetched)) => prefetched?,
            _ => (self.decode)(&self.log, &block)?,
        };
        Ok(Some((block, events)))
    }
}

impl<T> Drop for Prefetcher<T> {
    /// Waits for the thread, which keeps the ledger open until it ends.
    fn drop(&mut self) {
        if let Some(Decoder { decoded, thread }) = self.decoder.take() {
            drop(decoded);
            let _ = thread.join();
        }
    }
}
