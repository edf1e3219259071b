//! Where the blocks that the engine decides go.

use crate::Result;
use ixl_domain::governance::Control;
use ixl_domain::{Day, Position};
use ixl_log::Draft;
use ixl_log::format::{PackedBlock, Stream};

/// Where decided blocks go: into a commit, or to be compared with one.
pub trait BlockSink {
    /// Returns the position of the block's first event.
    fn append(&mut self, block: PackedBlock) -> Result<Position>;

    /// Appends the blocks in their order.
    fn append_all(&mut self, blocks: Vec<PackedBlock>) -> Result<()> {
        for block in blocks {
            self.append(block)?;
        }
        Ok(())
    }

    /// Appends one control event, which applies to no particular date.
    fn control(&mut self, control: Control) -> Result<Position> {
        let mut block = PackedBlock::empty(Stream::Control);
        block.push(Day::MIN, control);
        self.append(block)
    }
}

impl BlockSink for Draft<'_> {
    fn append(&mut self, block: PackedBlock) -> Result<Position> {
        Ok(self.stage(vec![block])?)
    }

    fn append_all(&mut self, blocks: Vec<PackedBlock>) -> Result<()> {
        self.stage(blocks)?;
        Ok(())
    }
}
