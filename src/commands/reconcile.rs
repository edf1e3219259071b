//! `ixl reconcile`

use super::{Context, Error, Result, choices, console};
use ixl_domain::{Day, Number, Symbol};
use ixl_library::import::{Hints, StatedColumn, source_name};
use ixl_library::queries::reconcile;
use ixl_library::{requests, tables};
use std::path::PathBuf;

const AFTER_HELP: &str = "\
FILE has levels or holdings, in any layout that `import` reads. It exits with 1 if anything differs.

Examples:
  ixl reconcile MYTECH vendor-levels.csv --series total
  ixl reconcile MYTECH fund-holdings.xlsx --tolerance 1";

/// Compare an index with someone else's levels or holdings, and say why they may differ
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    /// Any of the index's symbols
    index: String,
    /// Their levels or holdings
    file: PathBuf,
    /// The level to compare [default: the one that the index's symbol names]
    #[arg(long, value_enum, ignore_case = true)]
    series: Option<choices::Level>,
    /// The basis points by which a return or a weight may differ
    #[arg(long, value_name = "BP", default_value = "0.1", value_parser = requests::tolerance)]
    tolerance: Number,
    /// The date of holdings whose file gives none [default: the last published]
    #[arg(long, value_name = "DATE")]
    on: Option<Day>,
    /// The history or the list to take, of a file that has several
    #[arg(long)]
    symbol: Option<Symbol>,
    /// What a column holds, as close=Level; may be repeated
    #[arg(long, value_name = "WHAT=NAME")]
    column: Vec<StatedColumn>,
    /// The order in dates such as 03/04/2024
    #[arg(long, value_enum, value_name = "ORDER", ignore_case = true)]
    dates: Option<choices::Order>,
    /// The mark before decimals
    #[arg(long, value_enum, value_name = "MARK", ignore_case = true)]
    decimal: Option<choices::Decimal>,
}

impl Args {
    pub fn run(self, context: &Context) -> Result<()> {
        let request = reconcile::Request {
            index: self.index,
            series: self.series.map(Into::into),
            tolerance: self.tolerance,
            hints: Hints {
                symbol: self.symbol,
                columns: self.column,
                date: self.on,
                order: self.dates.map(Into::into),
                decimal: self.decimal.map(Into::into),
                ..Hints::default()
            },
        };
        let bytes = reconcile::read_file(&self.file)?;
        let reconciliation = request.ask(&context.reader()?, &source_name(&self.file), &bytes)?;
        context.show(tables::reconcile::answer(&reconciliation))?;
        let summary = tables::reconcile::summary(&reconciliation);
        if !reconciliation.differences.is_empty() {
            return Err(Error::Unreconciled(summary));
        }
        console::tell("note", &summary);
        Ok(())
    }
}
