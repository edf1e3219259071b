//! Facts that name an index or a ticker that the ledger does not know, and so would silently do nothing.

use super::ImportBatch;
use crate::format::Stream;
use crate::{Caution, Reader, Result};
use ixl_domain::facts::{Action, Fact};
use ixl_domain::wording::nearest;
use ixl_domain::{Day, Symbol};
use std::collections::BTreeMap;

/// Each unknown ticker costs a search of all the others.
const MAX_NAMED: usize = 20;

/// Looks over the facts that the blocks from `start` on add. A ledger with no index, or no close, is still being filled.
pub(super) fn warnings(
    after: &Reader,
    start: usize,
    batches: &[ImportBatch],
) -> Result<Vec<Caution>> {
    let (log, governance, inputs) = (&after.log, &after.governance, after.inputs()?);
    let (added, mut warnings) = (&log.blocks()[start..], Vec::new());
    let mut tickers = BTreeMap::new();
    for block in added
        .iter()
        .filter(|block| matches!(block.header.stream, Stream::Actions | Stream::Lists))
    {
        for sourced in log.facts(block)? {
            let place = || {
                format!(
                    "{}, line {}",
                    batches[sourced.source as usize].source.name, sourced.line
                )
            };
            if let Fact::Override { index, .. }
            | Fact::Action(Action {
                index: Some(index), ..
            }) = &sourced.fact
                && !governance.definitions.is_empty()
                && let Err(crate::Error::UnknownIndex {
                    nearest: Some(nearest),
                    ..
                }) = governance.find(index.as_str())
            {
                warnings.push(Caution::UnknownIndex {
                    place: place(),
                    name: index.clone(),
                    nearest,
                });
            }
            if let Fact::Action(action) = &sourced.fact
                && (action.kind.goes_ex() || action.kind.is_deletion())
            {
                tickers.entry(action.symbol.clone()).or_insert_with(place);
            }
        }
    }
    if tickers.is_empty()
        || added
            .iter()
            .any(|block| block.header.stream == Stream::Closes)
    {
        return Ok(warnings);
    }
    let Some(latest) = inputs.latest_close(Day::MAX)? else {
        return Ok(warnings);
    };
    let market = after
        .without_saving()
        .engine_at_close(inputs, None, latest)?
        .market;
    let is_priced = |ticker: &Symbol| {
        market
            .find(ticker)
            .is_some_and(|id| market.security(id).first_close.is_some())
    };
    for (ticker, place) in tickers
        .into_iter()
        .filter(|(ticker, _)| !is_priced(ticker))
        .take(MAX_NAMED)
    {
        let near = nearest(ticker.as_str(), market.priced_tickers().map(Symbol::as_str))
            .unwrap_or_default();
        warnings.push(Caution::UnpricedTicker {
            place,
            nearest: Symbol::new(near),
            ticker,
        });
    }
    Ok(warnings)
}
