//! Clearing data warnings.

use crate::Result;
use crate::session::{Grounds, Session};
use ixl_replay::admit::{self, Admission};

const USAGE: &str = "\
Example:
  ixl status
  ixl acknowledge 1042 --reason \"the issuer's notice confirms it\"";

crate::command! {
    /// Record that someone has looked at a data warning, and that the fact stands
    #[command("acknowledge", Commits, USAGE)]
    pub struct Request {
        /// The event that `ixl status` shows beside the warning, or a commit for all that it raised
        events: Vec<String> = named("event"), by_place(), at_least_one(), of_event();
        grounds: Grounds;
    }
}

/// An acknowledgement that has been recorded.
pub struct Acknowledged {
    pub warnings: Vec<admit::DataWarning>,
    pub admission: Admission,
}

impl Request {
    pub fn carry_out(self, session: &mut Session<'_>) -> Result<Acknowledged> {
        let (warnings, admission) = session.write(&self.grounds, |ledger, author| {
            let log = ledger.reader()?.log;
            let events = self.events.iter().map(|event| log.locate(event));
            let events = events.collect::<Result<Vec<_>, _>>()?;
            drop(log);
            Ok(ledger.acknowledge(&events, author)?)
        })?;
        session.warn_of(&admission);
        Ok(Acknowledged {
            warnings,
            admission,
        })
    }
}
