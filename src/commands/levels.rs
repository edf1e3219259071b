//! `ixl levels`

use super::Period;
use ixl_domain::Day;
use ixl_library::queries::{Query, levels};

const AFTER_HELP: &str = "\
Examples:
  ixl levels NQDALI --from 2025-01-01 --format csv
  ixl levels NQDALI --intraday 2026-01-02";

/// List an index's price, total and net levels
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    /// Any of the index's symbols
    index: String,
    #[command(flatten)]
    period: Period,
    /// A row for each second of this day, from its ticks
    #[arg(long, value_name = "DATE", conflicts_with_all = ["from", "to"])]
    intraday: Option<Day>,
    /// Each second as it went out live, from only what was known then
    #[arg(long, requires = "intraday")]
    as_disseminated: bool,
}

impl From<Args> for Query {
    fn from(args: Args) -> Self {
        match args.intraday {
            Some(day) => Self::Intraday(levels::IntradayRequest {
                index: args.index,
                day,
                as_disseminated: args.as_disseminated,
            }),
            None => Self::Levels(levels::Request {
                index: args.index,
                period: args.period.into(),
            }),
        }
    }
}
