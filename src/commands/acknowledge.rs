//! `ixl acknowledge`

use super::{Context, Grounds, Result, console};
use ixl_library::{operations, tables};

const AFTER_HELP: &str = "\
Example:
  ixl status
  ixl acknowledge 1042 --reason \"the issuer's notice confirms it\"";

/// Record that someone has looked at a data warning, and that the fact stands
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    /// The event that `ixl status` shows beside the warning, or a commit for all that it raised
    #[arg(required = true, value_name = "EVENT")]
    events: Vec<String>,
    #[command(flatten)]
    grounds: Grounds,
}

impl Args {
    pub fn run(self, context: &Context) -> Result<()> {
        let (mut ledger, author) = context.open(&self.grounds)?;
        let acknowledged = operations::acknowledge(&mut ledger, &self.events, &author)?;
        drop(ledger);
        console::warn_of(&operations::warnings(&acknowledged.admission));
        context.show(tables::operations::acknowledged(&acknowledged))
    }
}
