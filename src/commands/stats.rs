//! `ixl stats`

use super::Period;
use super::choices::Level;
use ixl_library::queries::{Query, stats};

const AFTER_HELP: &str = "\
Values are fractions: 0.05 is 5%. Volatility, turnover and tracking error are of a year.

Example:
  ixl stats DWAMY --from 2020-01-01 --against NQUS500LC";

/// List an index's returns, volatility, drawdown and turnover
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    /// Any of the index's symbols
    index: String,
    #[command(flatten)]
    period: Period,
    /// Another index, to compare it with on the days that both have
    #[arg(long, value_name = "INDEX")]
    against: Option<String>,
    /// The level to measure
    #[arg(long, value_enum, default_value = "total", ignore_case = true)]
    series: Level,
}

impl From<Args> for Query {
    fn from(args: Args) -> Self {
        Self::Stats(stats::Request {
            index: args.index,
            period: args.period.into(),
            against: args.against,
            series: args.series.into(),
        })
    }
}
