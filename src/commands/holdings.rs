//! `ixl holdings`

use super::choices::Moment;
use ixl_domain::Day;
use ixl_library::queries::{Query, holdings};

const AFTER_HELP: &str = "\
Examples:
  ixl holdings NDWHOIS --on 2025-06-24
  ixl holdings NDWHOIS --on 2025-06-24 --at pro-forma";

/// List an index's shares, prices and weights
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    /// Any of the index's symbols
    index: String,
    /// The day; with --at open also the next one to come [default: the last published]
    #[arg(long, value_name = "DATE")]
    on: Option<Day>,
    /// The moment of that day
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    at: Moment,
}

impl From<Args> for Query {
    fn from(args: Args) -> Self {
        Self::Holdings(holdings::Request {
            index: args.index,
            on: args.on,
            at: args.at.into(),
        })
    }
}
