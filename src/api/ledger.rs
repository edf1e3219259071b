//! Writing to a ledger.

use super::{Author, Error, Reader, Result, argument, printed, text};
use ixl_domain::governance::Resolution;
use ixl_domain::{Price, Timestamp};
use ixl_library::commands::Command;
use ixl_library::operations::governed::Governed;
use ixl_library::operations::ticks::{self, TickBatch};
use ixl_library::operations::{archives, define, import, restate, retire, run, upgrade};
use ixl_library::output::Format;
use ixl_library::requests::{Effect, Source, Upload};
use ixl_library::session::{Books, Grounds, Session};
use ixl_library::{Note, tables};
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
    /// What should be looked at.
    pub warnings: Vec<String>,
}

/// What a command has come to.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reply {
    /// What the command prints with `--format json`.
    pub json: String,
    /// What should be looked at.
    pub warnings: Vec<String>,
}

/// The result of an operation, and its warnings.
struct Done<T> {
    result: T,
    warnings: Vec<Note>,
}

impl<T> Done<T> {
    fn warnings(&self) -> Vec<String> {
        self.warnings.iter().map(text).collect()
    }
}

impl Done<Governed> {
    /// The notice or the proposal as text. A program may pass it on to clients, so of the
    /// warnings it has those that concern them.
    fn text(mut self) -> Result<String> {
        let mut answer = tables::proposals::governed(self.result);
        self.warnings
            .retain(|warning| matches!(warning, Note::LaterDaysLost { .. }));
        answer.notes.append(&mut self.warnings);
        printed(answer, Format::Table)
    }
}

fn in_memory(name: &str, text: &str) -> Source {
    Source::Upload(Upload::new(name, text.to_owned()))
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
        let inner = archives::open(path.as_ref()).map_err(Error::new)?;
        Ok(Self { inner })
    }

    /// Does an operation in a session. An error keeps the session's other failures and warnings.
    fn carry_out<T>(
        &mut self,
        author: &Author,
        operation: impl FnOnce(&mut Session<'_>) -> ixl_library::Result<T>,
    ) -> Result<Done<T>> {
        let author = || Ok(author.now());
        let mut session = Session::new(Books::Open(&mut self.inner)).by(&author);
        let result = operation(&mut session);
        let warnings = session.warnings;
        session
            .failures
            .retain(|failure| !failure.is_told_by_rows());
        let mut failures = session.failures.into_iter();
        match result.and_then(|result| failures.next().map_or(Ok(result), Err)) {
            Ok(result) => Ok(Done { result, warnings }),
            Err(first) => Err(Error {
                others: failures.map(Error::new).collect(),
                warnings: warnings.iter().map(text).collect(),
                ..Error::new(first)
            }),
        }
    }

    /// Carries out any command that works on an open ledger, given its words:
    /// `["void", "1042", "--reason", "it was never declared"]`. The `author` acts, with its reason
    /// and approver unless the words give others.
    pub fn command(&mut self, words: &[&str], author: &Author) -> Result<Reply> {
        let (name, words) = words.split_first().unwrap_or((&"", &[]));
        let done = self.carry_out(author, |session| {
            let command = Command::named(name)?;
            if command.declaration.effect == Effect::CreatesLedger {
                return Err(ixl_library::Error::HasLedger);
            }
            command.carry_out(command.declaration.read_words(words)?, session)
        })?;
        Ok(Reply {
            warnings: done.warnings(),
            json: printed(done.result, Format::Json)?,
        })
    }

    fn record(&mut self, source: Source, correct: bool, author: &Author) -> Result<Vec<String>> {
        let request = import::Request {
            sources: vec![source],
            correct,
            ..Default::default()
        };
        let done = self.carry_out(author, |session| request.carry_out(session))?;
        Ok(done.warnings())
    }

    /// Records the facts of a file or a folder, all or none. Returns the warnings.
    pub fn import(&mut self, path: impl AsRef<Path>, author: &Author) -> Result<Vec<String>> {
        self.record(Source::Path(path.as_ref().into()), false, author)
    }

    /// The same for the text of a fact file, recorded under `name`.
    pub fn import_text(&mut self, name: &str, text: &str, author: &Author) -> Result<Vec<String>> {
        self.record(in_memory(name, text), false, author)
    }

    /// The same, replacing recorded facts that differ. The author needs a reason.
    pub fn correct_text(&mut self, name: &str, text: &str, author: &Author) -> Result<Vec<String>> {
        self.record(in_memory(name, text), true, author)
    }

    /// Records trades durably, each as a new one, under the name of their `feed`. The batch is
    /// then empty, and ready for the next trades. After an error it still has them.
    pub fn append_ticks(&mut self, feed: &str, ticks: &mut Ticks, author: &Author) -> Result<()> {
        ticks::append(&mut self.inner, feed, &mut ticks.batch, &author.now()).map_err(Error::new)
    }

    /// Records a definition or a policy, given as TOML. Returns the warnings.
    pub fn define(&mut self, toml: &str, author: &Author) -> Result<Vec<String>> {
        let request = define::Request {
            files: vec![in_memory("definition", toml)],
            ..Default::default()
        };
        let done = self.carry_out(author, |session| request.carry_out(session))?;
        Ok(done.warnings())
    }

    /// Closes every day not yet published, and returns the warnings. If indexes stop, the others
    /// are published, and the error has each stop and the warnings.
    pub fn run(&mut self, author: &Author) -> Result<Vec<String>> {
        let request = run::Request::default();
        let done = self.carry_out(author, |session| request.carry_out(session))?;
        Ok(done.warnings())
    }

    /// Settles the open cases, and returns the notice for clients, which names each index that now
    /// stops before its last published day. Where the settlement must be signed first, it records
    /// and returns the proposal.
    pub fn restate(&mut self, outcome: Outcome, author: &Author) -> Result<String> {
        let request = restate::Request {
            outcome: Some(outcome.resolution()),
            ..Default::default()
        };
        let done = self.carry_out(author, |session| request.carry_out(session))?;
        done.text()
    }

    /// Ends an index with its level of the date `on`, and returns the notice for clients.
    /// Where that must be signed first, it records and returns the proposal.
    pub fn retire(&mut self, index: &str, on: &str, author: &Author) -> Result<String> {
        let request = retire::Request {
            index: index.into(),
            on: argument("on", on)?,
            grounds: Grounds::default(),
        };
        let done = self.carry_out(author, |session| request.carry_out(session))?;
        done.text()
    }

    /// Moves the ledger to this release's calculation version and calendar. A published day that
    /// would differ opens a case. A `dry_run` records nothing.
    pub fn upgrade(&mut self, dry_run: bool, author: &Author) -> Result<Upgrade> {
        let grounds = Grounds::default();
        let request = upgrade::Request { dry_run, grounds };
        let done = self.carry_out(author, |session| request.carry_out(session))?;
        let upgrade = &done.result;
        let affected = upgrade.admission.affected.iter().flatten();
        Ok(Upgrade {
            from_version: upgrade.from.number,
            to_version: upgrade.to.number,
            was_current: upgrade.is_current(),
            affected: affected.map(|affected| text(&affected.index)).collect(),
            warnings: done.warnings(),
        })
    }

    /// The ledger as it stands. Later commits do not change what it says.
    pub fn reader(&self) -> Result<Reader> {
        let inner = self.inner.reader().map_err(Error::new)?;
        Ok(Reader { inner })
    }
}
