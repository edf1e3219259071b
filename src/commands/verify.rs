//! `ixl verify`

use crate::cli::Context;
use crate::cli::read_small;
use crate::output::Answer;
use ixl_replay::proofs::{self, Checkpoint, PublicKey};
use ixl_replay::{Error, Reader, Result};
use std::path::{Path, PathBuf};

const AFTER_HELP: &str = "\
Examples:
  ixl verify
  ixl verify --ledger books.ixl --checkpoint march.checkpoint --key operator.pub
  ixl verify --proof event.tlog-proof --key operator.pub";

/// Check every hash, then decide and calculate everything again and compare it with the log
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    /// Also check that the log extends this checkpoint
    #[arg(long, value_name = "FILE", conflicts_with = "proof")]
    checkpoint: Option<PathBuf>,
    /// Check only this proof of an event; no ledger is needed
    #[arg(long, value_name = "FILE")]
    proof: Option<PathBuf>,
    /// The public key that you trust, or a file with it. It is never taken from the ledger
    #[arg(
        long,
        env = "IXL_PUBLIC_KEY",
        hide_env_values = true,
        value_name = "KEY|FILE"
    )]
    key: Option<String>,
}

pub fn view(reader: &Reader) -> Result<Answer> {
    let (verified, mirror) = (reader.verify()?, reader.verify_mirror()?);
    let mut view =
        Answer::titled("Verified: every hash holds, and the rules give every recorded decision");
    view.field("events", verified.events)
        .field("blocks", verified.blocks)
        .field("commits", verified.commits)
        .field("replayed_events", verified.replayed);
    if verified.unread_reasons > 0 {
        view.notes.push(format!("{} of format 1 are in words that this release does not know, and could not be compared", ixl_domain::wording::counted(verified.unread_reasons, "reason")));
    }
    view.field("root", hex::encode(reader.log.head().root));
    view.field(
        "mirror",
        mirror.map(|lacking| {
            if lacking == 0 {
                "current".into()
            } else {
                format!("{lacking} blocks behind; the next commit catches it up")
            }
        }),
    );
    Ok(view)
}

impl Args {
    fn key(&self) -> Result<PublicKey> {
        let key = self.key.as_ref().ok_or_else(|| {
            Error::refused(
                "a signature can only be checked against a key that you trust",
                "add --key with the output of `ixl checkpoint --public-key`, as the operator gave it to you",
            )
        })?;
        if Path::new(key).is_file() {
            read_small(Path::new(key), 1 << 20)?.0.parse()
        } else {
            key.parse()
        }
    }

    pub fn run(self, context: &Context) -> Result<()> {
        if let Some(file) = &self.proof {
            let proven =
                proofs::check(&read_small(file, proofs::MAX_PROOF_BYTES)?.0, &self.key()?)?;
            let mut view =
                Answer::titled("Proven: this event is in the log that the key has signed");
            super::event::describe(&mut view, &proven.event, &proven.commit);
            view.field("log", proven.checkpoint.origin)
                .field("blocks", proven.checkpoint.size)
                .field("root", hex::encode(proven.checkpoint.root));
            return context.show(view);
        }
        let checkpoint = self
            .checkpoint
            .as_ref()
            .map(|file| Checkpoint::open(&read_small(file, 1 << 20)?.0, &self.key()?))
            .transpose()?;
        let reader = context.reader()?;
        checkpoint
            .iter()
            .try_for_each(|checkpoint| reader.log.extends(checkpoint))?;
        let mut view = view(&reader)?;
        drop(reader);
        view.field(
            "extends_checkpoint_of_blocks",
            checkpoint.map(|checkpoint| checkpoint.size),
        );
        context.show(view)
    }
}
