//! `ixl export`

use crate::cli::Context;
use crate::output::Answer;
use ixl_replay::Result;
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
        let snapshot = context.reader()?.log;
        let (head, mut view) = (
            snapshot.export(&self.file)?,
            Answer::titled(format!("Exported to {}", self.file.display())),
        );
        view.field("position", snapshot.position())
            .field("blocks", head.size)
            .field("root", hex::encode(head.root));
        context.show(view)
    }
}
