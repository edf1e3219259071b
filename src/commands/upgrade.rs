//! `ixl upgrade`

use super::{Context, Grounds, Result, console};
use ixl_library::{operations, tables};

/// Move the ledger to the newest calculation version and calendar; a published day that would
/// differ is a case
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  ixl upgrade --dry-run\n  ixl upgrade")]
pub struct Args {
    /// Say what would change, and record nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    grounds: Grounds,
}

impl Args {
    pub fn run(self, context: &Context) -> Result<()> {
        let (mut ledger, author) = context.open(&self.grounds)?;
        let upgrade = operations::upgrade(&mut ledger, self.dry_run, &author)?;
        drop(ledger);
        context.show(tables::operations::upgrade(&upgrade))?;
        console::warn_of(&operations::warnings(&upgrade.admission));
        Ok(())
    }
}
