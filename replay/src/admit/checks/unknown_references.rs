//! Facts that name an index or a ticker that the ledger does not know, or a rate that a definition
//! overrules, and so would silently do nothing.

use crate::admit::staging::ImportBatch;
use crate::governance::GovernanceState;
use crate::{Caution, Error, Reader, Result};
use ixl_domain::facts::Fact;
use ixl_domain::wording::nearest;
use ixl_domain::{Day, Symbol};
use ixl_log::format::Stream;
use std::collections::{BTreeMap, BTreeSet};

/// At most this many unknown tickers are reported, since each costs a search of all the others.
const MAX_NAMED: usize = 20;

/// Warns of such facts in the blocks from `start` on. A ledger with no index or no close is still
/// being filled, so it gets no warning of an unknown index or ticker.
pub fn warnings(after: &Reader, start: usize, batches: &[ImportBatch]) -> Result<Vec<Caution>> {
    let added = &after.log.blocks_from(start)?;
    let mut warnings = Vec::new();
    // This has each ticker with an action, and the place of its first action.
    let mut tickers = BTreeMap::new();
    let mut countries = BTreeSet::new();
    for block in added {
        if !matches!(
            block.header.stream,
            Stream::Actions | Stream::Lists | Stream::Rates
        ) {
            continue;
        }
        for sourced in after.log.facts(block)? {
            let file = &batches[sourced.source as usize].source.name;
            let place = || format!("{file}, line {}", sourced.line);
            if let Some(index) = index_named_by(&sourced.fact)
                && let Some(nearest) = nearest_if_unknown(&after.governance, index)
            {
                warnings.push(Caution::UnknownIndex {
                    place: place(),
                    name: index.clone(),
                    nearest,
                });
            }
            if let Fact::Withholding { country, .. } = &sourced.fact
                && countries.insert(country.clone())
            {
                let indexes = with_own_rate(&after.governance, country);
                if !indexes.is_empty() {
                    warnings.push(Caution::WithholdingInDefinition {
                        place: place(),
                        country: country.clone(),
                        indexes,
                    });
                }
            }
            if let Fact::Action(action) = &sourced.fact
                && (action.kind.goes_ex() || action.kind.is_deletion())
            {
                tickers.entry(action.symbol.clone()).or_insert_with(place);
            }
        }
    }
    let adds_closes = added
        .iter()
        .any(|block| block.header.stream == Stream::Closes);
    if !tickers.is_empty() && !adds_closes {
        warnings.extend(unpriced_tickers(after, tickers)?);
    }
    Ok(warnings)
}

/// The indexes whose definitions give the country's withholding rate.
fn with_own_rate(governance: &GovernanceState, country: &Symbol) -> Vec<Symbol> {
    let mut indexes = Vec::new();
    for defined in governance.current() {
        let mut rates = defined.definition.withholding.iter();
        if rates.any(|rate| rate.country == *country) {
            indexes.push(defined.definition.symbol.clone());
        }
    }
    indexes
}

fn index_named_by(fact: &Fact) -> Option<&Symbol> {
    match fact {
        Fact::Override { index, .. } => Some(index),
        Fact::Action(action) => action.index.as_ref(),
        _ => None,
    }
}

/// The index that was probably meant, if the ledger has some and none is `index`.
fn nearest_if_unknown(governance: &GovernanceState, index: &Symbol) -> Option<Symbol> {
    if governance.definitions.is_empty() {
        return None;
    }
    match governance.find(index.as_str()) {
        Err(Error::UnknownIndex { nearest, .. }) => nearest,
        _ => None,
    }
}

/// Warns of those of `tickers` that have never had a price.
fn unpriced_tickers(after: &Reader, mut tickers: BTreeMap<Symbol, String>) -> Result<Vec<Caution>> {
    let inputs = after.inputs()?;
    let Some(latest) = inputs.latest_close(Day::MAX)? else {
        return Ok(Vec::new());
    };
    let reader = after.without_saving();
    let market = reader.engine_at_close(inputs, None, latest)?.market;
    tickers.retain(|ticker, _| {
        let security = market.find(ticker).map(|id| market.security(id));
        security.is_none_or(|security| security.first_close.is_none())
    });
    let mut warnings = Vec::new();
    for (ticker, place) in tickers.into_iter().take(MAX_NAMED) {
        let priced = market.priced_tickers().map(Symbol::as_str);
        let nearest = Symbol::new(nearest(ticker.as_str(), priced).unwrap_or_default());
        warnings.push(Caution::UnpricedTicker {
            place,
            nearest,
            ticker,
        });
    }
    Ok(warnings)
}
