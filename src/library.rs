//! The public library. It wraps the inner crates, so that they stay free to change.

use crate::commands::{Period, Query, diff, snapshot};
use crate::import::{self, Hints};
use crate::output::Format;
use ixl_domain::facts::Tick;
use ixl_domain::governance::Resolution;
use ixl_domain::{Position, Price, Timestamp};
use ixl_replay::admit::{Options, pack_ticks};
use ixl_replay::format::SourceFile;
use ixl_replay::format::columns::Table;
use rayon::prelude::*;
use sha2::{Digest, Sha256};
use std::fmt;
use std::path::Path;

type Result<T> = std::result::Result<T, Error>;

/// Why a call failed. Nothing is half written.
#[derive(Debug)]
pub struct Error(ixl_replay::Error);

impl Error {
    /// What can be done about it.
    pub fn remedy(&self) -> String {
        self.0.remedy()
    }

    /// The exit code that `ixl` would give: 1 for a difference, 2 for bad input, 3 for a ledger that cannot be used.
    pub fn code(&self) -> u8 {
        self.0.severity() as u8
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl std::error::Error for Error {}

fn invalid(cause: impl ToString) -> ixl_replay::Error {
    ixl_replay::Error::refused(cause.to_string(), "correct that argument")
}

/// Runs a body that speaks the inner crates' error.
fn wrapped<T>(body: impl FnOnce() -> ixl_replay::Result<T>) -> Result<T> {
    body().map_err(Error)
}

/// Who makes a commit, and why.
#[derive(Clone, Debug)]
pub struct Author(ixl_replay::Author);

impl Author {
    /// The person or program that acts.
    pub fn new(actor: &str) -> Self {
        Self(ixl_replay::Author::new(actor))
    }

    /// Adds a reason, as corrections and settlements need.
    pub fn because(self, reason: &str) -> Self {
        Self(self.0.because(reason))
    }

    /// Adds an approver, who is not the actor.
    pub fn approved_by(self, approver: &str) -> Self {
        Self(self.0.approved_by(approver))
    }

    fn now(&self) -> ixl_replay::Author {
        self.0.clone().at(ixl_replay::Author::new("").time())
    }
}

/// A decimal of 28 digits. Formatting it with a precision rounds half to even.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Number(ixl_domain::Number);

impl Number {
    /// A float near it.
    pub fn to_f64(self) -> f64 {
        self.0.significant(15).to_f64()
    }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// One published day of an index.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Level {
    /// As `2024-12-31`.
    pub date: String,
    /// The price return level.
    pub price: Number,
    /// The total return level.
    pub total: Number,
    /// The total return level after withholding tax.
    pub net: Number,
    /// `None` for an index that holds no securities.
    pub divisor: Option<Number>,
}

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

/// Trades to append in one commit.
#[derive(Clone, Debug)]
pub struct Ticks(Table<Tick>);

impl Ticks {
    /// An empty batch of trades in these tickers.
    pub fn new<S: AsRef<str>>(tickers: impl IntoIterator<Item = S>) -> Result<Self> {
        let dictionary = tickers
            .into_iter()
            .map(|ticker| {
                Ok(ixl_replay::format::columns::DictionaryEntry {
                    symbol: ticker.as_ref().parse().map_err(invalid)?,
                    source: 0,
                })
            })
            .collect::<ixl_replay::Result<_>>();
        Ok(Self(Table {
            dictionary: dictionary.map_err(Error)?,
            rows: Vec::new(),
        }))
    }

    /// Adds a trade in the batch's `ticker`th ticker, at `nanos` since 1970 UTC. The `price` 12.5 is `(125, 1)`.
    #[inline]
    pub fn push(
        &mut self,
        ticker: usize,
        nanos: i64,
        price: (u64, u32),
        size: u64,
        regular: bool,
    ) -> Result<()> {
        /// From 1990-01-02 to the end of 2099.
        const TIMES: std::ops::Range<i64> =
            631_238_400 * Timestamp::SECOND..4_102_444_800 * Timestamp::SECOND;
        let price = Price::new(price.0, price.1).filter(|_| {
            ticker < self.0.dictionary.len() && TIMES.contains(&nanos) && size < 1 << 60
        });
        let price = price.ok_or_else(|| {
            Error(invalid("a tick needs a ticker of its batch, a time from 1990 to 2099, and a price above zero"))
        })?;
        self.0.rows.push(Tick {
            time: Timestamp(nanos),
            ticker: ticker as u32,
            price,
            size,
            regular,
        });
        Ok(())
    }
}

/// An open ledger. Other processes wait for it until it, and every [`Reader`] of it, is dropped.
pub struct Ledger(ixl_replay::Ledger);

impl Ledger {
    /// Creates a ledger in a new or empty folder.
    pub fn init(folder: impl AsRef<Path>, author: &Author) -> Result<Self> {
        wrapped(|| ixl_replay::Ledger::init(folder.as_ref(), None, &author.now()).map(Self))
    }

    /// Opens a ledger's folder, or an archive to read.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let open = if path.as_ref().is_file() {
            ixl_replay::Ledger::open_read_only
        } else {
            ixl_replay::Ledger::open
        };
        wrapped(|| open(path.as_ref()).map(Self))
    }

    fn admit(
        &mut self,
        read: impl FnOnce(&Hints) -> ixl_replay::Result<Vec<import::Sheet>>,
        correct: bool,
        author: &Author,
    ) -> Result<Vec<String>> {
        let author = author.now();
        wrapped(|| {
            let mut sheets = read(&Hints {
                today: author.time().day(),
                ..Hints::default()
            })?;
            let offers = import::offers(&mut sheets, &self.0.reader()?)?;
            let (_, admitted) = self.0.import(
                offers,
                Options {
                    correct,
                    ..Options::default()
                },
                &author,
            )?;
            Ok(crate::commands::import::remarks(&sheets)
                .chain(crate::commands::cautions(admitted))
                .collect())
        })
    }

    /// Records the facts of a file or a folder, all or none. Returns the warnings.
    pub fn import(&mut self, path: impl AsRef<Path>, author: &Author) -> Result<Vec<String>> {
        self.admit(
            |hints| {
                import::read_files(
                    &import::files(&[path.as_ref().into()], &mut Vec::new())?,
                    hints,
                    &|_| (),
                )
            },
            false,
            author,
        )
    }

    /// The same for the text of a fact file, recorded under `name`.
    pub fn import_text(&mut self, name: &str, text: &str, author: &Author) -> Result<Vec<String>> {
        self.admit(
            |hints| import::read(name, text.as_bytes(), hints, &|_| ()),
            false,
            author,
        )
    }

    /// The same, replacing recorded facts that differ. The author needs a reason.
    pub fn correct_text(&mut self, name: &str, text: &str, author: &Author) -> Result<Vec<String>> {
        self.admit(
            |hints| import::read(name, text.as_bytes(), hints, &|_| ()),
            true,
            author,
        )
    }

    /// Records trades durably, each as a new one, under the name of their `feed`. The batch is then empty, and
    /// ready for the next trades. After an error it still has them.
    pub fn append_ticks(
        &mut self,
        feed: &str,
        Ticks(ticks): &mut Ticks,
        author: &Author,
    ) -> Result<()> {
        let calendar = self.reader()?.0.governance.calendar();
        let blocks = pack_ticks(&calendar, &ticks.dictionary, &mut ticks.rows);
        // There is no file, so the source's hash is that of the hashes of its blocks.
        let sha256 = Sha256::digest(
            blocks
                .par_iter()
                .map(|block| Sha256::digest(&block.payload))
                .collect::<Vec<_>>()
                .concat(),
        )
        .into();
        wrapped(|| {
            self.0.append(
                blocks,
                vec![SourceFile {
                    name: feed.into(),
                    sha256,
                }],
                Vec::new(),
                &author.now(),
            )
        })?;
        ticks.rows.clear();
        Ok(())
    }

    /// Records a definition or a policy, given as TOML. Returns the warnings.
    pub fn define(&mut self, toml: &str, author: &Author) -> Result<Vec<String>> {
        wrapped(|| {
            Ok(crate::commands::cautions(
                self.0
                    .define(
                        &[crate::commands::define::document(
                            "definition",
                            toml,
                            toml.as_bytes(),
                        )?],
                        &author.now(),
                    )?
                    .1,
            ))
        })
    }

    /// Closes every day not yet published. If an index stops, the others are published and its reason is the error.
    pub fn run(&mut self, author: &Author) -> Result<Vec<String>> {
        let report = wrapped(|| self.0.run(None, &author.now()))?;
        report.stops.into_iter().next().map_or(
            Ok(report.warnings.iter().map(ToString::to_string).collect()),
            |stop| Err(Error(stop)),
        )
    }

    /// Settles the open cases, and returns the notice for clients.
    pub fn restate(&mut self, outcome: Outcome, author: &Author) -> Result<String> {
        let outcome = match outcome {
            Outcome::Full => Resolution::Full,
            Outcome::Levels => Resolution::Levels,
            Outcome::Decline => Resolution::Decline,
        };
        wrapped(|| {
            let settlement = self.0.restate(outcome, None, &author.now())?.settlement;
            crate::commands::notice::view(&self.0.reader()?, settlement)?.into_text(Format::Table)
        })
    }

    /// The ledger as it stands. Later commits do not change what it says.
    pub fn reader(&self) -> Result<Reader> {
        wrapped(|| self.0.reader().map(Reader))
    }
}

/// A ledger at one position of its log.
#[derive(Clone)]
pub struct Reader(ixl_replay::Reader);

impl Reader {
    /// The position of the last event.
    pub fn position(&self) -> u64 {
        self.0.log.position().0
    }

    /// The ledger as it stood at an earlier position.
    pub fn known_at(&self, position: u64) -> Result<Self> {
        wrapped(|| {
            self.0
                .known_at(ixl_replay::KnownAt::Position(Position(position)))
                .map(Self)
        })
    }

    /// Every published day of an index.
    pub fn levels(&self, index: &str) -> Result<Vec<Level>> {
        let closes =
            wrapped(|| Period::default().closes(&self.0, &self.0.index(index)?.definition.symbol))?;
        let level = |(_, close): (_, ixl_domain::decisions::OfficialClose)| {
            let [price, total, net] = close.levels.each().map(Number);
            Level {
                date: close.day.to_string(),
                price,
                total,
                net,
                divisor: close.divisor.map(Number),
            }
        };
        Ok(closes.into_iter().map(level).collect())
    }

    /// What a reading command prints with `--format json`, given its words: `["holdings", "NQDALI", "--on", "2024-12-06"]`.
    pub fn query(&self, words: &[&str]) -> Result<String> {
        wrapped(|| {
            crate::commands::parse::<Query>(words.iter().map(ToString::to_string))?
                .view(&self.0)?
                .into_text(Format::Json)
        })
    }

    /// A stable text of an index's decisions and levels, as for `insta::assert_snapshot!`.
    pub fn snapshot(&self, index: &str) -> Result<String> {
        wrapped(|| snapshot::text(&self.0, index, Period::default()))
    }

    /// What a changed definition, given as TOML, would do. Nothing is written.
    pub fn diff(&self, toml: &str) -> Result<String> {
        wrapped(|| {
            diff::view(
                &self.0,
                crate::commands::define::document("definition", toml, &[])?.1,
                None,
            )?
            .into_text(Format::Table)
        })
    }

    /// Checks every hash, and decides and calculates everything again.
    pub fn verify(&self) -> Result<()> {
        wrapped(|| self.0.verify().map(drop))
    }
}
