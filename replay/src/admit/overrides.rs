//! An index has up to three symbols, so two overrides of one day can be for the same index.

use crate::format::Stream;
use crate::{Reader, Refusal, Result};
use ixl_domain::Day;
use ixl_domain::facts::Fact;
use std::collections::BTreeMap;

/// Refuses an override, in the blocks from `start` on, that contradicts one under another symbol.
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
