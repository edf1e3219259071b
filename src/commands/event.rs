//! `ixl event`

use ixl_library::queries::{Query, event};

/// Show one event with its commit, its source file and its causes
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ixl event 1042")]
pub struct Args {
    /// Its position or id
    event: String,
}

impl From<Args> for Query {
    fn from(args: Args) -> Self {
        Self::Event(event::Request { event: args.event })
    }
}
