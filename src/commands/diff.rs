//! `ixl diff`

use super::{Context, Result, define};
use ixl_library::queries::diff;
use ixl_library::tables;
use std::path::PathBuf;

const AFTER_HELP: &str = "\
Example:
  ixl definition FOCUS5 | sed 's/^holdings = 5/holdings = 4/' > four.toml
  ixl diff four.toml";

/// Replay a changed definition beside the recorded one, and show what would differ; writes nothing
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    /// The changed definition
    file: PathBuf,
    /// The index to compare it with [default: the one of its symbol]
    #[arg(long, value_name = "INDEX")]
    against: Option<String>,
}

impl Args {
    pub fn run(self, context: &Context) -> Result<()> {
        let file = define::read(&self.file)?;
        let reader = context.reader()?;
        let request = diff::Request {
            document: file.under(&reader)?.document,
            against: self.against,
        };
        let diff = request.ask(&reader)?;
        drop(reader);
        context.show(tables::diff::answer(&diff))
    }
}
