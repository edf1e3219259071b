//! `ixl rebalances`

use super::Period;

use ixl_library::queries::{Query, rebalances};

/// List the target weights of every rebalance that has been priced
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ixl rebalances FOCUS5 --from 2025-01-01")]
pub struct Args {
    /// Any of the index's symbols
    index: String,
    #[command(flatten)]
    period: Period,
}

impl From<Args> for Query {
    fn from(args: Args) -> Self {
        Self::Rebalances(rebalances::Request {
            index: args.index,
            period: args.period.into(),
        })
    }
}
