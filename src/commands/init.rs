//! `ixl init`

use super::{Context, Grounds, Result};
use ixl_library::output::{Answer, Cell};
use ixl_replay::Ledger;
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
        let author = context.author(&Grounds::default())?;
        let ledger = Ledger::init(&context.ledger, self.mirror.as_deref(), &author)?;
        let mirror = self.mirror.map(|mirror| mirror.display().to_string());
        let mut answer = Answer::titled(format!("Created the ledger {}", context.ledger.display()));
        answer.field("id", Cell::text(ledger.reader()?.log.id()));
        answer.field("mirror", mirror);
        context.show(answer)
    }
}
