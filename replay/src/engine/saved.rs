//! The engine's state after a close, to and from the cache.
//!
//! A state has a part for the market, for each set of histories and for each index. Each part is
//! filed under a digest of what it was folded from, so a stale one is simply never found.

use super::Engine;
use super::calculator::{IndexCalculator, State};
use super::settlement::SettlementState;
use super::view::SharedHistories;
use crate::Result;
use crate::governance::IndexStop;
use crate::inputs::{Denomination, Inputs};
use crate::state_cache::{self, StateCache};
use ixl_domain::Day;
use ixl_log::format::codec::{self, Bytes, put_section};
use ixl_log::merkle::{self, Hash};
use ixl_projections::market::Market;
use serde::Serialize;
use std::collections::BTreeMap;

/// Change this whenever a state's layout or meaning changes, so that older states are passed over.
const LAYOUT: &str = concat!(env!("CARGO_PKG_VERSION"), " layout 12");

/// One index's part of a state. An index that has stopped is kept too, or no state would serve a
/// run of all the indexes.
type SavedIndex = (State, SettlementState, Option<IndexStop>);

/// The market of a state that was read back.
#[derive(Default)]
pub struct Saved {
    pub market: Market,
    /// The size of the whole state in the cache.
    pub bytes: usize,
}

fn digest(value: &impl Serialize) -> Hash {
    merkle::leaf_hash(&codec::encode(value))
}

fn market_digest(day: Day, facts: &Hash) -> Hash {
    digest(&(LAYOUT, day, facts))
}

/// The digest is the same for any two indexes that replay alike up to the close of `day`.
fn index_digest(calculator: &IndexCalculator, day: Day) -> Hash {
    let mut bytes = Vec::new();
    calculator.spec.put_through(day, &mut bytes);
    calculator.settlements.put_terms_through(day, &mut bytes);
    merkle::leaf_hash(&bytes)
}

/// Gives the calculators and the histories their latest state before `before`, if one has every
/// part that they need and was folded from these same inputs.
pub fn load(
    inputs: &Inputs,
    calculators: &mut [IndexCalculator],
    histories: &mut BTreeMap<Denomination, SharedHistories>,
    before: Day,
    cache: &StateCache,
) -> Result<Option<Saved>> {
    for key in cache.keys().into_iter().filter(|key| key.day < before) {
        let facts = inputs.digest_through(key.day)?;
        if key == state_cache::key(key.day, &facts)
            && let Some(bytes) = cache.get(&key)
            && let Some(saved) = restore(&bytes, key.day, &facts, calculators, histories)
        {
            return Ok(Some(saved));
        }
    }
    Ok(None)
}

/// Changes nothing, and returns `None`, unless every part is there and can be read.
fn restore(
    bytes: &[u8],
    day: Day,
    facts: &Hash,
    calculators: &mut [IndexCalculator],
    histories: &mut BTreeMap<Denomination, SharedHistories>,
) -> Option<Saved> {
    let parts = parts(bytes)?;
    let part = |digest: Hash| parts.get(digest.as_slice()).copied();

    // Decoding is slow, so the parts that are most often missing are looked for first.
    let market = part(market_digest(day, facts))?;
    let indexes = calculators.iter().map(|one| part(index_digest(one, day)));
    let indexes: Vec<_> = indexes.collect::<Option<_>>()?;
    let scopes = histories.values().map(|shared| digest(&shared.scope));
    let tables = scopes.map(|scope| codec::decode_state(part(scope)?));
    let tables: Vec<_> = tables.collect::<Option<_>>()?;
    let indexes = indexes.into_iter().map(codec::decode_state);
    let indexes: Vec<SavedIndex> = indexes.collect::<Option<_>>()?;
    let market = codec::decode_state(market)?;

    for (shared, table) in histories.values_mut().zip(tables) {
        shared.histories = table;
    }
    for (calculator, (state, settlements, stopped)) in calculators.iter_mut().zip(indexes) {
        calculator.state = state;
        calculator.settlements.resume(settlements);
        calculator.stopped = stopped;
    }
    let bytes = bytes.len();
    Some(Saved { market, bytes })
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
            // An index's digest does not say that the record has overruled it, so a later replay
            // would take such a state for what the facts give.
            self.save_if(cache, |calculator| calculator.overruled().is_empty())?;
        }
        Ok(())
    }

    /// Saves today's state, with the parts of the indexes that are `wanted`.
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
        for shared in self.histories.values() {
            put(digest(&shared.scope), codec::encode(&shared.histories));
        }
        for calculator in self.calculators.iter().filter(|one| wanted(one)) {
            if let Some(settlements) = calculator.settlements.state() {
                let saved = (&calculator.state, settlements, &calculator.stopped);
                put(index_digest(calculator, day), codec::encode(&saved));
            }
        }
        self.state_bytes = bytes.len();
        self.saving = cache.put(state_cache::key(day, &facts), bytes);
        Ok(())
    }
}
