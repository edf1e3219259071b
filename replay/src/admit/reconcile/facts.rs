//! Offered actions, attributes, lists, rates and closures against those in the log.

use super::{CorrectingRow, FactStatus, NewBlock, Reconciled, Reconciler, Recorded};
use crate::admit::staging::{Origin, Spool, StagedFact, Stretch, chunks, lost};
use crate::{Caution, Discretion, Error, Justified, Refusal, Result};
use ixl_domain::facts::{Action, Fact, RecordedFact};
use ixl_domain::{Day, Position, Symbol};
use ixl_log::format::{PackedBlock, SourcedFact, Stream};
use rayon::prelude::*;
use std::cmp::Ordering;
use std::collections::BTreeSet;

/// So many stretches of time are reconciled side by side.
const AT_ONCE: usize = 2;

/// A fact that a file offers.
#[derive(Clone, Copy)]
pub struct OfferedFact<'a> {
    pub day: Day,
    pub fact: &'a Fact,
    pub origin: Origin,
}

impl OfferedFact<'_> {
    /// Orders facts by date, and then by identity.
    fn order(&self, other: &Self) -> Ordering {
        let by_day = self.day.cmp(&other.day);
        by_day.then_with(|| self.fact.identity().cmp(&other.fact.identity()))
    }

    /// The recorded facts that have this one's date and identity. `recorded` must be in
    /// [`Self::order`].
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
    /// The recorded actions of another identity or date that the fact replaces.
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
            let correcting = |day, replaces, withdraws| CorrectingRow {
                row,
                day,
                replaces,
                withdraws,
            };
            if let Some(replaces) = new.replaces {
                corrections.push(correcting(new.offered.day, replaces, false));
            }
            for old in &new.moves {
                corrections.push(correcting(old.day, old.position, true));
            }
        }
        blocks.push(NewBlock { block, corrections });
    }
    blocks
}

impl Reconciler<'_> {
    /// Hands over the facts to record, stream by stream. Returns the warnings about them.
    pub fn facts(&self, mut record: impl FnMut(Reconciled) -> Result<()>) -> Result<Vec<Caution>> {
        let (actions, warnings) = self.actions()?;
        record(actions)?;
        let streams = chunks(self.batches).flat_map(|(_, chunk)| chunk.facts.keys());
        for stream in streams.collect::<BTreeSet<_>>() {
            let spools = chunks(self.batches)
                .filter_map(|(source, chunk)| Some((source, chunk.facts.get(stream)?)));
            for some in Spool::stretches(spools).chunks(AT_ONCE) {
                let reconcile = |stretch| self.stretch(*stream, stretch);
                for reconciled in some.par_iter().map(reconcile).collect::<Vec<_>>() {
                    record(reconciled?)?;
                }
            }
        }
        Ok(warnings)
    }

    fn actions(&self) -> Result<(Reconciled, Vec<Caution>)> {
        let mut reconciled = Reconciled::new(self.batches.len());
        let staged = chunks(self.batches)
            .flat_map(|(source, chunk)| chunk.actions.iter().map(move |staged| (source, staged)));
        let offered = self.usable(staged)?;
        if offered.is_empty() {
            return Ok((reconciled, Vec::new()));
        }
        let mut new = self.new_facts(Stream::Actions, &offered, &mut reconciled)?;
        self.find_moves(&offered, &mut new, &mut reconciled)?;
        let warnings = self.refuse_double_counting(&new)?;
        let tickers = new.iter().filter_map(|new| new.offered.fact.subject());
        reconciled.action_tickers.extend(tickers.cloned());
        reconciled.blocks = pack(Stream::Actions, &new);
        Ok((reconciled, warnings))
    }

    fn stretch(&self, stream: Stream, stretch: &Stretch<StagedFact>) -> Result<Reconciled> {
        let mut staged = Vec::new();
        stretch
            .read(|source, fact| staged.push((source, fact)))
            .map_err(lost)?;
        let offered = self.usable(staged.iter().map(|(source, fact)| (*source, fact)))?;
        let mut reconciled = Reconciled::new(self.batches.len());
        let new = self.new_facts(stream, &offered, &mut reconciled)?;
        reconciled.blocks = pack(stream, &new);
        Ok(reconciled)
    }

    /// Sorts the staged facts, each of which comes with its source. The first that no rule could
    /// use is refused.
    fn usable<'a>(
        &self,
        staged: impl Iterator<Item = (u32, &'a StagedFact)>,
    ) -> Result<Vec<OfferedFact<'a>>> {
        let mut offered = Vec::new();
        for (source, StagedFact { day, fact, line }) in staged {
            let origin = Origin {
                source,
                line: *line,
            };
            if let Err(cause) = fact.check(*day, &self.inputs.calendars) {
                let place = self.place(origin);
                return Err(Error::Refused(Refusal::UnusableFact { place, cause }));
            }
            offered.push(OfferedFact {
                day: *day,
                fact,
                origin,
            });
        }
        offered.par_sort_by(OfferedFact::order);
        Ok(offered)
    }

    /// The offered facts that are to be recorded. `offered` must be sorted, and not empty.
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
                .judge(
                    &history,
                    |old| old.agrees_with(first.fact) || self.only_lacks_dollars(old, first.fact),
                    self.correct,
                )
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

    /// Whether `new` is `old` with the currency USD. The first release did not read a dividend's
    /// `currency`, and importing the same file again must not conflict with what it recorded.
    fn only_lacks_dollars(&self, old: &Fact, new: &Fact) -> bool {
        let Some(old) = old.action().filter(|old| old.currency.is_none()) else {
            return false;
        };
        let in_dollars = || {
            Fact::Action(Action {
                currency: Some(Symbol::new("USD")),
                ..old.clone()
            })
        };
        !self.correct && self.inputs.calendars.is_single() && in_dollars().agrees_with(new)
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
