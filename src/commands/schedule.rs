//! `ixl schedule`

use ixl_library::queries::{Query, schedule};

/// List the dates of an index's scheduled reviews in one year
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ixl schedule NDWHOIS --year 2025")]
pub struct Args {
    /// Any of the index's symbols
    index: String,
    /// The year of the reference dates [default: that of the last published day]
    #[arg(long, value_parser = clap::value_parser!(i32).range(schedule::YEARS))]
    year: Option<i32>,
}

impl From<Args> for Query {
    fn from(args: Args) -> Self {
        Self::Schedule(schedule::Request {
            index: args.index,
            year: args.year,
        })
    }
}
