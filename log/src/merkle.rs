//! The Merkle tree of RFC 6962, over SHA-256.

use sha2::{Digest, Sha256};

/// A SHA-256 digest.
pub type Hash = [u8; 32];

/// The hash of a block as a leaf.
pub fn leaf_hash(block: &[u8]) -> Hash {
    Sha256::new()
        .chain_update([0])
        .chain_update(block)
        .finalize()
        .into()
}

fn node_hash(left: &Hash, right: &Hash) -> Hash {
    Sha256::new()
        .chain_update([1])
        .chain_update(left)
        .chain_update(right)
        .finalize()
        .into()
}

/// The roots of a tree's complete subtrees, largest first. They suffice to append a leaf and to
/// give the root.
#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
pub struct Frontier {
    size: u64,
    peaks: Vec<Hash>,
}

impl Frontier {
    /// The number of leaves.
    pub fn size(&self) -> u64 {
        self.size
    }

    /// Appends a leaf.
    pub fn push(&mut self, mut hash: Hash) {
        // There is a peak for each 1 in the size, written in binary. A new leaf merges peaks as
        // adding 1 carries: the eighth leaf joins those of 1, 2 and 4 leaves.
        for _ in 0..self.size.trailing_ones() {
            hash = node_hash(&self.peaks.pop().unwrap_or_default(), &hash);
        }
        self.peaks.push(hash);
        self.size += 1;
    }

    /// The root of all the leaves so far.
    pub fn root(&self) -> Hash {
        self.peaks
            .iter()
            .rev()
            .copied()
            .reduce(|right, left| node_hash(&left, &right))
            .unwrap_or_else(|| Sha256::digest([]).into())
    }
}

/// The root of the tree that has these leaves.
pub fn root(leaves: &[Hash]) -> Hash {
    let mut frontier = Frontier::default();
    for leaf in leaves {
        frontier.push(*leaf);
    }
    frontier.root()
}

/// The size of the left subtree of a tree of at least two leaves.
fn left_size(size: u64) -> u64 {
    1 << (size - 1).ilog2()
}

/// The audit path of a leaf, from the leaf upward, as section 2.1.1 of the RFC defines it.
pub fn inclusion_path(leaves: &[Hash], index: usize) -> Vec<Hash> {
    if leaves.len() < 2 {
        return Vec::new();
    }
    let (left, right) = leaves.split_at(left_size(leaves.len() as u64) as usize);
    let (mut path, sibling) = match index.checked_sub(left.len()) {
        None => (inclusion_path(left, index), root(right)),
        Some(index) => (inclusion_path(right, index), root(left)),
    };
    path.push(sibling);
    path
}

/// The root that an audit path leads to; `None` if it has the wrong length for that leaf and size.
pub fn root_from_path(leaf: Hash, index: u64, size: u64, path: &[Hash]) -> Option<Hash> {
    if size < 2 {
        return (index < size && path.is_empty()).then_some(leaf);
    }
    let (sibling, path) = path.split_last()?;
    let left = left_size(size);
    Some(match index.checked_sub(left) {
        None => node_hash(&root_from_path(leaf, index, left, path)?, sibling),
        Some(index) => node_hash(sibling, &root_from_path(leaf, index, size - left, path)?),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The eight leaves of Certificate Transparency's published test vectors.
    fn leaves() -> Vec<Hash> {
        let run = |from: u8, count: u8| (from..from + count).collect::<Vec<u8>>();
        [
            run(0, 0),
            run(0, 1),
            run(0x10, 1),
            run(0x20, 2),
            run(0x30, 2),
            run(0x40, 4),
            run(0x50, 8),
            run(0x60, 16),
        ]
        .map(|leaf| leaf_hash(&leaf))
        .into()
    }

    #[test]
    fn roots_are_the_published_ones() {
        for (size, expected) in [
            (
                0,
                "e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855",
            ),
            (
                1,
                "6e340b9cffb37a989ca544e6bb780a2c78901d3fb33738768511a30617afa01d",
            ),
            (
                3,
                "aeb6bcfe274b70a14fb067a5e5578264db0fa9b51af5e0ba159158f329e06e77",
            ),
            (
                8,
                "5dc9da79a70659a9ad559cb701ded9a2ab9d823aad2f4960cfe370eff4604328",
            ),
        ] {
            assert_eq!(hex::encode(root(&leaves()[..size])), expected);
        }
    }

    #[test]
    fn a_path_proves_its_own_leaf_and_no_other() {
        for size in 1..=8 {
            let leaves = &leaves()[..size];
            for index in 0..size {
                let path = inclusion_path(leaves, index);
                for claimed in 0..=size {
                    let reached = root_from_path(leaves[index], claimed as u64, size as u64, &path);
                    assert_eq!(reached == Some(root(leaves)), claimed == index);
                }
            }
        }
    }
}
