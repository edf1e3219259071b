//! `ixl prove`

use super::checkpoint::Signer;
use crate::cli::Context;
use crate::output::Answer;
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

pub fn view(reader: &Reader, event: &str, signer: &Signer) -> Result<Answer> {
    let (position, key) = (reader.log.locate(event)?, signer.required_key(reader)?);
    let proof = reader
        .log
        .prove(position, &key.checkpoint(&reader.log.head()))?;
    let mut view = Answer {
        drawing: Some(proof.clone()),
        ..Answer::titled("Proof")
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
