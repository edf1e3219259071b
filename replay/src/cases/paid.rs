//! The dividends that a declined period has paid, and that the corrected facts would pay later.

use super::published::PublishedDay;
use super::replay::Replay;
use crate::engine::DayOutput;
use crate::inputs::Inputs;
use crate::{Reader, Result};
use ixl_domain::decisions::{Decision, DecisionKind};
use ixl_domain::facts::{Action, ActionType, Fact, MOVES_WITHIN};
use ixl_domain::governance::PaidDividend;
use ixl_domain::{Day, Position, Symbol};
use ixl_log::events::{Body, Lookup};
use ixl_log::format::Stream;
use std::collections::BTreeMap;

/// One index's dividends on the record and in the corrected replay. Each map leads from a
/// dividend's fact to the day on which it was paid.
#[derive(Default)]
pub(super) struct DividendBalance {
    recorded: BTreeMap<Position, Day>,
    replayed: BTreeMap<Position, Day>,
}

/// A dividend that only one side has paid.
struct Unmatched {
    dated: Day,
    paid_on: Day,
    action: Action,
}

fn causes_of_payment(decision: &Decision) -> &[Position] {
    match &decision.kind {
        DecisionKind::Dividend(dividend) if dividend.is_paid() => &decision.causes,
        _ => &[],
    }
}

impl DividendBalance {
    pub fn add_day(&mut self, day: Day, published: &PublishedDay, replayed: &DayOutput) {
        for (_, decision) in &published.decisions {
            let causes = causes_of_payment(decision).iter();
            self.recorded.extend(causes.map(|cause| (*cause, day)));
        }
        for decision in &replayed.decisions {
            let causes = causes_of_payment(decision).iter();
            self.replayed.extend(causes.map(|cause| (*cause, day)));
        }
    }

    /// The dividends that only the record has paid.
    ///
    /// A dividend that was paid on 3 January may be corrected to the 5th, which is published too.
    /// It is then listed under the 5th, because a later correction could move it on from there.
    pub fn paid_early(
        self,
        reader: &Reader,
        index: &Symbol,
        replay: &Replay,
    ) -> Result<Vec<PaidDividend>> {
        let mut instead = unmatched(reader, &self.replayed, &self.recorded)?;
        let pending = reader.governance.open.events_of(index, &replay.admitted);
        let corrected = Inputs::new(&reader.log, &reader.governance, &pending)?;
        let published = reader.governance.published[index];
        let mut paid = Vec::new();
        for old in unmatched(reader, &self.recorded, &self.replayed)? {
            let stands_in = |new: &Unmatched| {
                new.action.symbol == old.action.symbol
                    && !new.action.is_told_from(&old.action)
                    && new.dated.since(old.dated).abs() <= MOVES_WITHIN
            };
            let last = match instead.iter().position(stands_in) {
                Some(place) => Unmatched {
                    paid_on: old.paid_on,
                    ..instead.remove(place)
                },
                None => old,
            };
            paid.push(last.among(&corrected, published)?);
        }
        Ok(paid)
    }
}

/// The dividends that `one` side has paid, and the `other` has not.
fn unmatched(
    reader: &Reader,
    one: &BTreeMap<Position, Day>,
    other: &BTreeMap<Position, Day>,
) -> Result<Vec<Unmatched>> {
    let mut events = Lookup::new(&reader.log);
    let mut found = Vec::new();
    for (cause, paid_on) in one.iter().filter(|(cause, _)| !other.contains_key(cause)) {
        if let Body::Fact(sourced) = events.get(*cause)?.body
            && let Fact::Action(action) = sourced.fact
        {
            found.push(Unmatched {
                dated: sourced.day,
                paid_on: *paid_on,
                action,
            });
        }
    }
    Ok(found)
}

impl Unmatched {
    /// Describes the dividend, with the dates of the security's other dividends among the
    /// `corrected` facts up to `published`. A later replay then does not take one of those for this
    /// one.
    fn among(self, corrected: &Inputs, published: Day) -> Result<PaidDividend> {
        let mut others = Vec::new();
        let from = self.dated.plus(-MOVES_WITHIN);
        let to = published.min(self.dated.plus(MOVES_WITHIN));
        for recorded in corrected.facts(&[Stream::Actions], from, to)? {
            if let Fact::Action(action) = recorded.fact
                && action.kind == ActionType::Dividend
                && action.symbol == self.action.symbol
                && (recorded.day != self.dated || action.is_told_from(&self.action))
            {
                others.push(recorded.day);
            }
        }
        Ok(PaidDividend {
            symbol: self.action.symbol,
            dated: self.dated,
            paid_on: self.paid_on,
            amount: self.action.amount.unwrap_or_default(),
            reference: self.action.reference,
            others,
        })
    }
}
