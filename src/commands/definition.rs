//! `ixl definition`

use ixl_library::queries::{Query, definition};

/// Show an index's recorded definition, with its versions and amendments
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ixl definition NDWHOIS > hybrid.toml")]
pub struct Args {
    /// Any of the index's symbols
    index: String,
    /// An earlier version [default: the newest]
    #[arg(long, value_name = "NUMBER")]
    revision: Option<u32>,
}

impl From<Args> for Query {
    fn from(args: Args) -> Self {
        Self::Definition(definition::Request {
            index: args.index,
            revision: args.revision,
        })
    }
}
