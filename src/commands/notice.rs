//! `ixl notice`

use ixl_library::queries::{Query, notice};

/// Show the client notice of a restatement again, with the old and the new closes
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ixl notice --format csv")]
pub struct Args {
    /// The event of a restatement or a retirement, as `ixl log` lists it [default: the last
    /// restatement]
    event: Option<String>,
}

impl From<Args> for Query {
    fn from(args: Args) -> Self {
        Self::Notice(notice::Request { event: args.event })
    }
}
