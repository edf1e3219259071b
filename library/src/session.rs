//! What a front end lends to a command, and what the command leaves there besides its answer.

use crate::queries::cases::CaseCache;
use crate::requests::{Parameters, Value};
use crate::{Error, Note, Result};
use ixl_import::SmallFile;
use ixl_log::KnownAt;
use ixl_replay::admit::Admission;
use ixl_replay::{Author, Ledger, Reader};
use std::path::Path;
use std::sync::{Mutex, PoisonError};

/// The ledger, in the form in which a front end has it.
pub enum Books<'a> {
    /// A folder or an archive. It is open only while a command reads or writes, so that a slow
    /// file or a pager keeps no other user waiting.
    At(&'a Path),
    Open(&'a mut Ledger),
    /// A server's ledger, and the reader from which the server answers while the ledger is locked.
    Served {
        ledger: &'a Mutex<Ledger>,
        latest: &'a Mutex<Reader>,
    },
    ReadOnly(&'a Reader),
}

/// How a command reaches a person while it works. By default it reaches nobody.
#[derive(Clone, Copy)]
pub struct Terminal {
    /// Takes the name of some long work, the part that is done, and the whole.
    pub progress: fn(&'static str, u64, u64),
    /// Shows a line under a label.
    pub tell: fn(&str, &str),
    /// Asks for the passphrase of a key's file.
    pub passphrase: fn(&Path) -> String,
}

crate::parameters! {
    /// Why a commit is made.
    #[derive(Default)]
    pub struct Grounds {
        /// Why, for the record
        reason: Option<String> = placeholder("TEXT");
        /// Who has approved it; not the actor
        approved_by: Option<String> = placeholder("NAME");
    }
}

/// The surroundings of one command.
pub struct Session<'a> {
    books: Books<'a>,
    /// It gives whoever acts, at the present time. Only a command that needs either calls it.
    pub author: &'a dyn Fn() -> Result<Author>,
    pub known_at: Option<KnownAt>,
    pub terminal: Terminal,
    /// A server keeps the open cases from one request to the next.
    pub cases: Option<&'a CaseCache>,

    /// What went through, and should be looked at. It is kept even if the command then fails.
    pub warnings: Vec<Note>,
    /// The errors of a command that has an answer all the same, as when one index of a run stops
    /// and the others are published.
    pub failures: Vec<Error>,
    /// The reader from which the rest of a long answer is still to come.
    pub streaming: Option<Reader>,
}

/// Takes `known-at` out of `given`, and gives the ledger as it stood then.
pub fn as_known(reader: Reader, given: &mut Parameters) -> Result<Reader> {
    let moment = KnownAt::take_named("known-at", given)?;
    // A second one must not be left for the command, which would answer for another position.
    given.only(&["known-at"]).finish()?;
    at_moment(reader, moment)
}

fn at_moment(reader: Reader, moment: Option<KnownAt>) -> Result<Reader> {
    match moment {
        Some(moment) => Ok(reader.known_at(moment)?),
        None => Ok(reader),
    }
}

impl<'a> Session<'a> {
    /// A session in which nobody acts, so that it can only read.
    pub fn new(books: Books<'a>) -> Self {
        Self {
            books,
            author: &|| Err(Error::ReadOnly),
            known_at: None,
            terminal: Terminal {
                progress: |_, _, _| (),
                tell: |_, _| (),
                passphrase: |_| String::new(),
            },
            cases: None,
            warnings: Vec::new(),
            failures: Vec::new(),
            streaming: None,
        }
    }

    /// Lets this session commit, in the name of `author`.
    pub fn by(self, author: &'a dyn Fn() -> Result<Author>) -> Self {
        Self { author, ..self }
    }

    /// The ledger as it stands, or as it stood at `known_at`.
    pub fn reader(&self) -> Result<Reader> {
        let reader = match &self.books {
            Books::At(path) => {
                let mut ledger = Ledger::open_read_only(path)?;
                ledger.on_progress(self.terminal.progress);
                ledger.reader()?
            }
            Books::Open(ledger) => ledger.reader()?,
            Books::Served { latest, .. } => {
                let latest = latest.lock().unwrap_or_else(PoisonError::into_inner);
                latest.clone()
            }
            Books::ReadOnly(reader) => Reader::clone(reader),
        };
        at_moment(reader, self.known_at)
    }

    /// Who commits now, unless the session looks at the past.
    pub fn writer(&self) -> Result<Author> {
        if self.known_at.is_some() {
            return Err(Error::WriteToThePast);
        }
        (self.author)()
    }

    /// The folder in which a new ledger is to be made.
    pub(crate) fn new_folder(&self) -> Result<&'a Path> {
        match self.books {
            Books::At(path) => Ok(path),
            _ => Err(Error::HasLedger),
        }
    }

    /// Does `work` as the ledger's only writer.
    pub(crate) fn write<T>(
        &mut self,
        grounds: &Grounds,
        work: impl FnOnce(&mut Ledger, &Author) -> Result<T>,
    ) -> Result<T> {
        let mut author = self.writer()?;
        // An author of the Rust API brings grounds of its own, which stand unless others are given.
        if let Some(reason) = &grounds.reason {
            author = author.because(reason.as_str());
        }
        if let Some(approver) = &grounds.approved_by {
            author = author.approved_by(approver.as_str());
        }
        let latest = match self.books {
            Books::Served { latest, .. } => Some(latest),
            _ => None,
        };
        let (mut opened, mut locked);
        let ledger = match &mut self.books {
            Books::At(path) => {
                opened = Ledger::open(path)?;
                opened.on_progress(self.terminal.progress);
                // Opening may have waited for another writer, so the clock is read again. A ledger
                // that is being served goes by the server's clock.
                let now = (self.author)()?.time();
                author = author.at(opened.lenders_clock().unwrap_or(now));
                &mut opened
            }
            Books::Open(ledger) => ledger,
            Books::Served { ledger, .. } => {
                locked = ledger.lock().unwrap_or_else(PoisonError::into_inner);
                &mut *locked
            }
            Books::ReadOnly(_) => return Err(Error::ReadOnly),
        };
        let now = author.time();
        if let Some(last) = ledger.commit_ahead_of(now) {
            self.warnings.push(Note::ClockBehind { now, last });
        }
        let done = work(ledger, &author)?;
        // The sender of a write must find it in the next answer, even if another write has locked
        // the ledger by then.
        if let Some(latest) = latest {
            let reader = ledger.reader()?;
            *latest.lock().unwrap_or_else(PoisonError::into_inner) = reader;
        }
        Ok(done)
    }

    /// Warns of the case that is open after a commit, and of what the ledger has noticed in it.
    pub(crate) fn warn_of(&mut self, admission: &Admission) {
        self.warnings.extend(Note::of_case(admission));
        self.warnings.extend(Note::of_cautions(&admission.warnings));
    }

    /// Reads a short text file, and warns if its code page had to be guessed.
    pub(crate) fn read_small(&mut self, path: &Path, limit: usize) -> Result<SmallFile> {
        let mut file = SmallFile::read(path, limit)?;
        self.warnings.extend(file.warning.take().map(Note::Text));
        Ok(file)
    }
}
