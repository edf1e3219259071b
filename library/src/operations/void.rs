//! Withdrawing what should never have been recorded.

use crate::Result;
use crate::session::{Grounds, Session};
use ixl_replay::admit::{Admission, Withdrawn};

const USAGE: &str = "\
Examples:
  ixl log --type action --symbol AAPL
  ixl void 1042 --reason \"this dividend was never declared\"
  ixl log --type commit
  ixl void 5120 --reason \"the wrong file was imported\"";

crate::command! {
    /// Withdraw a fact that should never have been recorded, a whole import, or an unpublished
    /// index
    #[command("void", Commits, USAGE)]
    pub struct Request {
        /// The position or id of the fact, the import's commit or the index's newest definition
        event: String = by_place(), of_event();
        grounds: Grounds;
    }
}

/// A withdrawal that has been recorded.
pub struct Voided {
    pub withdrawn: Withdrawn,
    pub admission: Admission,
}

impl Request {
    pub fn carry_out(self, session: &mut Session<'_>) -> Result<Voided> {
        let (withdrawn, admission) = session.write(&self.grounds, |ledger, author| {
            let target = ledger.reader()?.log.locate(&self.event)?;
            Ok(ledger.void(target, author)?)
        })?;
        session.warn_of(&admission);
        Ok(Voided {
            withdrawn,
            admission,
        })
    }
}
