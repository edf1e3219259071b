//! Taking the commits of a cluster's stream into a node's own log, and finding those it lacks.

use super::{Shipment, Span};
use crate::store::Head;
use crate::{Error, Log, LogView, Result};
use std::path::Path;

/// Commits go to an empty stream in spans of about so many blocks.
const BLOCKS_A_SPAN: u64 = 256;

const OTHER_HISTORY: Error = Error::NotOfCluster("it has another history");

/// How a log compares with a head that another node states.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum HeadMatch {
    /// The log has that head, or has had it.
    Reached,
    /// The log has fewer blocks, so it cannot tell yet.
    NotYetReached,
    OtherLedger,
    OtherHistory,
}

impl LogView {
    /// Compares this log with a head that another node states.
    pub fn compare_head(&self, head: Head) -> Result<HeadMatch> {
        if head.id != self.id() {
            return Ok(HeadMatch::OtherLedger);
        }
        if head.size > self.size() as u64 {
            return Ok(HeadMatch::NotYetReached);
        }
        let then = self.truncated(head.size as usize)?;
        Ok(if then.head()? == head {
            HeadMatch::Reached
        } else {
            HeadMatch::OtherHistory
        })
    }

    /// The next commits after the first `from` blocks, if there are any.
    pub fn span_after(&self, from: u64) -> Result<Option<Span>> {
        let size = self.size() as u64;
        if from >= size {
            return Ok(None);
        }
        let last = self.block((from + BLOCKS_A_SPAN).min(size) as usize - 1)?;
        let head = self.through_commit_of(last.header.first)?.head()?;
        Ok(Some(Span { from, head }))
    }
}

fn take(log: &mut Log, mut shipment: Shipment) -> Result<()> {
    let Span { from, head } = shipment.span;
    let store = log.store().clone();
    let size = log.head().size;
    if from > size {
        return Err(Error::BadStream(format!(
            "it lacks the blocks from {size} to {from}"
        )));
    }
    let writer = store.writer()?;
    let mut stage = || {
        for leaf in from..head.size {
            let cut_short = |_| Error::BadStream(format!("its block {leaf} is cut short"));
            let block = shipment.next_block().map_err(cut_short)?;
            if leaf >= size {
                writer.stage(leaf, &block)?;
            // A shipment can start with commits that this log has already. They must be the same.
            } else if store.read(leaf)? != block {
                return Err(OTHER_HISTORY);
            }
        }
        Ok(())
    };
    let taken = stage().and_then(|()| log.adopt_replicated(head));
    log.discard_staged();
    // A block that fails its hash came from the stream, so the local ledger is not to blame.
    taken.map_err(|error| match error {
        Error::Damaged { what, .. } => Error::BadStream(what),
        error => error,
    })
}

impl Log {
    /// Makes a log in a new folder from the first commits of a stream.
    pub fn of_shipment(path: &Path, shipment: Shipment) -> Result<Self> {
        let id = shipment.span.head.id;
        Self::create(path, None, id, |log| take(log, shipment))
    }

    /// Takes the commits of a shipment that this log lacks, if every block has its hash and they
    /// extend the log.
    pub fn follow(&mut self, shipment: Shipment) -> Result<()> {
        match self.view().compare_head(shipment.span.head)? {
            HeadMatch::Reached => Ok(()),
            HeadMatch::NotYetReached => take(self, shipment),
            HeadMatch::OtherLedger => Err(Error::NotOfCluster("it has another id")),
            HeadMatch::OtherHistory => Err(OTHER_HISTORY),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::replication::{Assembly, Record};
    use crate::tests::create;

    fn shipment(log: &LogView, change: impl Fn(&mut Vec<u8>)) -> Shipment {
        let mut assembly = Assembly::default();
        let mut whole = None;
        let span = log.span_after(0).unwrap().unwrap();
        let take = |mut message| {
            change(&mut message);
            let (record, body) = Record::read(&message).unwrap();
            whole = assembly.take(record, body).unwrap();
            Ok(())
        };
        span.cut(log.store(), take).unwrap();
        whole.unwrap()
    }

    #[test]
    fn a_changed_byte_in_any_block_of_the_stream_is_refused() {
        let folder = tempfile::tempdir().unwrap();
        let log = create(&folder.path().join("writer"), None).view();
        let copy = folder.path().join("follower");
        let mut from_end = 0;
        for leaf in (0..log.size() as u64).rev() {
            let length = log.store().read(leaf).unwrap().len();
            let flip = |message: &mut Vec<u8>| {
                *message.iter_mut().nth_back(from_end + length / 2).unwrap() ^= 1
            };
            let refused = Log::of_shipment(&copy, shipment(&log, flip));
            assert!(matches!(refused, Err(Error::BadStream(_))), "block {leaf}");
            from_end += length + 4;
        }
        let follower = Log::of_shipment(&copy, shipment(&log, |_| ())).unwrap();
        assert_eq!(follower.view().head().unwrap(), log.head().unwrap());
    }
}
