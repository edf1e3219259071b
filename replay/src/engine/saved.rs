//! The engine's state after a close, to and from the cache. Each part carries a digest of what it
//! was folded from.

use super::calculator::State;
use super::rules::spec::IndexSpec;
use super::setup::HistoryScope;
use super::{Engine, IndexCalculator};
use crate::Result;
use crate::format::codec::{self, Bytes, put_section};
use crate::governance::IndexStop;
use crate::inputs::Inputs;
use crate::merkle::{self, Hash};
use crate::state_cache::{self, StateCache};
use ixl_domain::Day;
use ixl_projections::histories::Histories;
use ixl_projections::market::Market;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// Change this whenever a state's layout or meaning changes, so that older states are passed over.
const LAYOUT: &str = concat!(env!("CARGO_PKG_VERSION"), " layout 11");

/// One index's part of a state. One that has stopped is kept too, or no state would serve a run
/// of all the indexes.
#[derive(Serialize, Deserialize)]
pub(crate) struct SavedIndex<S> {
    pub state: S,
    pub stopped: Option<IndexStop>,
}

/// A state that was read back.
#[derive(Default)]
pub(crate) struct Saved {
    pub market: Market,
    /// In the order of their scopes.
    pub histories: Vec<Histories>,
    /// In the order of the specs.
    pub states: Vec<SavedIndex<State>>,
    /// Its size in the cache.
    pub bytes: usize,
}

fn digest(value: &impl Serialize) -> Hash {
    merkle::leaf_hash(&codec::encode(value))
}

fn market_digest(day: Day, facts: &Hash) -> Hash {
    digest(&(LAYOUT, day, facts))
}

/// The latest state before `before` that has every part needed, folded from these same inputs.
pub(crate) fn load(
    inputs: &Inputs,
    specs: &[IndexSpec],
    history: &[&HistoryScope],
    before: Day,
    cache: &StateCache,
) -> Result<Option<Saved>> {
    for key in cache.keys().into_iter().filter(|key| key.day < before) {
        let facts = inputs.digest_through(key.day)?;
        if key == state_cache::key(key.day, &facts)
            && let Some(bytes) = cache.get(&key)
            && let Some(saved) = decode(&bytes, key.day, &facts, specs, history)
        {
            return Ok(Some(saved));
        }
    }
    Ok(None)
}

/// `None` unless the state has every part needed.
fn decode(
    bytes: &[u8],
    day: Day,
    facts: &Hash,
    specs: &[IndexSpec],
    history: &[&HistoryScope],
) -> Option<Saved> {
    let parts = parts(bytes)?;
    let part = |digest: Hash| parts.get(digest.as_slice()).copied();

    // Everything is found before anything is decoded.
    let market = part(market_digest(day, facts))?;
    let states = specs.iter().map(|spec| part(spec.digest_through(day)));
    let states: Vec<_> = states.collect::<Option<_>>()?;
    let histories = history
        .iter()
        .map(|scope| codec::decode_state(part(digest(scope))?));
    let histories = histories.collect::<Option<_>>()?;
    Some(Saved {
        market: codec::decode_state(market)?,
        histories,
        states: states
            .into_iter()
            .map(codec::decode_state)
            .collect::<Option<_>>()?,
        bytes: bytes.len(),
    })
}

/// The parts of a state, by their digests.
fn parts(bytes: &[u8]) -> Option<BTreeMap<&[u8], &[u8]>> {
    let mut rest = Bytes(bytes);
    let mut parts = BTreeMap::new();
    while !rest.rest().is_empty() {
        let digest = rest.take(size_of::<Hash>()).ok()?;
        parts.insert(digest, rest.section().ok()?.rest());
    }
    Some(parts)
}

impl Engine {
    /// Saves today's state, if it will be worth having once `last` is closed.
    pub fn save(&mut self, last: Day, cache: &StateCache) -> Result<()> {
        if cache.keeps_states() && state_cache::worth_keeping(self.day, last, self.state_bytes) {
            // An index that was held to announcements is not what its spec alone gives.
            self.save_if(cache, |calculator| calculator.overruled.is_empty())?;
        }
        Ok(())
    }

    /// Saves today's state, with those of the indexes that are `wanted`.
    pub fn save_if(
        &mut self,
        cache: &StateCache,
        wanted: impl Fn(&IndexCalculator) -> bool,
    ) -> Result<()> {
        let day = self.day;
        let facts = self.inputs.digest_through(day)?;
        let mut bytes = Vec::with_capacity(self.state_bytes + self.state_bytes / 8);
        let mut put = |digest: Hash, part: Vec<u8>| {
            bytes.extend(digest);
            put_section(&mut bytes, &part);
        };
        put(market_digest(day, &facts), codec::encode(&self.market));
        for followed in self.histories.values() {
            put(digest(&followed.scope), codec::encode(&followed.histories));
        }
        for calculator in &self.calculators {
            // One that has yet to catch up is more than its state.
            if wanted(calculator) && !calculator.has_to_catch_up() {
                let saved = SavedIndex {
                    state: &calculator.state,
                    stopped: calculator.stopped.clone(),
                };
                put(calculator.spec.digest_through(day), codec::encode(&saved));
            }
        }
        self.state_bytes = bytes.len();
        self.saving = cache.put(state_cache::key(day, &facts), bytes);
        Ok(())
    }
}
