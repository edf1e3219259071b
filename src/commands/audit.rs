//! `ixl audit`

use super::Period;
use ixl_domain::Symbol;
use ixl_library::queries::{Query, audit};

const AFTER_HELP: &str = "\
Examples:
  ixl audit NQDALI --from 2020-02-01 --to 2020-06-30
  ixl audit DWAMY --symbol S042 --format csv";

/// List an index's decisions, each with its rule, inputs and cause
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    /// Any of the index's symbols
    index: String,
    #[command(flatten)]
    period: Period,
    /// Only what concerns this security
    #[arg(long)]
    symbol: Option<Symbol>,
}

impl From<Args> for Query {
    fn from(args: Args) -> Self {
        Self::Audit(audit::Request {
            index: args.index,
            period: args.period.into(),
            symbol: args.symbol,
        })
    }
}
