//! `ixl matrix`

use ixl_domain::Day;
use ixl_library::queries::{Query, matrix};

/// Rank an index's members by their point and figure charts against each other
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ixl matrix FOCUS5 --on 2025-06-13")]
pub struct Args {
    /// Any of the index's symbols
    index: String,
    /// The day of the close [default: the last published]
    #[arg(long, value_name = "DATE")]
    on: Option<Day>,
}

impl From<Args> for Query {
    fn from(args: Args) -> Self {
        Self::Matrix(matrix::Request {
            index: args.index,
            on: args.on,
        })
    }
}
