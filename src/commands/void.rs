//! `ixl void`

use super::{Context, Grounds, Result, console};
use ixl_library::{operations, tables};

const AFTER_HELP: &str = "\
Example:
  ixl log --type action --symbol AAPL
  ixl void 1042 --reason \"this dividend was never declared\"";

/// Withdraw a fact that should never have been recorded, or an index that has no published day
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    /// The position or id of the fact or of the index's newest definition, as `ixl log` shows it
    event: String,
    #[command(flatten)]
    grounds: Grounds,
}

impl Args {
    pub fn run(self, context: &Context) -> Result<()> {
        let (mut ledger, author) = context.open(&self.grounds)?;
        let voided = operations::void(&mut ledger, &self.event, &author)?;
        drop(ledger);
        console::warn_of(&operations::warnings(&voided.admission));
        context.show(tables::operations::voided(&voided))
    }
}
