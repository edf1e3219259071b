//! `ixl notice`

use ixl_library::queries::{Query, notice};

/// Show the client notice of a restatement again, with the old and the new closes
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ixl notice --format csv")]
pub struct Args {
    /// The restatement's event, as `ixl log --type restatement` lists it [default: the last]
    event: Option<String>,
}

impl From<Args> for Query {
    fn from(args: Args) -> Self {
        Self::Notice(notice::Request { event: args.event })
    }
}
