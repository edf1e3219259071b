//! Why an operation or a query fails.
//!
//! Each error names its objects, and no flag or command: a front end adds a remedy in its own
//! terms.

use ixl_domain::definition::DefinitionError;
use ixl_domain::{BadSymbol, Day, OutOfRange, Position, Stop, Symbol, Text};
use ixl_log::Severity;
use std::path::PathBuf;

/// The result of an operation or a query.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// An error of the library. Whatever it is, nothing is half written.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Ledger(#[from] ixl_replay::Error),
    #[error(transparent)]
    Import(#[from] ixl_import::Error),
    #[error(transparent)]
    Parameter(#[from] ParameterError),

    // Operations.
    #[error("cannot write the results: {0}")]
    Output(std::io::Error),
    #[error("the past cannot be written to")]
    WriteToThePast,
    #[error("a reader cannot write")]
    ReadOnly,
    #[error("a ledger that is open cannot be made anew")]
    HasLedger,
    #[error("that name was given to another request")]
    RequestNameTaken,
    #[error("there is a name, and only files, which have their own")]
    NothingToName,
    #[error("this takes one index's definition")]
    NotOneDefinition,
    #[error("a signature can only be checked against a key that you trust")]
    NoTrustedKey,
    #[error("the ledger no longer gives {}", file.display())]
    SnapshotChanged { file: PathBuf, index: String },
    /// It has the summary of a reconciliation whose rows are the differences.
    #[error("{0}")]
    Unreconciled(String),
    #[error("{name}, {fault}")]
    BadDefinition {
        name: String,
        fault: DefinitionError,
    },
    #[error(transparent)]
    BadTicker(#[from] BadSymbol),
    #[error("a tick needs a ticker of its batch, a time from 1990 to 2099, and a price above zero")]
    BadTick,
    #[error("an archive holds no signing key")]
    NoSigningKey,

    #[error("no index has published {}", .0.map_or("a day".into(), |day| day.to_string()))]
    NothingToPublish(Option<Day>),
    #[error("{} is of a later position, or of another ledger", .0.display())]
    LaterRevision(PathBuf),
    // Queries.
    #[error("the first date, {from}, is after the last, {to}")]
    ReversedPeriod { from: Day, to: Day },
    #[error("{0} has no published day in that period")]
    EmptyPeriod(Symbol),
    #[error("no close is recorded")]
    NoCloses,
    #[error("no close is recorded by {0}")]
    NoClosesBy(Day),
    #[error("there is no close on {day}")]
    NoCloseOn { day: Day, before: Day },
    #[error("{symbol} is no index, and has no close by {day}")]
    NothingToChart { symbol: Symbol, day: Day },
    #[error("{index} has no version {version}")]
    NoSuchVersion {
        index: Symbol,
        version: u32,
        newest: u32,
    },
    #[error("{index} is of the kind {kind}, which has no matrix")]
    NoMatrix { index: Symbol, kind: Text },
    #[error("the ledger knows no security {symbol} by {day}")]
    UnknownSecurity { symbol: Symbol, day: Day },
    #[error("the record holds {0}, which the facts do not know")]
    UnknownHolding(Symbol),
    #[error("{0} has no price")]
    Unpriced(Symbol),
    #[error("{index} starts at the close of {day}")]
    StartsAtClose { index: Symbol, day: Day },
    #[error("a policy or a calendar has no levels, so there is nothing to replay")]
    PolicyHasNoLevels,
    #[error("{0} has neither levels nor holdings")]
    NothingToReconcile(String),
    #[error("{0} is larger than 256 MiB")]
    TooLargeToReconcile(String),
    #[error("{file} has {names}, and none is the index's symbol")]
    SeveralToReconcile { file: String, names: String },
    #[error("{file} has two levels of {day}")]
    TwoLevels { file: String, day: Day },
    #[error("the file has too few days that {0} has published")]
    NoDaysInCommon(Symbol),
    #[error("nothing has been restated")]
    NothingRestated,
    #[error("event {0} is no restatement")]
    NotARestatement(Position),
}

/// What is wrong with the named parameters of a request.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ParameterError {
    #[error("there is no command `{0:.80}` here")]
    UnknownCommand(String),
    #[error("the parameter `{0}` is missing")]
    Missing(String),
    #[error("the parameter `{0:.80}` is unknown here, or given twice")]
    Unknown(String),
    #[error("`{0:.80}` is the value of no parameter")]
    Surplus(String),
    #[error("the parameter `{0}` has no value")]
    NoValue(String),
    #[error("`{value:.80}` will not do as `{name}`: {cause}")]
    Invalid {
        name: String,
        value: String,
        cause: String,
    },
    #[error("`{name}` needs `{}`", one_of.join("` or `"))]
    Needs {
        name: String,
        one_of: &'static [&'static str],
    },
    #[error("`{name}` cannot be used with `{other}`")]
    Excludes { name: String, other: &'static str },
}

impl Error {
    /// The way in which it fails.
    pub fn severity(&self) -> Severity {
        match self {
            Self::Ledger(error) => error.severity(),
            Self::SnapshotChanged { .. } | Self::Unreconciled(_) => Severity::Difference,
            _ => Severity::Input,
        }
    }

    /// Whether the rows of the command's answer tell it in full. A program then gets those rows,
    /// and no error.
    pub fn is_told_by_rows(&self) -> bool {
        matches!(self, Self::Unreconciled(_))
    }

    /// What can be done about it, in words that fit any front end.
    pub fn remedy(&self) -> String {
        let fixed = match self {
            Self::Ledger(error) => return error.remedy(),
            Self::Import(error) => return error.remedy(),
            Self::Parameter(error) => error.remedy(),
            Self::Output(_) => "check where the output goes",
            Self::WriteToThePast => "leave out `known-at`",
            Self::ReadOnly => "give that command to the ledger itself",
            Self::HasLedger => "create a ledger in a new folder",
            Self::RequestNameTaken => "give each request a name of its own",
            Self::NothingToName => "leave out `name`",
            Self::NotOneDefinition => "give one preset or one file",
            Self::NoTrustedKey => "add `key`, with the public key as the operator gave it to you",
            Self::SnapshotChanged { .. } => "if the change is meant, write the file anew",
            Self::Unreconciled(_) => "each cause is only the likeliest; see that day's explanation",
            Self::BadDefinition { fault, .. } => &fault.remedy,
            Self::BadTicker(_) | Self::BadTick => "correct that argument",
            Self::NoSigningKey => "name the file of the key",
            Self::NothingToPublish(_) => "run the ledger first, or choose a day that it has",
            Self::LaterRevision(_) => "write these files to another folder",
            Self::ReversedPeriod { .. } => "swap them",
            Self::EmptyPeriod(_) => "choose dates that it has published",
            Self::NoCloses | Self::NoClosesBy(_) => "import closes",
            Self::NoCloseOn { before, .. } => {
                return format!("the last one before it is on {before}");
            }
            Self::NothingToChart { .. } => "check the ticker, or import its closes",
            Self::NoSuchVersion { newest, .. } => return format!("its versions are 1 to {newest}"),
            Self::NoMatrix { .. } => "the explanation of a review's day shows how it selects",
            Self::UnknownSecurity { .. } => {
                "check the ticker; the log shows what is recorded of one"
            }
            Self::UnknownHolding(_) => "verify the ledger",
            Self::Unpriced(_) => "import its closes",
            Self::StartsAtClose { .. } => "ask for its holdings at that close",
            Self::PolicyHasNoLevels => "give an index's definition",
            Self::NothingToReconcile(_) => "give the columns `date,close`, or `symbol,weight`",
            Self::SeveralToReconcile { .. } => "say which of them is meant, as its `symbol`",
            Self::TooLargeToReconcile(_) => "give only the history of this index",
            Self::TwoLevels { .. } => "keep one of them",
            Self::NoDaysInCommon(_) => {
                "levels need two such days, and holdings one; check its dates"
            }
            Self::NothingRestated => "a notice is issued when an open case is settled",
            Self::NotARestatement(_) => "the log lists them, under the type `restatement`",
        };
        fixed.into()
    }
}

impl ParameterError {
    fn remedy(&self) -> &'static str {
        match self {
            Self::UnknownCommand(_) => "name one such as `status` or `levels`",
            Self::Missing(_) | Self::NoValue(_) => "add it",
            Self::Needs { .. } => "add the one, or leave out the other",
            Self::Unknown(_) | Self::Surplus(_) => "leave it out, or check its spelling",
            Self::Invalid { .. } => "correct it",
            Self::Excludes { .. } => "leave out one of them",
        }
    }
}

impl From<ixl_log::Error> for Error {
    fn from(error: ixl_log::Error) -> Self {
        Self::Ledger(error.into())
    }
}

impl From<OutOfRange> for Error {
    fn from(error: OutOfRange) -> Self {
        Self::Ledger(error.into())
    }
}

impl From<Stop> for Error {
    fn from(stop: Stop) -> Self {
        Self::Ledger(stop.into())
    }
}

impl From<DefinitionError> for Error {
    fn from(error: DefinitionError) -> Self {
        Self::Ledger(error.into())
    }
}
