//! `ixl verify`

use super::{Context, Error, Result, read_small};
use ixl_library::import::SmallFile;
use ixl_library::{operations, tables};
use ixl_replay::proofs::{self, Checkpoint, PublicKey};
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
    /// The log that the proof must be of, as index-ledger/ID [default: the key's name]
    #[arg(long, requires = "proof")]
    origin: Option<String>,
    /// The public key that you trust, or a file with it. It is never taken from the ledger
    #[arg(
        long,
        env = "IXL_PUBLIC_KEY",
        hide_env_values = true,
        value_name = "KEY|FILE"
    )]
    key: Option<String>,
}

impl Args {
    pub fn run(self, context: &Context) -> Result<()> {
        if let Some(file) = &self.proof {
            let proof = read_small(file, proofs::MAX_PROOF_BYTES)?.text;
            let proven = proofs::check(&proof, &self.key()?, self.origin.as_deref())?;
            return context.show(tables::proofs::proven(&proven));
        }
        let checkpoint = self.checkpoint()?;
        let reader = context.reader()?;
        if let Some(checkpoint) = &checkpoint {
            reader.log.extends(checkpoint)?;
        }
        let mut answer = tables::proofs::verification(&operations::proofs::verify(&reader)?);
        drop(reader);
        let blocks = checkpoint.map(|checkpoint| checkpoint.size);
        answer.field("extends_checkpoint_of_blocks", blocks);
        context.show(answer)
    }

    fn checkpoint(&self) -> Result<Option<Checkpoint>> {
        let Some(file) = &self.checkpoint else {
            return Ok(None);
        };
        let note = read_small(file, SmallFile::MAX_BYTES)?.text;
        Ok(Some(Checkpoint::open(&note, &self.key()?)?))
    }

    fn key(&self) -> Result<PublicKey> {
        let key = self.key.as_ref().ok_or(Error::NoTrustedKey)?;
        let file = Path::new(key);
        if file.is_file() {
            Ok(read_small(file, SmallFile::MAX_BYTES)?.text.parse()?)
        } else {
            Ok(key.parse()?)
        }
    }
}
