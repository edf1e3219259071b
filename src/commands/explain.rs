//! `ixl explain`

use ixl_domain::{Day, Symbol};
use ixl_library::queries::{Query, explain};

const AFTER_HELP: &str = "\
Examples:
  ixl explain NQDALI --on 2020-03-23
  ixl explain FOCUS5 --on 2025-06-13 --symbol SEC03";

/// Say why a day's level, or a security's place in the index, was what it was
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    /// Any of the index's symbols
    index: String,
    /// The day [default: the last published]
    #[arg(long, value_name = "DATE")]
    on: Option<Day>,
    /// Why this security was added, kept, sold, weighted so, or never chosen
    #[arg(long)]
    symbol: Option<Symbol>,
}

impl From<Args> for Query {
    fn from(args: Args) -> Self {
        Self::Explain(explain::Request {
            index: args.index,
            on: args.on,
            symbol: args.symbol,
        })
    }
}
