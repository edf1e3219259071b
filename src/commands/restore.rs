//! `ixl restore`

use super::{Context, Result};
use ixl_library::output::Answer;
use ixl_replay::Ledger;
use std::path::PathBuf;

const AFTER_HELP: &str = "\
Example:
  ixl restore /backup/books.ixl --ledger books-2 --mirror /backup/books.ixl";

/// Build a ledger, in a new folder, from an archive or a mirror
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    /// The archive
    file: PathBuf,
    /// Keep this archive current from now on; it may be the one restored from
    #[arg(long, value_name = "FILE")]
    mirror: Option<PathBuf>,
}

impl Args {
    pub fn run(self, context: &Context) -> Result<()> {
        context.check_can_write()?;
        let ledger = Ledger::restore(&self.file, &context.ledger, self.mirror.as_deref())?;
        let log = ledger.reader()?.log;
        let mut answer = Answer::titled(format!("Restored to {}", context.ledger.display()));
        answer.field("position", log.position());
        answer.field("blocks", log.size());
        answer.field("root", hex::encode(log.head()?.root));
        context.show(answer)
    }
}
