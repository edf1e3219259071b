//! A ledger at one position, and its answers as text.

use super::{Error, Result};
use crate::hints;
use ixl_domain::Position;
use ixl_library::output::Format;
use ixl_library::queries::{Period, Query, snapshot};
use ixl_library::tables;
use ixl_replay::KnownAt;

/// A ledger at one position of its log.
///
/// An `index` is any of an index's symbols, a date is written as `2024-12-31`, and an event is
/// known by its position in the log.
#[derive(Clone)]
pub struct Reader {
    pub(super) inner: ixl_replay::Reader,
}

impl Reader {
    /// The position of the last event.
    pub fn position(&self) -> u64 {
        self.inner.log.position().0
    }

    /// The ledger as it stood at an earlier position.
    pub fn known_at(&self, position: u64) -> Result<Self> {
        let moment = KnownAt::Position(Position(position));
        let inner = self.inner.known_at(moment).map_err(Error::new)?;
        Ok(Self { inner })
    }

    /// What a reading command prints with `--format json`, given its words:
    /// `["holdings", "NQDALI", "--on", "2024-12-06"]`.
    pub fn query(&self, words: &[&str]) -> Result<String> {
        let query = Query::from_words(words).map_err(Error::new)?;
        let answer = tables::answer(&self.inner, &query).map_err(Error::new)?;
        let json = answer.worded(hints::note).into_text(Format::Json);
        json.map_err(Error::new)
    }

    /// A stable text of an index's decisions and levels, as for `insta::assert_snapshot!`.
    pub fn snapshot(&self, index: &str) -> Result<String> {
        let request = snapshot::Request {
            index: index.into(),
            period: Period::default(),
        };
        let snapshot = request.ask(&self.inner).map_err(Error::new)?;
        Ok(tables::snapshot::text(&snapshot))
    }

    /// Checks every hash, and decides and calculates everything again.
    pub fn verify(&self) -> Result<()> {
        self.inner.verify().map_err(Error::new)?;
        Ok(())
    }
}
