//! Finding blocks and commits in the catalog.

use super::page::{Content, Node, Page};
use super::summary::{Filter, Summary, mix};
use super::{Block, Catalog, CommitEntry};
use crate::merkle::Hash;
use crate::{Error, Result};
use ixl_domain::{Day, Position, Timestamp};
use std::sync::Arc;

/// The order of a search.
#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    OldestFirst,
    NewestFirst,
}

/// Whether a search goes on.
#[derive(Clone, Copy, PartialEq)]
pub enum Flow {
    Continue,
    Stop,
}

impl Direction {
    fn of<T>(self, items: &[T]) -> impl Iterator<Item = &T> {
        let place = move |step| match self {
            Self::OldestFirst => step,
            Self::NewestFirst => items.len() - 1 - step,
        };
        (0..items.len()).map(move |step| &items[place(step)])
    }
}

/// What a walk does on its way.
trait Visitor<E = Error> {
    /// Whether to look below a node. If not, the visitor sees only this summary of it.
    fn enters(&mut self, summary: &Summary) -> bool;
    fn visit(&mut self, page: &Arc<Page>) -> Result<Flow, E>;
}

/// Where a time falls among the commits.
pub(crate) struct KnownBy {
    /// The number of blocks through the last commit that is dated then or earlier; 0 if none is.
    pub size: usize,
    /// The earliest time of the commits after that one.
    pub earliest_later: Option<Timestamp>,
}

impl Catalog {
    fn walk<E: From<Error>>(
        &self,
        direction: Direction,
        visitor: &mut impl Visitor<E>,
    ) -> Result<(), E> {
        let nodes = &self.sealed.nodes;
        match direction {
            Direction::OldestFirst
                if self.walk_nodes(nodes, direction, visitor)? == Flow::Continue =>
            {
                visitor.visit(&self.tail)?;
            }
            Direction::NewestFirst if visitor.visit(&self.tail)? == Flow::Continue => {
                self.walk_nodes(nodes, direction, visitor)?;
            }
            _ => {}
        }
        Ok(())
    }

    fn walk_nodes<E: From<Error>>(
        &self,
        nodes: &[Node],
        direction: Direction,
        visitor: &mut impl Visitor<E>,
    ) -> Result<Flow, E> {
        for node in direction.of(nodes) {
            if !visitor.enters(&node.summary) {
                continue;
            }
            let flow = match self.content(node)? {
                Content::Page(page) => visitor.visit(&page)?,
                Content::Branch(below) => self.walk_nodes(&below, direction, visitor)?,
            };
            if flow == Flow::Stop {
                return Ok(Flow::Stop);
            }
        }
        Ok(Flow::Continue)
    }

    /// Calls `each` with the blocks that `filter` takes. `each` may narrow the filter as it goes.
    pub fn scan<E: From<Error>>(
        &self,
        filter: Filter,
        direction: Direction,
        each: impl FnMut(&Block, &mut Filter) -> Result<Flow, E>,
    ) -> Result<(), E> {
        self.walk(
            direction,
            &mut Scan {
                filter,
                direction,
                each,
            },
        )
    }

    /// The first page whose last leaf and last position satisfy `is_far_enough`, or else the page
    /// that is not yet full.
    fn page_where(&self, is_far_enough: impl Fn(usize, Position) -> bool) -> Result<Arc<Page>> {
        let has_it = |node: &&Node| is_far_enough(node.summary.leaves.end - 1, node.summary.last);
        let mut node = self.sealed.nodes.iter().find(has_it).cloned();
        while let Some(found) = &node {
            match self.content(found)? {
                Content::Page(page) => return Ok(page),
                Content::Branch(below) => node = below.iter().find(has_it).cloned(),
            }
        }
        Ok(self.tail.clone())
    }

    /// The block of this number.
    pub fn block(&self, leaf: usize) -> Result<Option<Block>> {
        let page = self.page_where(|last, _| last >= leaf)?;
        let place = page
            .blocks
            .partition_point(|block| (block.leaf as usize) < leaf);
        Ok(page.blocks.get(place).cloned())
    }

    /// The first block that ends at `position` or later.
    pub fn block_from(&self, position: Position) -> Result<Option<Block>> {
        let page = self.page_where(|_, last| last >= position)?;
        let place = page
            .blocks
            .partition_point(|block| block.header.last() < position);
        Ok(page.blocks.get(place).cloned())
    }

    /// The first commit that ends at `position` or later.
    pub fn commit_from(&self, position: Position) -> Result<Option<CommitEntry>> {
        let page = self.page_where(|_, last| last >= position)?;
        let number = page
            .ends
            .partition_point(|end| page.blocks[end - 1].header.first < position);
        (number < page.ends.len())
            .then(|| self.commit(&page, number))
            .transpose()
    }

    /// The number of commits among the first `size` blocks.
    pub fn count_commits(&self, size: usize) -> Result<usize> {
        let mut count = CommitCount { size, commits: 0 };
        self.walk(Direction::OldestFirst, &mut count)?;
        Ok(count.commits)
    }

    /// Finds where `time` falls among the commits of the first `size` blocks.
    pub fn known_by(&self, time: Timestamp, size: usize) -> Result<KnownBy> {
        let found = KnownBy {
            size: 0,
            earliest_later: None,
        };
        let mut search = TimeSearch { time, size, found };
        self.walk(Direction::NewestFirst, &mut search)?;
        Ok(search.found)
    }

    /// The exclusive or of the hashes of the blocks of facts that start by `day`, among the first
    /// `size` blocks.
    pub fn digest_of_facts(&self, day: Day, size: usize) -> Result<Hash> {
        let mut sum = FactDigest {
            day,
            size,
            digest: Hash::default(),
        };
        self.walk(Direction::OldestFirst, &mut sum)?;
        Ok(sum.digest)
    }
}

struct Scan<Each> {
    filter: Filter,
    direction: Direction,
    each: Each,
}

impl<E, Each: FnMut(&Block, &mut Filter) -> Result<Flow, E>> Visitor<E> for Scan<Each> {
    fn enters(&mut self, summary: &Summary) -> bool {
        self.filter.may_take_from(summary)
    }

    fn visit(&mut self, page: &Arc<Page>) -> Result<Flow, E> {
        let before = |leaf: usize| {
            page.blocks
                .partition_point(|block| (block.leaf as usize) < leaf)
        };
        let start = before(self.filter.leaves.start);
        let end = before(self.filter.leaves.end).max(start);
        for block in self.direction.of(&page.blocks[start..end]) {
            if self.filter.takes(block) && (self.each)(block, &mut self.filter)? == Flow::Stop {
                return Ok(Flow::Stop);
            }
        }
        Ok(Flow::Continue)
    }
}

impl Page {
    /// The time and the last leaf of each of its commits among the first `size` blocks.
    fn commits_within(&self, size: usize) -> impl DoubleEndedIterator<Item = (Timestamp, usize)> {
        let leaves = self
            .ends
            .iter()
            .map(|end| self.blocks[end - 1].leaf as usize);
        self.times
            .iter()
            .copied()
            .zip(leaves)
            .filter(move |(_, leaf)| *leaf < size)
    }
}

struct CommitCount {
    size: usize,
    commits: usize,
}

impl Visitor for CommitCount {
    fn enters(&mut self, summary: &Summary) -> bool {
        if summary.leaves.end <= self.size {
            self.commits += summary.commits;
        }
        summary.leaves.contains(&self.size)
    }

    fn visit(&mut self, page: &Arc<Page>) -> Result<Flow> {
        self.commits += page.commits_within(self.size).count();
        Ok(Flow::Continue)
    }
}

struct TimeSearch {
    time: Timestamp,
    size: usize,
    found: KnownBy,
}

impl TimeSearch {
    fn pass(&mut self, later: Timestamp) {
        let earliest = self.found.earliest_later.get_or_insert(later);
        *earliest = later.min(*earliest);
    }
}

impl Visitor for TimeSearch {
    fn enters(&mut self, summary: &Summary) -> bool {
        if summary.leaves.end <= self.size && summary.earliest > self.time {
            self.pass(summary.earliest);
            return false;
        }
        summary.leaves.start < self.size
    }

    fn visit(&mut self, page: &Arc<Page>) -> Result<Flow> {
        for (time, leaf) in page.commits_within(self.size).rev() {
            if time <= self.time {
                self.found.size = leaf + 1;
                return Ok(Flow::Stop);
            }
            self.pass(time);
        }
        Ok(Flow::Continue)
    }
}

struct FactDigest {
    day: Day,
    size: usize,
    digest: Hash,
}

impl Visitor for FactDigest {
    fn enters(&mut self, summary: &Summary) -> bool {
        // If every block of facts below the node counts, its summary has their sum already.
        if summary.leaves.end <= self.size && summary.latest_start <= self.day {
            mix(&mut self.digest, &summary.facts);
            return false;
        }
        let filter = Filter::facts()
            .dated(Day::MIN, self.day)
            .among(0..self.size);
        filter.may_take_from(summary)
    }

    fn visit(&mut self, page: &Arc<Page>) -> Result<Flow> {
        for block in page
            .blocks
            .iter()
            .take_while(|block| (block.leaf as usize) < self.size)
        {
            if block.header.stream.is_fact() && block.header.days.first <= self.day {
                mix(&mut self.digest, &block.hash);
            }
        }
        Ok(Flow::Continue)
    }
}
