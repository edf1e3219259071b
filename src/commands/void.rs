//! `ixl void`

use super::{Context, Grounds, Result, console};
use ixl_library::{operations, tables};

const AFTER_HELP: &str = "\
Examples:
  ixl log --type action --symbol AAPL
  ixl void 1042 --reason \"this dividend was never declared\"
  ixl log --type commit
  ixl void 5120 --reason \"the wrong file was imported\"";

/// Withdraw a fact that should never have been recorded, a whole import, or an unpublished index
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    /// The position or id of the fact, the import's commit or the index's newest definition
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
