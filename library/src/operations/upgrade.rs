//! Moving a ledger to this release's calculation version and calendar.

use crate::Result;
use crate::session::{Grounds, Session};
use ixl_replay::admit::Upgrade;

const USAGE: &str = "Examples:\n  ixl upgrade --dry-run\n  ixl upgrade";

crate::command! {
    /// Move the ledger to the newest calculation version and calendar; a published day that would
    /// differ is a case
    #[command("upgrade", Commits, USAGE)]
    pub struct Request {
        /// Say what would change, and record nothing
        dry_run: bool;
        grounds: Grounds;
    }
}

impl Request {
    pub fn carry_out(self, session: &mut Session<'_>) -> Result<Upgrade> {
        let upgrade = session.write(&self.grounds, |ledger, author| {
            Ok(ledger.upgrade(self.dry_run, author)?)
        })?;
        session.warn_of(&upgrade.admission);
        Ok(upgrade)
    }
}
