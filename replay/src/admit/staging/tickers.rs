//! The numbers of the tickers of one file, which all its chunks share.

use ixl_domain::Symbol;
use rustc_hash::FxHashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// A numbering that grows as chunks are read side by side, so its order means nothing. Its clones
/// share it.
#[derive(Clone, Default)]
pub struct Tickers {
    numbering: Arc<Mutex<Numbering>>,
}

#[derive(Default)]
pub(super) struct Numbering {
    pub symbols: Vec<Symbol>,
    /// The place of each ticker in `symbols`.
    pub numbers: FxHashMap<Symbol, u32>,
}

impl Tickers {
    pub(super) fn lock(&self) -> MutexGuard<'_, Numbering> {
        self.numbering
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
    }

    /// The number of a ticker, which is given one if it has none.
    pub(super) fn number(&self, symbol: &Symbol) -> u32 {
        let Numbering { symbols, numbers } = &mut *self.lock();
        *numbers.entry(symbol.clone()).or_insert_with(|| {
            symbols.push(symbol.clone());
            symbols.len() as u32 - 1
        })
    }

    pub(super) fn is_shared_with(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.numbering, &other.numbering)
    }
}
