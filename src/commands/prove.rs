//! `ixl prove`

use super::{Context, Result, SigningKey};
use ixl_library::tables;

/// Write a proof that an event is in the log, which `verify --proof` checks with no ledger
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ixl prove 1042 > event.tlog-proof")]
pub struct Args {
    /// Its position or id
    event: String,
    #[command(flatten)]
    key: SigningKey,
}

impl Args {
    pub fn run(self, context: &Context) -> Result<()> {
        let proof = self.key.signer().prove(&context.reader()?, &self.event)?;
        context.show(tables::proofs::proof(proof))
    }
}
