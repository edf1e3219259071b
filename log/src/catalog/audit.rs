//! Checks that the saved catalog says what the log does. Opening trusts it on its checksums.

use super::build::are_routine;
use super::page::{Content, Node, Page};
use super::summary::Summary;
use super::{Block, Catalog};
use crate::Result;
use crate::format::{BlockEntry, Events};
use crate::merkle::Frontier;
use ixl_domain::Position;

/// The log as far as it has been checked.
#[derive(Default)]
struct Checked {
    frontier: Frontier,
    last: Position,
    format: u32,
}

impl Catalog {
    /// Reads every commit under the tip, and follows them from the first to its root.
    pub fn audit(&self) -> Result<()> {
        let mut checked = Checked::default();
        for node in &self.sealed.nodes {
            self.audit_node(node, &mut checked)?;
        }
        let tip = &self.sealed;
        let is_whole = checked.frontier.root() == tip.frontier.root()
            && checked.frontier.size() == tip.frontier.size();
        self.require(is_whole && checked.format == tip.format)
    }

    fn require(&self, agrees: bool) -> Result<()> {
        if agrees {
            Ok(())
        } else {
            Err(self.disagrees())
        }
    }

    fn audit_node(&self, node: &Node, checked: &mut Checked) -> Result<()> {
        let summary = match self.content(node)? {
            Content::Page(page) => {
                for commit in 0..page.ends.len() {
                    self.audit_commit(&page, commit, checked)?;
                }
                Summary::of_page(&page.blocks, &page.times)
            }
            Content::Branch(below) => {
                for node in below.iter() {
                    self.audit_node(node, checked)?;
                }
                Summary::of_all(below.iter().map(|node| &node.summary))
            }
        };
        self.require(summary == node.summary)
    }

    fn audit_commit(&self, page: &Page, number: usize, checked: &mut Checked) -> Result<()> {
        let blocks = &page.blocks[page.places_of(number)];
        let Some((own, others)) = blocks.split_last() else {
            return Err(self.disagrees());
        };
        let Events::Commit(commit) = self.events(own)? else {
            return Err(self.disagrees());
        };
        let is_listed = |(block, entry): (&Block, &BlockEntry)| {
            block.hash == entry.hash && block.header == entry.header
        };
        self.require(
            commit.ledger == self.head.id
                && commit.previous == checked.frontier.root()
                && commit.format >= checked.format
                && commit.time == page.times[number]
                && commit.blocks.len() == others.len()
                && others.iter().zip(&commit.blocks).all(is_listed),
        )?;
        for block in blocks {
            self.require(
                block.leaf == checked.frontier.size()
                    && block.format == commit.format
                    && block.header.first == checked.last.plus(1)
                    && block.header.count > 0
                    && (!block.is_routine || are_routine(&self.events(block)?)),
            )?;
            checked.frontier.push(block.hash);
            checked.last = block.header.last();
        }
        checked.format = commit.format;
        Ok(())
    }
}
