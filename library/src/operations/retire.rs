//! Ending an index.

use super::governed::Governed;
use crate::Result;
use crate::session::{Grounds, Session};
use ixl_domain::Day;

const USAGE: &str = "\
Example:
  ixl retire MYTECH --on 2025-12-31 --reason \"no fund tracks it\" --approved-by committee";

crate::command! {
    /// End an index, and print the notice for its clients
    #[command("retire", Commits, USAGE)]
    pub struct Request {
        /// Any of the index's symbols
        index: String = by_place();
        /// The day of its last level: the last one published, or a later trading day
        on: Day;
        grounds: Grounds;
    }
}

impl Request {
    pub fn carry_out(self, session: &mut Session<'_>) -> Result<Governed> {
        session.write(&self.grounds, |ledger, author| {
            if let Some(proposal) = ledger.propose_retirement(&self.index, self.on, author)? {
                return Governed::proposed(ledger, proposal);
            }
            let event = ledger.retire(&self.index, self.on, author)?;
            Governed::told(ledger, event)
        })
    }
}
