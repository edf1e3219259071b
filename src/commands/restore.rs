//! `ixl restore`

use crate::cli::{Context, Grounds};
use crate::output::Answer;
use ixl_replay::{Ledger, Result};
use std::path::PathBuf;

/// Build a ledger, in a new folder, from an archive or a mirror
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  ixl restore /backup/books.ixl --ledger books-2 --mirror /backup/books.ixl"
)]
pub struct Args {
    /// The archive
    file: PathBuf,
    /// Keep this archive current from now on; it may be the one restored from
    #[arg(long, value_name = "FILE")]
    mirror: Option<PathBuf>,
}

impl Args {
    pub fn run(self, context: &Context) -> Result<()> {
        context.author(&Grounds::default())?;
        let snapshot = Ledger::restore(&self.file, &context.ledger, self.mirror.as_deref())?
            .reader()?
            .log;
        let mut view = Answer::titled(format!("Restored to {}", context.ledger.display()));
        view.field("position", snapshot.position())
            .field("blocks", snapshot.blocks().len())
            .field("root", hex::encode(snapshot.head().root));
        context.show(view)
    }
}
