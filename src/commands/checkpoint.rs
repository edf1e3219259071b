//! `ixl checkpoint`

use super::{Context, Result, SigningKey, console};
use ixl_library::operations::proofs::Signer;
use ixl_library::output::Format;
use ixl_library::tables;

const AFTER_HELP: &str = "\
Examples:
  ixl checkpoint > march.checkpoint
  ixl checkpoint --public-key > operator.pub";

/// Sign a statement of the log's size and root
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    /// Write the public key instead, for auditors
    #[arg(long)]
    public_key: bool,
    /// Sign a restored ledger that lacks what this key has signed before
    #[arg(long)]
    recovery: bool,
    #[command(flatten)]
    key: SigningKey,
}

impl Args {
    pub fn run(self, context: &Context) -> Result<()> {
        let signer = Signer {
            is_recovery: self.recovery,
            ..self.key.signer()
        };
        let checkpoint = signer.checkpoint(&context.reader()?)?;
        if let Some(cause) = &checkpoint.unremembered {
            console::warn([format!(
                "the key cannot remember what it has signed: {cause}"
            )]);
        }
        let mut answer = tables::proofs::checkpoint(&checkpoint);
        let public_key = checkpoint.public_key;
        if self.public_key {
            answer.drawing = Some(public_key);
        } else if context.format() == Format::Table {
            console::tell("note", &format!("signed with the key {public_key}"));
        }
        context.show(answer)
    }
}
