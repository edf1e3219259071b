//! Writing to a ledger.

use super::{Author, Error, Reader, Result, text};
use crate::hints;
use ixl_domain::governance::Resolution;
use ixl_domain::{Price, Timestamp};
use ixl_library::import::{self, FoundFiles, Hints, Sheet};
use ixl_library::operations::define::{self, DefinitionFile};
use ixl_library::operations::ticks::{self, TickBatch};
use ixl_library::output::Format;
use ixl_library::tables::proposals::or_proposal;
use ixl_library::{operations, tables};
use ixl_replay::admit::Options;
use ixl_replay::run::RunOptions;
use std::path::Path;

/// The ways to settle a case.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// Everything is decided again.
    Full,
    /// Announced selections and target weights stand; the rest is worked out again.
    Levels,
    /// History stands as published.
    Decline,
}

impl Outcome {
    pub(super) fn of(resolution: Resolution) -> Self {
        match resolution {
            Resolution::Full => Self::Full,
            Resolution::Levels => Self::Levels,
            Resolution::Decline => Self::Decline,
        }
    }

    fn resolution(self) -> Resolution {
        match self {
            Self::Full => Resolution::Full,
            Self::Levels => Resolution::Levels,
            Self::Decline => Resolution::Decline,
        }
    }
}

/// Trades to append in one commit.
#[derive(Clone, Debug)]
pub struct Ticks {
    batch: TickBatch,
}

impl Ticks {
    /// An empty batch of trades in these tickers.
    pub fn new<S: AsRef<str>>(tickers: impl IntoIterator<Item = S>) -> Result<Self> {
        let batch = TickBatch::new(tickers).map_err(Error::new)?;
        Ok(Self { batch })
    }

    /// Adds a trade in the batch's `ticker`th ticker, at `nanos` since 1970 UTC. The `price` 12.5
    /// is `(125, 1)`.
    #[inline]
    pub fn push(
        &mut self,
        ticker: usize,
        nanos: i64,
        price: (u64, u32),
        size: u64,
        regular: bool,
    ) -> Result<()> {
        let (digits, decimals) = price;
        let price = Price::new(digits, decimals);
        self.batch
            .push(ticker, Timestamp(nanos), price, size, regular)
            .map_err(Error::new)
    }
}

/// What an upgrade did, or would do.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Upgrade {
    /// The calculation version before it.
    pub from_version: u32,
    /// The calculation version after it.
    pub to_version: u32,
    /// Whether the ledger had this release's calculation version and calendar already.
    pub was_current: bool,
    /// The indexes whose published days differ after it, and so are in a case.
    pub affected: Vec<String>,
}

/// An open ledger. Other writers wait until it, and every [`Reader`] of it, is dropped.
pub struct Ledger {
    inner: ixl_replay::Ledger,
}

impl Ledger {
    /// Creates a ledger in a new or empty folder.
    pub fn init(folder: impl AsRef<Path>, author: &Author) -> Result<Self> {
        let created = ixl_replay::Ledger::init(folder.as_ref(), None, &author.now());
        let inner = created.map_err(Error::new)?;
        Ok(Self { inner })
    }

    /// Opens a ledger's folder, or an archive to read.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let inner = operations::open(path.as_ref()).map_err(Error::new)?;
        Ok(Self { inner })
    }

    fn record(
        &mut self,
        read: impl FnOnce(&Hints) -> ixl_library::Result<Vec<Sheet>>,
        options: Options,
        author: &Author,
    ) -> Result<Vec<String>> {
        let author = author.now();
        let hints = Hints {
            today: author.time().day(),
            exchanges: operations::import::exchanges(&self.reader()?.inner).map_err(Error::new)?,
            ..Hints::default()
        };
        let sheets = read(&hints).map_err(Error::new)?;
        let imported = operations::import::record(&mut self.inner, sheets, options, &author);
        let warnings = imported.map_err(Error::new)?.warnings;
        Ok(warnings.iter().map(text).collect())
    }

    /// Records the facts of a file or a folder, all or none. Returns the warnings.
    pub fn import(&mut self, path: impl AsRef<Path>, author: &Author) -> Result<Vec<String>> {
        let mut passed_over = Vec::new();
        let read = |hints: &Hints| {
            let mut found = FoundFiles::at(&[path.as_ref().into()])?;
            let sheets = import::read_files(&mut found, hints, &|_| ())?;
            passed_over = found.warnings();
            Ok(sheets)
        };
        let mut warnings = self.record(read, Options::default(), author)?;
        warnings.extend(passed_over);
        Ok(warnings)
    }

    /// The same for the text of a fact file, recorded under `name`.
    pub fn import_text(&mut self, name: &str, text: &str, author: &Author) -> Result<Vec<String>> {
        let read = |hints: &Hints| operations::import::read(name, text.as_bytes(), hints);
        self.record(read, Options::default(), author)
    }

    /// The same, replacing recorded facts that differ. The author needs a reason.
    pub fn correct_text(&mut self, name: &str, text: &str, author: &Author) -> Result<Vec<String>> {
        let read = |hints: &Hints| operations::import::read(name, text.as_bytes(), hints);
        let options = Options {
            correct: true,
            ..Options::default()
        };
        self.record(read, options, author)
    }

    /// Records trades durably, each as a new one, under the name of their `feed`. The batch is
    /// then empty, and ready for the next trades. After an error it still has them.
    pub fn append_ticks(&mut self, feed: &str, ticks: &mut Ticks, author: &Author) -> Result<()> {
        ticks::append(&mut self.inner, feed, &mut ticks.batch, &author.now()).map_err(Error::new)
    }

    /// Records a definition or a policy, given as TOML. Returns the warnings.
    pub fn define(&mut self, toml: &str, author: &Author) -> Result<Vec<String>> {
        let file = DefinitionFile::read("definition", toml, toml.as_bytes()).map_err(Error::new)?;
        let defined = define::record(&mut self.inner, vec![file], &author.now());
        let warnings = operations::warnings(&defined.map_err(Error::new)?.admission);
        Ok(warnings.iter().map(text).collect())
    }

    /// Closes every day not yet published. If an index stops, the others are published and its
    /// reason is the error.
    pub fn run(&mut self, author: &Author) -> Result<Vec<String>> {
        let report = operations::run(&mut self.inner, &RunOptions::default(), &author.now())
            .map_err(Error::new)?;
        match report.stops.into_iter().next() {
            Some(stop) => Err(Error::new(stop)),
            None => Ok(report.warnings.iter().map(text).collect()),
        }
    }

    /// Settles the open cases, and returns the notice for clients.
    /// Where that must be signed first, it records and returns the proposal.
    pub fn restate(&mut self, outcome: Outcome, author: &Author) -> Result<String> {
        let outcome = outcome.resolution();
        let restated = operations::restate(&mut self.inner, outcome, None, &author.now());
        let notice = or_proposal(&restated.map_err(Error::new)?, |restated| {
            tables::notice::answer(&restated.notice)
        });
        let notice = notice.worded(hints::note).into_text(Format::Table);
        notice.map_err(Error::new)
    }

    /// Ends an index with its level of the date `on`, and returns the notice for clients.
    /// Where that must be signed first, it records and returns the proposal.
    pub fn retire(&mut self, index: &str, on: &str, author: &Author) -> Result<String> {
        let day = super::argument("on", on)?;
        let retired = operations::retire(&mut self.inner, index, day, &author.now());
        let notice = or_proposal(&retired.map_err(Error::new)?, tables::notice::of_retirement);
        notice.into_text(Format::Table).map_err(Error::new)
    }

    /// Moves the ledger to this release's calculation version and calendar. A published day that
    /// would differ opens a case. A `dry_run` records nothing.
    pub fn upgrade(&mut self, dry_run: bool, author: &Author) -> Result<Upgrade> {
        let upgrade = operations::upgrade(&mut self.inner, dry_run, &author.now());
        let upgrade = upgrade.map_err(Error::new)?;
        let affected = upgrade.admission.affected.iter().flatten();
        Ok(Upgrade {
            from_version: upgrade.from.number,
            to_version: upgrade.to.number,
            was_current: upgrade.is_current(),
            affected: affected.map(|affected| text(&affected.index)).collect(),
        })
    }

    /// The ledger as it stands. Later commits do not change what it says.
    pub fn reader(&self) -> Result<Reader> {
        let inner = self.inner.reader().map_err(Error::new)?;
        Ok(Reader { inner })
    }
}
