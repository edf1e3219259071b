//! `ixl status`

use super::{Context, Result};
use ixl_library::queries::status;
use ixl_library::tables;

/// Show the indexes, open cases, rebalances due, carried prices, warnings and the log's position
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ixl status --format json")]
pub struct Args {}

impl Args {
    pub fn run(self, context: &Context) -> Result<()> {
        let mut answer = tables::status::answer(&status::ask(&context.reader()?)?);
        for table in &mut answer.tables {
            if table.key == "cases" {
                table.heading += " (see `ixl restate`)";
            }
        }
        context.show(answer)
    }
}
