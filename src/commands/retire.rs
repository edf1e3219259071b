//! `ixl retire`

use super::{Context, Grounds, Result};
use ixl_domain::Day;
use ixl_library::{operations, tables};

const AFTER_HELP: &str = "\
Example:
  ixl retire MYTECH --on 2025-12-31 --reason \"no fund tracks it\" --approved-by committee";

/// End an index, and print the notice for its clients
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    /// Any of the index's symbols
    index: String,
    /// The day of its last level: the last one published, or a later trading day
    #[arg(long, value_name = "DATE")]
    on: Day,
    #[command(flatten)]
    grounds: Grounds,
}

impl Args {
    pub fn run(self, context: &Context) -> Result<()> {
        let (mut ledger, author) = context.open(&self.grounds)?;
        let retirement = operations::retire(&mut ledger, &self.index, self.on, &author)?;
        drop(ledger);
        context.show(tables::proposals::or_proposal(
            &retirement,
            tables::notice::of_retirement,
        ))
    }
}
