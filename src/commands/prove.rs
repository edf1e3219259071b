//! `ixl prove`

use super::checkpoint::Signer;
use crate::cli::Context;
use crate::output::View;
use ixl_replay::{Reader, Result};

/// Write a proof that an event is in the log, which `verify --proof` checks with no ledger
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ixl prove 1042 > event.tlog-proof")]
pub struct Args {
    /// Its position or id
    event: String,
    #[command(flatten)]
    signer: Signer,
}

pub fn view(reader: &Reader, event: &str, signer: &Signer) -> Result<View> {
    let (position, key) = (reader.snapshot.locate(event)?, signer.required_key(reader)?);
    let proof = reader
        .snapshot
        .prove(position, &key.checkpoint(&reader.snapshot.head()))?;
    let mut view = View {
        drawing: Some(proof.clone()),
        ..View::titled("Proof")
    };
    view.field("event", position)
        .field("public_key", key.public.to_string())
        .field("proof", proof);
    Ok(view)
}

impl Args {
    pub fn run(self, context: &Context) -> Result<()> {
        let view = view(&context.reader()?, &self.event, &self.signer)?;
        context.show(view)
    }
}
