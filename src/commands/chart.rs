//! `ixl chart`

use ixl_domain::point_and_figure::{Scale, Series};
use ixl_domain::{Day, Number, Symbol};
use ixl_library::queries::{Query, chart};

const AFTER_HELP: &str = "\
Examples:
  ixl chart FTC FDT
  ixl chart NQUS500LC NQUS500LCE --box 1 --format csv";

/// Draw the point and figure chart of one security or index against another
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    /// The numerator: a ticker or an index
    a: Symbol,
    /// The denominator
    b: Symbol,
    /// The box size in percent
    #[arg(
        long = "box",
        id = "box",
        value_name = "PERCENT",
        default_value_t = chart::default_box(),
        value_parser = chart::box_size
    )]
    percent: Number,
    /// The boxes that start the opposite column
    #[arg(
        long,
        default_value_t = chart::DEFAULT_REVERSAL,
        value_parser = clap::value_parser!(u8).range(chart::REVERSALS)
    )]
    reversal: u8,
    /// The series to compare: price or total
    #[arg(long, default_value = "price")]
    series: Series,
    /// The last day [default: the latest close]
    #[arg(long, value_name = "DATE")]
    to: Option<Day>,
    /// How many of the newest columns are drawn
    #[arg(long, default_value_t = chart::DEFAULT_COLUMNS)]
    columns: u16,
}

impl From<Args> for Query {
    fn from(args: Args) -> Self {
        Self::Chart(chart::Request {
            numerator: args.a,
            denominator: args.b,
            scale: Scale {
                percent: args.percent,
                reversal: args.reversal,
                series: args.series,
            },
            to: args.to,
            columns: args.columns,
        })
    }
}
