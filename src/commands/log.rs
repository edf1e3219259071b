//! `ixl log`

use super::Period;
use ixl_domain::{Position, Symbol};
use ixl_library::queries::{Query, log};

const AFTER_HELP: &str = "\
Examples:
  ixl log --type commit
  ixl log --type action,close --symbol AAPL --from 2020-08-28 --to 2020-08-31";

/// List the events themselves, in the order in which they were recorded
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    #[command(flatten)]
    period: Period,
    /// Event types, such as close, tick, action, signal, review, rebalance, deletion, level,
    /// warning or commit
    #[arg(
        long = "type",
        id = "type",
        value_name = "TYPE",
        value_delimiter = ',',
        value_parser = log::event_type
    )]
    types: Vec<&'static str>,
    /// Only events that name this ticker, list or index
    #[arg(long)]
    symbol: Option<Symbol>,
    /// Only events after this position
    #[arg(
        long,
        value_name = "POSITION",
        default_value_t = 0,
        hide_default_value = true
    )]
    after: u64,
    /// At most this many events
    #[arg(long, value_name = "COUNT")]
    limit: Option<usize>,
}

impl From<Args> for Query {
    fn from(args: Args) -> Self {
        Self::Log(log::Request {
            period: args.period.into(),
            types: args.types,
            symbol: args.symbol,
            after: Position(args.after),
            limit: args.limit,
        })
    }
}
