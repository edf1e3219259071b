//! Offered actions, attributes, lists, rates and closures against those in the log.

use super::{FactStatus, Reconciled, Validator};
use crate::format::{PackedBlock, SourcedFact, Stream};
use crate::{Caution, Error, Refusal, Result};
use ixl_domain::facts::{ActionType, Basis, Fact};
use ixl_domain::{Day, Position, Symbol};
use rayon::prelude::*;
use std::collections::BTreeMap;

/// An offered fact: its day, its value, its source and its line.
type Offered<'a> = (Day, &'a Fact, u32, u64);

impl Validator<'_> {
    /// The facts to record, and warnings about them.
    pub(super) fn facts(&self) -> Result<(Reconciled, Vec<Caution>)> {
        let mut by_stream = BTreeMap::<Stream, Vec<Offered>>::new();
        for (source, batch) in (0..).zip(self.batches) {
            for (day, fact, line) in batch.parts.iter().flat_map(|part| &part.facts) {
                fact.check(*day, &self.calendar).map_err(|cause| {
                    Error::Refused(Refusal::UnusableFact {
                        place: self.place(source, *line),
                        cause,
                    })
                })?;
                by_stream
                    .entry(Stream::of(fact))
                    .or_default()
                    .push((*day, fact, source, *line));
            }
        }
        let (mut reconciled, mut warnings) = (Reconciled::new(self.batches.len()), Vec::new());
        for (stream, mut offered) in by_stream {
            offered.par_sort_by(|a, b| {
                a.0.cmp(&b.0)
                    .then_with(|| a.1.identity().cmp(&b.1.identity()))
            });
            let new = self.reconcile(stream, &offered, &mut reconciled)?;
            if stream == Stream::Actions {
                warnings = self.count_once(new.iter().map(|(offered, _)| *offered).collect())?;
                reconciled.tickers.extend(
                    new.iter()
                        .filter_map(|((_, fact, ..), _)| fact.subject().cloned()),
                );
            }
            let mut rest = new.as_slice();
            for block in PackedBlock::all(
                stream,
                new.iter().map(|&((day, fact, source, line), _)| {
                    (
                        day,
                        SourcedFact {
                            day,
                            fact: fact.clone(),
                            source,
                            line,
                        },
                    )
                }),
            ) {
                let own = rest
                    .split_off(..block.header.count as usize)
                    .unwrap_or_default()
                    .iter()
                    .enumerate();
                reconciled.blocks.push((
                    block,
                    own.filter_map(|(row, ((day, ..), replaces))| Some((row, *day, (*replaces)?)))
                        .collect(),
                ));
            }
        }
        Ok((reconciled, warnings))
    }

    /// Those of `offered`, which are in order, that are to be recorded; each with the event that it supersedes.
    fn reconcile<'a>(
        &self,
        stream: Stream,
        offered: &[Offered<'a>],
        reconciled: &mut Reconciled,
    ) -> Result<Vec<(Offered<'a>, Option<Position>)>> {
        let recorded =
            self.inputs
                .all_facts(&[stream], offered[0].0, offered[offered.len() - 1].0)?;
        let mut new = Vec::new();
        for same in offered.chunk_by(|a, b| a.0 == b.0 && a.1.identity() == b.1.identity()) {
            let (day, fact, source, line) = same[0];
            let conflict = |(_, offered, source, line): Offered,
                            other,
                            recorded: &Fact,
                            in_ledger| Error::Conflict {
                place: self.place(source, line),
                offered: format!(
                    "the {} of {} on {day} is {:.400}",
                    fact.type_name(),
                    fact.subject().map_or("the market", Symbol::as_str),
                    offered.to_string()
                ),
                other,
                recorded: format!("{:.400}", recorded.to_string()),
                in_ledger,
            };
            for repeated in &same[1..] {
                if !repeated.1.agrees_with(fact) {
                    return Err(conflict(*repeated, self.place(source, line), fact, false));
                }
                reconciled.count(repeated.2, repeated.3, &FactStatus::Known);
            }
            let key = (day, fact.identity());
            let from_it = recorded
                [recorded.partition_point(|old| (old.day, old.fact.identity()) < key)..]
                .iter();
            let history: Vec<_> = from_it
                .take_while(|old| (old.day, old.fact.identity()) == key)
                .map(|old| (old.position, &old.fact))
                .collect();
            let status = self.judge(&history, |old| old.agrees_with(fact), self.correct);
            let status = status.map_err(|(position, old)| {
                conflict(same[0], format!("the ledger (event {position})"), old, true)
            })?;
            if reconciled.count(source, line, &status) {
                if matches!(fact, Fact::Override { .. }) {
                    self.author.require_reason(crate::Justified::Override)?;
                    self.author.require_approver(crate::Discretion::Override)?;
                }
                new.push((
                    same[0],
                    if let FactStatus::Replaces(old) = status {
                        Some(old)
                    } else {
                        None
                    },
                ));
            }
        }
        Ok(new)
    }

    /// Refuses an action that adjusted closes contain already, whichever of the two came first.
    fn count_once(&self, new: Vec<Offered>) -> Result<Vec<Caution>> {
        let recorded = if new.is_empty() {
            Vec::new()
        } else {
            self.inputs.facts(&[Stream::Actions], Day::MIN, Day::MAX)?
        };
        // An `Err` is the place of a fact that is offered, and an `Ok` the event of one that is recorded.
        let all = || {
            recorded
                .iter()
                .map(|old| (old.day, &old.fact, Ok(old.position)))
                .chain(
                    new.iter()
                        .map(|&(day, fact, source, line)| (day, fact, Err((source, line)))),
                )
        };
        let place = |at: Result<Position, (u32, u64)>| {
            at.map_or_else(
                |(source, line)| self.place(source, line),
                |position| format!("event {position}"),
            )
        };
        let mut adjusted = BTreeMap::<&Symbol, Vec<_>>::new();
        for (last, fact, at) in all() {
            if let Fact::PriceBasis {
                symbol,
                basis: basis @ (Basis::SplitAdjusted | Basis::Adjusted),
                first,
            } = fact
            {
                adjusted
                    .entry(symbol)
                    .or_default()
                    .push((*first, last, *basis, at));
            }
        }
        let mut warnings = BTreeMap::new();
        for (day, fact, at) in all() {
            let Fact::Action(action @ ixl_domain::facts::Action { symbol, kind, .. }) = fact else {
                continue;
            };
            let covers = |(first, last, _, since): &&(Day, Day, Basis, Result<_, _>)| {
                *first < day && day <= *last && (at.is_err() || since.is_err())
            };
            let Some((first, last, basis, since)) = adjusted
                .get(symbol)
                .and_then(|spans| spans.iter().find(covers))
                .filter(|_| kind.goes_ex())
            else {
                continue;
            };
            let closes = crate::AdjustedCloses {
                symbol: symbol.clone(),
                first: *first,
                last: *last,
                basis: *basis,
                place: place(*since),
                recorded: since.ok(),
            };
            if *basis == Basis::Adjusted
                || matches!(kind, ActionType::Split | ActionType::StockDividend)
            {
                return Err(Error::Refused(Refusal::CountsTwice {
                    place: place(at),
                    action: action.to_string(),
                    day,
                    closes: Box::new(closes),
                }));
            }
            warnings
                .entry(symbol)
                .or_insert_with(|| Caution::CashOnAdjustedCloses {
                    place: place(at),
                    closes,
                });
        }
        Ok(warnings.into_values().collect())
    }
}
