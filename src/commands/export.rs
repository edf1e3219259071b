//! `ixl export`

use super::{Context, Result};
use ixl_library::output::Answer;
use std::path::PathBuf;

/// Write the whole log as one flat archive, which every reading command takes as --ledger
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ixl export books.ixl\n  ixl verify --ledger books.ixl")]
pub struct Args {
    /// A new file, or an earlier export of this ledger
    file: PathBuf,
}

impl Args {
    pub fn run(self, context: &Context) -> Result<()> {
        let log = context.reader()?.log;
        let head = log.export(&self.file)?;
        let mut answer = Answer::titled(format!("Exported to {}", self.file.display()));
        answer.field("position", log.position());
        answer.field("blocks", head.size);
        answer.field("root", hex::encode(head.root));
        context.show(answer)
    }
}
