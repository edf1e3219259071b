//! Offered actions, attributes, lists, rates and closures against those in the log.

use super::reconcile::{Correction, FactStatus, NewBlock, Origin, Reconciled, Recorded, Validator};
use crate::format::{PackedBlock, SourcedFact, Stream};
use crate::{Caution, Discretion, Error, Justified, Refusal, Result};
use ixl_domain::facts::{Fact, RecordedFact};
use ixl_domain::{Day, Position, Symbol};
use rayon::prelude::*;
use std::cmp::Ordering;
use std::collections::BTreeMap;

/// A fact that a file offers.
#[derive(Clone, Copy)]
pub struct OfferedFact<'a> {
    pub day: Day,
    pub fact: &'a Fact,
    pub origin: Origin,
}

impl OfferedFact<'_> {
    /// By date, then by identity.
    fn order(&self, other: &Self) -> Ordering {
        let by_day = self.day.cmp(&other.day);
        by_day.then_with(|| self.fact.identity().cmp(&other.fact.identity()))
    }

    /// Those of `recorded`, which are in that order, that have its date and identity.
    fn history<'r>(&self, recorded: &'r [RecordedFact]) -> Vec<Recorded<&'r Fact>> {
        let key = (self.day, self.fact.identity());
        let start = recorded.partition_point(|old| (old.day, old.fact.identity()) < key);
        recorded[start..]
            .iter()
            .take_while(|old| (old.day, old.fact.identity()) == key)
            .map(|old| Recorded {
                position: old.position,
                value: &old.fact,
            })
            .collect()
    }

    fn sourced(&self) -> SourcedFact {
        SourcedFact {
            day: self.day,
            fact: self.fact.clone(),
            source: self.origin.source,
            line: self.origin.line,
        }
    }
}

/// An offered fact that is to be recorded.
pub struct NewFact<'a> {
    pub offered: OfferedFact<'a>,
    pub replaces: Option<Position>,
    /// The recorded actions of another identity or date that it takes the place of.
    pub moves: Vec<RecordedFact>,
}

/// Packs the facts of one stream, each block with the corrections among its own rows.
fn pack(stream: Stream, new: &[NewFact]) -> Vec<NewBlock> {
    let rows = new
        .iter()
        .map(|new| (new.offered.day, new.offered.sourced()));
    let mut unpacked = new.iter();
    let mut blocks = Vec::new();
    for block in PackedBlock::all(stream, rows) {
        let mut corrections = Vec::new();
        let own = unpacked.by_ref().take(block.header.count as usize);
        for (row, new) in own.enumerate() {
            if let Some(replaces) = new.replaces {
                let day = new.offered.day;
                corrections.push(Correction {
                    row,
                    day,
                    replaces,
                    withdraws: false,
                });
            }
            for old in &new.moves {
                corrections.push(Correction {
                    row,
                    day: old.day,
                    replaces: old.position,
                    withdraws: true,
                });
            }
        }
        blocks.push(NewBlock { block, corrections });
    }
    blocks
}

impl Validator<'_> {
    /// The facts to record, and warnings about them.
    pub fn facts(&self) -> Result<(Reconciled, Vec<Caution>)> {
        let mut reconciled = Reconciled::new(self.batches.len());
        let mut warnings = Vec::new();
        for (stream, mut offered) in self.usable_facts()? {
            offered.par_sort_by(OfferedFact::order);
            let mut new = self.new_facts(stream, &offered, &mut reconciled)?;
            if stream == Stream::Actions {
                self.find_moves(&offered, &mut new, &mut reconciled)?;
                warnings = self.refuse_double_counting(&new)?;
                let tickers = new.iter().filter_map(|new| new.offered.fact.subject());
                reconciled.tickers.extend(tickers.cloned());
            }
            reconciled.blocks.extend(pack(stream, &new));
        }
        Ok((reconciled, warnings))
    }

    /// Every offered fact, by its stream. The first that no rule could use is refused.
    fn usable_facts(&self) -> Result<BTreeMap<Stream, Vec<OfferedFact<'_>>>> {
        let mut by_stream = BTreeMap::<Stream, Vec<OfferedFact>>::new();
        for (source, batch) in (0..).zip(self.batches) {
            for staged in batch.chunks.iter().flat_map(|chunk| &chunk.facts) {
                let day = staged.day;
                let fact = &staged.fact;
                let origin = Origin {
                    source,
                    line: staged.line,
                };
                if let Err(cause) = fact.check(day, &self.calendar) {
                    let place = self.place(origin);
                    return Err(Error::Refused(Refusal::UnusableFact { place, cause }));
                }
                let of_stream = by_stream.entry(Stream::of(fact)).or_default();
                of_stream.push(OfferedFact { day, fact, origin });
            }
        }
        Ok(by_stream)
    }

    /// Those of `offered`, which are in order and at least one, that are to be recorded.
    fn new_facts<'a>(
        &self,
        stream: Stream,
        offered: &[OfferedFact<'a>],
        reconciled: &mut Reconciled,
    ) -> Result<Vec<NewFact<'a>>> {
        let from = offered[0].day;
        let to = offered[offered.len() - 1].day;
        let recorded = self.inputs.all_facts(&[stream], from, to)?;
        let mut new = Vec::new();
        for copies in offered.chunk_by(|a, b| a.order(b).is_eq()) {
            let first = copies[0];
            for copy in &copies[1..] {
                if !copy.fact.agrees_with(first.fact) {
                    let other = self.place(first.origin);
                    return Err(self.fact_conflict(copy, other, first.fact, false));
                }
                reconciled.count(copy.origin, FactStatus::Known);
            }
            let history = first.history(&recorded);
            let status = self
                .judge(&history, |old| old.agrees_with(first.fact), self.correct)
                .map_err(|old| self.fact_conflict(&first, old.place(), old.value, true))?;
            reconciled.count(first.origin, status);
            if !status.is_to_be_recorded() {
                continue;
            }
            if matches!(first.fact, Fact::Override { .. }) {
                self.author.require_reason(Justified::Override)?;
                self.author.require_approver(Discretion::Override)?;
            }
            new.push(NewFact {
                offered: first,
                replaces: status.replaces(),
                moves: Vec::new(),
            });
        }
        Ok(new)
    }

    /// The error for an offered fact that differs from the one at the `other` place.
    fn fact_conflict(
        &self,
        offered: &OfferedFact,
        other: String,
        theirs: &Fact,
        in_ledger: bool,
    ) -> Error {
        let OfferedFact { day, fact, origin } = *offered;
        let kind = fact.type_name();
        let subject = fact.subject().map_or("the market", Symbol::as_str);
        let value = fact.to_string();
        Error::Conflict {
            place: self.place(origin),
            offered: format!("the {kind} of {subject} on {day} is {value:.400}"),
            other,
            recorded: format!("{:.400}", theirs.to_string()),
            in_ledger,
        }
    }
}
