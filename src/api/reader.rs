//! A ledger at one position, and its answers as text.

use super::{Error, Result, printed};
use ixl_domain::Position;
use ixl_library::commands::Command;
use ixl_library::output::{Answer, Format};
use ixl_library::queries::{Period, snapshot};
use ixl_library::session::{Books, Session};
use ixl_log::KnownAt;

/// A ledger at one position of its log.
///
/// An `index` is any of an index's symbols, a date is written as `2024-12-31`, and an event is
/// known by its position in the log.
#[derive(Clone)]
pub struct Reader {
    pub(super) inner: ixl_replay::Reader,
}

impl Reader {
    pub(super) fn session(&self) -> Session<'_> {
        Session::new(Books::ReadOnly(&self.inner))
    }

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
    /// `["holdings", "NQDALI", "--on", "2024-12-06"]`. It takes no option that names a file or
    /// writes; [`Ledger::command`](super::Ledger::command) does.
    pub fn query(&self, words: &[&str]) -> Result<String> {
        printed(self.answer(words).map_err(Error::new)?, Format::Json)
    }

    fn answer(&self, words: &[&str]) -> ixl_library::Result<Answer> {
        let (name, words) = words.split_first().unwrap_or((&"", &[]));
        let command = Command::plain_read(name)?;
        let given = command.declaration.read_words(words)?;
        command.declaration.check_remote(&given)?;
        let mut session = self.session();
        let mut answer = command.carry_out(given, &mut session)?;
        answer.notes.extend(session.warnings);
        Ok(answer)
    }

    /// A stable text of an index's decisions and levels, as for `insta::assert_snapshot!`.
    pub fn snapshot(&self, index: &str) -> Result<String> {
        let request = snapshot::Request {
            index: index.into(),
            period: Period::default(),
        };
        let snapshot = request.ask(&self.inner).map_err(Error::new)?;
        Ok(snapshot.text())
    }

    /// Checks every hash, and decides and calculates everything again. The command `verify` also
    /// checks the mirror and the database.
    pub fn verify(&self) -> Result<()> {
        self.inner.verify().map_err(Error::new)?;
        Ok(())
    }
}
