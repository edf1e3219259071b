//! The governance state, saved beside the catalog so that opening need not fold the whole log.

use super::{GovernanceState, Logged};
use crate::Result;
use ixl_log::LogView;
use ixl_log::format::as_stored::HasTwin;
use ixl_log::format::codec;
use ixl_log::merkle::Hash;
use ixl_log::store::files;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

const FILE: &str = "governance";
/// Change this whenever the state's layout or meaning changes.
const LAYOUT: &str = concat!(env!("CARGO_PKG_VERSION"), " layout 3");
/// The state is saved again once the log has gained this many blocks.
pub const SAVED_EVERY: usize = 256;

#[derive(Serialize, Deserialize)]
struct Saved {
    layout: String,
    /// The number of blocks that the state folds.
    size: usize,
    /// The hash of the last of those blocks. That block is a commit, which has the root of all
    /// before it, so this one hash tells whether the state is this log's.
    last: Hash,
    state: Arc<GovernanceState>,
}

impl GovernanceState {
    /// The state after the whole of `log`, and the number of blocks that a saved one had folded.
    pub fn resume(log: &LogView) -> Result<(Arc<Self>, usize)> {
        let bytes = log
            .store()
            .catalog()
            .and_then(|folder| files::load_checked(&folder.join(FILE)));
        if let Some(Saved {
            layout,
            size,
            last,
            state,
        }) = bytes.and_then(|bytes| codec::decode_state(&bytes))
            && layout == LAYOUT
            && (1..=log.size()).contains(&size)
            && log.block(size - 1)?.hash == last
        {
            return Ok((state.extended(log, size)?, size));
        }
        Ok((Self::of(log)?, 0))
    }

    /// Saves the state after the whole of `log`, if this process may. A failure only costs time.
    pub fn save(self: &Arc<Self>, log: &LogView) -> Result<()> {
        let store = log.store();
        let Some(folder) = store.catalog().filter(|_| store.keeps_catalog()) else {
            return Ok(());
        };
        let saved = Saved {
            layout: LAYOUT.into(),
            size: log.size(),
            last: log.block(log.size() - 1)?.hash,
            state: self.clone(),
        };
        let _ = files::save_checked(&folder.join(FILE), codec::encode(&saved));
        Ok(())
    }

    /// Fails unless `folded`, which trusts no saved state, is the same.
    pub fn check_against(&self, folded: &Self, log: &LogView) -> Result<()> {
        if codec::encode(self) == codec::encode(folded) {
            return Ok(());
        }
        let what = "its saved definitions and cases do not agree with its log; if the folder \
                    `catalog` in it is deleted, it is made anew";
        Err(log.damaged(what.into()).into())
    }
}

impl<T: HasTwin> HasTwin for Logged<T> {
    type Twin = Logged<T::Twin>;

    fn twin(&self) -> Self::Twin {
        Logged {
            position: self.position,
            value: self.value.twin(),
        }
    }

    fn of_twin(twin: Self::Twin) -> Self {
        Self {
            position: twin.position,
            value: T::of_twin(twin.value),
        }
    }
}
