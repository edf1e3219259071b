//! A correction can move an action to another date. Its `ref` says that it is the same one.

use super::facts::{NewFact, OfferedFact};
use super::reconcile::{Reconciled, Validator};
use crate::Result;
use crate::format::Stream;
use ixl_domain::Day;
use ixl_domain::facts::{Action, Fact, MOVES_WITHIN, RecordedFact};
use std::collections::BTreeMap;

fn action_of(fact: &Fact) -> Option<&Action> {
    match fact {
        Fact::Action(action) => Some(action),
        _ => None,
    }
}

impl Validator<'_> {
    /// Gives each of the `new` actions the recorded one that it moves. One that is `offered` again
    /// on its own date stays.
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
        let mut by_ticker = BTreeMap::<_, Vec<RecordedFact>>::new();
        for old in self.inputs.facts(&[Stream::Actions], from, to)? {
            let key = (old.day, old.fact.identity());
            let again = offered.binary_search_by(|row| (row.day, row.fact.identity()).cmp(&key));
            if let Some(action) = action_of(&old.fact).filter(|_| again.is_err()) {
                let ticker = action.symbol.clone();
                by_ticker.entry(ticker).or_default().push(old);
            }
        }
        for new in new {
            if let Some(action) = action_of(new.offered.fact)
                && let Some(recorded) = by_ticker.get_mut(&action.symbol)
                && !new.is_correction()
            {
                new.moves = take_moved(action, new.offered.day, recorded);
            }
            if !new.moves.is_empty() {
                let counts = &mut reconciled.counts_by_source[new.offered.origin.source as usize];
                counts.new -= 1;
                counts.corrected += 1;
            }
        }
        Ok(())
    }
}

/// The nearest action with the same `ref`, and its twin from a source that gives none.
fn take_moved(action: &Action, day: Day, recorded: &mut Vec<RecordedFact>) -> Vec<RecordedFact> {
    let mut candidates = Vec::new();
    for old in recorded.iter() {
        let distance = old.day.since(day).abs();
        if let Some(earlier) = action_of(&old.fact)
            && earlier.shares_ref_with(action)
            && (1..=MOVES_WITHIN).contains(&distance)
        {
            candidates.push((earlier.other != action.other, distance, old.day, earlier));
        }
    }
    let nearest = candidates
        .into_iter()
        .min_by_key(|(is_of_another, distance, ..)| (*is_of_another, *distance));
    let Some((.., old_day, moved)) = nearest else {
        return Vec::new();
    };
    let moved = moved.clone();
    let is_it = |old: &mut RecordedFact| {
        old.day == old_day && action_of(&old.fact).is_some_and(|old| old.is_one_with(&moved))
    };
    recorded.extract_if(.., is_it).collect()
}
