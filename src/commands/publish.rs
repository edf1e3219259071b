//! `ixl publish`

use super::{Context, Result};
use ixl_domain::Day;
use ixl_library::publish::publish;
use ixl_library::queries::evening;
use std::path::PathBuf;

const AFTER_HELP: &str = "\
FOLDER/DATE/INDEX/r1/ gets levels.csv, holdings-close.csv, holdings-open.csv, pro-forma.csv,
actions.csv and manifest.csv. If they differ later, as after a restatement, r2/ comes beside it.

Example:
  ixl publish outbox --on 2025-06-20";

/// Write a day's files for clients
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    /// Where they go
    folder: PathBuf,
    /// The day [default: each index's last published]
    #[arg(long, value_name = "DATE")]
    on: Option<Day>,
    /// Only these indexes [default: all]
    #[arg(long, value_delimiter = ',')]
    index: Vec<String>,
}

impl Args {
    pub fn run(self, context: &Context) -> Result<()> {
        let request = evening::Request {
            indexes: self.index,
            on: self.on,
        };
        let published = publish(&context.reader()?, &self.folder, &request)?;
        context.show(published.answer())
    }
}
