//! The engine's state after a close, to and from the shelf. Each part carries a digest of what it was folded from.

use super::Engine;
use super::calculator::State;
use super::spec::IndexSpec;
use crate::format::codec::{self, Bytes, put_section};
use crate::inputs::Inputs;
use crate::merkle::{self, Hash};
use crate::state_cache::{self, StateCache};
use ixl_domain::{Day, Symbol};
use ixl_projections::histories::Histories;
use ixl_projections::market::Market;
use std::collections::{BTreeMap, BTreeSet};

/// Change this whenever a state's layout or meaning changes, so that older states are passed over.
const LAYOUT: &str = concat!(env!("CARGO_PKG_VERSION"), " layout 2");

type Remembered = (BTreeSet<Symbol>, u32);

#[derive(Default)]
pub(super) struct Saved {
    pub market: Market,
    pub histories: Histories,
    /// In the order of the specs.
    pub states: Vec<State>,
    pub bytes: usize,
}

fn digest(value: &impl serde::Serialize) -> Hash {
    merkle::leaf_hash(&codec::encode(value))
}

/// The latest state before `before` that has every part needed, folded from these same inputs.
pub(super) fn load(
    inputs: &Inputs,
    specs: &[IndexSpec],
    remembered: Option<&Remembered>,
    before: Day,
    cache: &StateCache,
) -> Option<Saved> {
    cache
        .keys()
        .into_iter()
        .filter(|key| key.day < before)
        .find_map(|key| {
            let (day, facts) = (key.day, inputs.digest_through(key.day));
            let bytes =
                cache.get(&Some(key).filter(|key| *key == state_cache::key(day, &facts))?)?;
            let (mut rest, mut parts) = (Bytes(&bytes), BTreeMap::new());
            while !rest.0.is_empty() {
                parts.insert(rest.take(32).ok()?, rest.section().ok()?.0);
            }
            let part = |digest: Hash| parts.get(digest.as_slice()).copied();
            let (market, states) = (
                part(digest(&(LAYOUT, day, facts)))?,
                specs
                    .iter()
                    .map(|spec| part(spec.digest_through(day)))
                    .collect::<Option<Vec<_>>>()?,
            );
            Some(Saved {
                histories: remembered.map_or(Some(Histories::default()), |remembered| {
                    codec::decode_state(part(digest(remembered))?)
                })?,
                states: states
                    .into_iter()
                    .map(codec::decode_state)
                    .collect::<Option<_>>()?,
                market: codec::decode_state(market)?,
                bytes: bytes.len(),
            })
        })
}

impl Engine {
    /// Shelves today's state, if it will be worth having once `last` is closed.
    pub fn save(&mut self, last: Day, cache: &StateCache) {
        let day = self.day;
        if matches!(cache, StateCache::Nowhere)
            || !state_cache::worth_keeping(day, last, self.state_bytes)
        {
            return;
        }
        let (facts, mut bytes) = (self.inputs.digest_through(day), Vec::new());
        let mut put = |digest: Hash, part: Vec<u8>| {
            bytes.extend(digest);
            put_section(&mut bytes, &part);
        };
        put(digest(&(LAYOUT, day, facts)), codec::encode(&self.market));
        if let Some(remembered) = &self.remembered {
            put(digest(remembered), codec::encode(&self.histories));
        }
        // An index that was held to announcements is not what its spec alone gives. Its users are of no use without it.
        for calculator in self
            .calculators
            .iter()
            .filter(|calculator| calculator.stopped.is_none() && calculator.held.is_empty())
        {
            put(
                calculator.spec.digest_through(day),
                codec::encode(&calculator.state),
            );
        }
        self.state_bytes = bytes.len();
        cache.put(state_cache::key(day, &facts), bytes);
    }
}
