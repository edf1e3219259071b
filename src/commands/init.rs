//! `ixl init`

use crate::cli::{Context, Grounds};
use crate::output::{Answer, Cell};
use ixl_replay::{Ledger, Result};
use std::path::PathBuf;

/// Create a ledger
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ixl init --ledger books --mirror /backup/books.ixl")]
pub struct Args {
    /// Keep an archive current at every commit, best on another disk
    #[arg(long, value_name = "FILE")]
    mirror: Option<PathBuf>,
}

impl Args {
    pub fn run(self, context: &Context) -> Result<()> {
        let ledger = Ledger::init(
            &context.ledger,
            self.mirror.as_deref(),
            &context.author(&Grounds::default())?,
        )?;
        let mut view = Answer::titled(format!("Created the ledger {}", context.ledger.display()));
        view.field("id", Cell::text(ledger.reader()?.log.id()))
            .field(
                "mirror",
                self.mirror.map(|mirror| mirror.display().to_string()),
            );
        context.show(view)
    }
}
