//! Finds the actions that a correction replaces although they have another identity. A dividend
//! with the `ref` D1 that was recorded for 3 May and is corrected to 6 May must leave 3 May. And
//! one that a second source gives with a `ref` replaces that of a first source which gave none.

use super::facts::{NewFact, OfferedFact};
use super::{Reconciled, Reconciler};
use crate::Result;
use ixl_domain::facts::{Action, MOVES_WITHIN, RecordedFact, tickers_of};
use ixl_domain::{Day, Symbol};
use ixl_log::format::Stream;
use std::collections::BTreeMap;

/// The actions of one identity and date that are not withdrawn, oldest first. The last is in force.
/// If only that were withdrawn, the one before it would be in force again, so all go together.
struct Versions {
    day: Day,
    in_force: Action,
    facts: Vec<RecordedFact>,
}

/// The recorded actions that may yet be replaced, by ticker.
type Candidates = BTreeMap<Symbol, Vec<Versions>>;

impl Reconciler<'_> {
    /// Gives each of the `new` actions the recorded ones that it withdraws. A recorded action that
    /// is `offered` again on its own date stays.
    pub fn find_moves(
        &self,
        offered: &[OfferedFact],
        new: &mut [NewFact],
        reconciled: &mut Reconciled,
    ) -> Result<()> {
        let Some((first, last)) = new.first().zip(new.last()).filter(|_| self.correct) else {
            return Ok(());
        };
        let from = first.offered.day.plus(-MOVES_WITHIN);
        let to = last.offered.day.plus(MOVES_WITHIN);
        let mut recorded = self.inputs.all_facts(&[Stream::Actions], from, to)?;
        recorded.retain(|old| !self.inputs.is_void(old.position));
        let mut candidates = candidates(&recorded, offered);
        let mut renames: Vec<_> = recorded
            .iter()
            .filter_map(|old| Some((old.day, old.fact.rename()?)))
            .collect();
        renames.extend(
            offered
                .iter()
                .filter_map(|row| Some((row.day, row.fact.rename()?))),
        );
        let by_position: BTreeMap<_, _> = recorded.iter().map(|old| (old.position, old)).collect();

        for new in new {
            let day = new.offered.day;
            let Some(action) = new.offered.fact.action() else {
                continue;
            };
            let corrected = new
                .replaces
                .and_then(|old| by_position.get(&old)?.fact.action());
            if let Some(corrected) = corrected {
                new.moves = take(&mut candidates, day, corrected);
                continue;
            }
            let near = renames
                .iter()
                .filter(|(dated, _)| dated.since(day).abs() <= MOVES_WITHIN);
            let near: Vec<_> = near.map(|(_, rename)| *rename).collect();
            let tickers = tickers_of(&action.symbol, &near);
            let own = tickers
                .into_iter()
                .filter_map(|ticker| candidates.get(ticker))
                .flatten();
            let own: Vec<_> = own.collect();
            if let Some(old) = moved(action, day, &own).or_else(|| restated(action, day, &own)) {
                let old_day = old.day;
                let old = old.in_force.clone();
                new.moves = take(&mut candidates, old_day, &old);
                // The row was counted as new, since nothing of its own identity was recorded.
                let counts = &mut reconciled.counts_by_source[new.offered.origin.source as usize];
                counts.new -= 1;
                counts.corrected += 1;
            }
        }
        Ok(())
    }
}

/// The recorded actions that the import does not offer again. Both lists must be in order of date
/// and identity.
fn candidates(recorded: &[RecordedFact], offered: &[OfferedFact]) -> Candidates {
    let mut candidates = Candidates::new();
    for facts in recorded.chunk_by(|a, b| a.day == b.day && a.fact.identity() == b.fact.identity())
    {
        let last = &facts[facts.len() - 1];
        let key = (last.day, last.fact.identity());
        let again = offered.binary_search_by(|row| (row.day, row.fact.identity()).cmp(&key));
        if let Some(action) = last.fact.action().filter(|_| again.is_err()) {
            candidates
                .entry(action.symbol.clone())
                .or_default()
                .push(Versions {
                    day: last.day,
                    in_force: action.clone(),
                    facts: facts.to_vec(),
                });
        }
    }
    candidates
}

/// The nearest action with the same `ref`, on another date or under another ticker.
fn moved<'a>(action: &Action, day: Day, recorded: &[&'a Versions]) -> Option<&'a Versions> {
    let distance = |old: &Versions| old.day.since(day).abs();
    let may_be = |old: &&Versions| {
        let is_elsewhere = old.day != day || old.in_force.symbol != action.symbol;
        old.in_force.shares_ref_with(action) && is_elsewhere && distance(old) <= MOVES_WITHIN
    };
    let all = recorded.iter().copied().filter(may_be);
    all.min_by_key(|old| (old.in_force.other != action.other, distance(old)))
}

/// The day's one action of that type with other terms, where only one of the two has a `ref`.
fn restated<'a>(action: &Action, day: Day, recorded: &[&'a Versions]) -> Option<&'a Versions> {
    let may_be = |old: &&Versions| {
        old.day == day && old.in_force.may_be(action) && old.in_force.symbol == action.symbol
    };
    let mut all = recorded.iter().copied().filter(may_be);
    let first = all
        .next()
        .filter(|first| !first.in_force.has_terms_of(action))?;
    all.all(|other| other.in_force.is_one_with(&first.in_force))
        .then_some(first)
}

/// Takes out every version of an action, and of its twin from another source.
fn take(candidates: &mut Candidates, day: Day, action: &Action) -> Vec<RecordedFact> {
    let Some(of_ticker) = candidates.get_mut(&action.symbol) else {
        return Vec::new();
    };
    let taken = of_ticker.extract_if(.., |old| old.day == day && old.in_force.is_one_with(action));
    taken.flat_map(|old| old.facts).collect()
}
