//! Overrides: at most one for an index and a day, and perhaps only once they are signed.

use crate::admit::{Admission, assess};
use crate::sink::BlockSink;
use crate::{Author, Ledger, Reader, Refusal, Result};
use ixl_domain::approvals::ProposedOverride;
use ixl_domain::facts::Fact;
use ixl_domain::governance::LogNote;
use ixl_domain::{Day, Position, Symbol};
use ixl_log::LogView;
use ixl_log::events::Body;
use ixl_log::format::{DatedNote, Operation, PackedBlock, SourceFile, SourcedFact, Stream};
use std::collections::BTreeMap;
use std::ops::Range;

/// Refuses an override, in the blocks from `start` on, that contradicts another of the same index
/// and day. An index has several symbols, so the two can differ in identity.
pub(super) fn refuse_two_for_one_index(after: &Reader, start: usize) -> Result<()> {
    for block in &after.log.blocks_from(start)? {
        if block.header.stream != Stream::Lists {
            continue;
        }
        for sourced in after.log.facts(block)? {
            if matches!(sourced.fact, Fact::Override { .. }) {
                check_day(after, sourced.day)?;
            }
        }
    }
    Ok(())
}

fn check_day(after: &Reader, day: Day) -> Result<()> {
    let mut by_index = BTreeMap::new();
    for recorded in after.inputs()?.facts(&[Stream::Lists], day, day)? {
        let Fact::Override { index, weights } = recorded.fact else {
            continue;
        };
        let Ok(defined) = after.governance.find(index.as_str()) else {
            continue;
        };
        let given = (index.clone(), weights.clone());
        if let Some((other, earlier)) = by_index.insert(&defined.definition.symbol, given)
            && earlier != weights
        {
            return Err(Refusal::TwoOverrides {
                day,
                one: other,
                other: index,
            }
            .into());
        }
    }
    Ok(())
}

/// The position of the override that this one would replace.
pub(crate) fn override_in_force(
    reader: &Reader,
    new: &ProposedOverride,
) -> Result<Option<Position>> {
    let facts = reader.inputs()?.facts(&[Stream::Lists], new.day, new.day)?;
    let is_its = |fact: &Fact| matches!(fact, Fact::Override { index, .. } if *index == new.index);
    Ok(facts
        .iter()
        .rfind(|recorded| is_its(&recorded.fact))
        .map(|recorded| recorded.position))
}

/// The overrides in these blocks, and whether the blocks have other facts too.
pub(crate) fn overrides_in(
    log: &LogView,
    leaves: Range<usize>,
) -> Result<(Vec<ProposedOverride>, bool)> {
    let mut overrides = Vec::new();
    let mut facts = 0;
    for block in log
        .blocks(leaves)?
        .iter()
        .filter(|block| block.header.stream.is_fact())
    {
        facts += block.header.count as usize;
        if block.header.stream != Stream::Lists {
            continue;
        }
        for sourced in log.facts(block)? {
            if let Fact::Override { index, weights } = sourced.fact {
                overrides.push(ProposedOverride {
                    day: sourced.day,
                    index,
                    weights,
                    source: sourced.source,
                    line: sourced.line,
                });
            }
        }
    }
    let has_others = facts > overrides.len();
    Ok((overrides, has_others))
}

/// The index and day of the override at this position, or of each in the commit there.
pub(crate) fn overrides_at(log: &LogView, position: Position) -> Result<Vec<(Symbol, Day)>> {
    if let Some(entry) = log
        .commit_of(position)?
        .filter(|entry| entry.position == position)
    {
        let (overrides, _) = overrides_in(log, entry.leaves)?;
        return Ok(overrides
            .into_iter()
            .map(|one| (one.index, one.day))
            .collect());
    }
    Ok(match log.event(position)?.body {
        Body::Fact(SourcedFact {
            day,
            fact: Fact::Override { index, .. },
            ..
        }) => vec![(index, day)],
        _ => Vec::new(),
    })
}

impl Ledger {
    /// Records overrides that have been signed, as an import of their `sources` would.
    pub(crate) fn record_overrides(
        &mut self,
        overrides: Vec<ProposedOverride>,
        sources: Vec<SourceFile>,
        author: &Author,
    ) -> Result<Admission> {
        let reader = self.reader()?;
        let mut draft = self.draft(author)?;
        let mut notes = Vec::new();
        for proposed in overrides {
            let replaced = override_in_force(&reader, &proposed)?;
            let day = proposed.day;
            let sourced = SourcedFact {
                day,
                fact: Fact::Override {
                    index: proposed.index,
                    weights: proposed.weights,
                },
                source: proposed.source,
                line: proposed.line,
            };
            let mut block = PackedBlock::empty(Stream::Lists);
            block.push(day, sourced);
            let by = draft.append(block)?;
            notes.extend(replaced.map(|replaces| DatedNote {
                day,
                note: LogNote::Correction { replaces, by },
            }));
        }
        refuse_two_for_one_index(&reader.of(draft.view())?, draft.start())?;
        let correct = !notes.is_empty();
        let mut admission = assess(&reader, &mut draft, notes, Vec::new())?;
        admission.position = Some(draft.commit(Operation::Import { correct }, sources)?);
        Ok(admission)
    }
}
