//! `ixl approve`

use super::{Context, Grounds, Result, console, read_small};
use ixl_library::import::SmallFile;
use ixl_library::operations::approve::approve;
use ixl_library::output::Answer;
use ixl_library::queries::proposals::Proposed;
use ixl_library::tables;
use ixl_replay::approvals::PrivateKey;
use std::path::{Path, PathBuf};

const AFTER_HELP: &str = "\
With neither --key nor --signature it shows the proposal, and records nothing.

Examples:
  ixl approve 5120
  ixl approve 5120 --key ~/.ssh/id_ed25519
  ixl approve 5120 --print | ssh-keygen -Y sign -n index-ledger-approval -f KEY > 5120.sig
  ixl approve 5120 --signature 5120.sig";

/// Sign a proposal with an SSH key, so that it takes effect
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
#[command(group = clap::ArgGroup::new("way").args(["key", "signature", "print"]))]
pub struct Args {
    /// The proposal's position or id [default: the only one that waits]
    event: Option<String>,
    /// Your private key. It asks for the passphrase, if there is one
    #[arg(long, value_name = "FILE")]
    key: Option<PathBuf>,
    /// A signature that ssh-keygen has made, as with an agent or a hardware key
    #[arg(long, value_name = "FILE")]
    signature: Option<PathBuf>,
    /// Write the statement that is to be signed
    #[arg(long)]
    print: bool,
}

fn sign(file: &Path, statement: &str) -> Result<String> {
    let ask = || {
        console::clear_progress();
        rpassword::prompt_password(format!("Passphrase of {}: ", file.display()))
            .unwrap_or_default()
    };
    let key = PrivateKey::read(&read_small(file, SmallFile::MAX_BYTES)?.text, ask)?;
    Ok(key.sign(statement)?)
}

impl Args {
    pub fn run(self, context: &Context) -> Result<()> {
        let proposed = Proposed::named(&context.reader()?, self.event.as_deref())?;
        if self.key.is_none() && self.signature.is_none() && !self.print {
            return context.show(tables::proposals::answer(&proposed));
        }
        let proposed = proposed.standing()?;
        let signature = match (&self.key, &self.signature) {
            (Some(file), _) => {
                console::tell(
                    "signing",
                    &format!("proposal {}: {}", proposed.event, proposed.what),
                );
                sign(file, &proposed.statement)?
            }
            (_, Some(file)) => read_small(file, SmallFile::MAX_BYTES)?.text,
            _ => return context.show(Answer::of_text("statement", proposed.statement)),
        };
        let (mut ledger, author) = context.open(&Grounds::default())?;
        let approved = approve(&mut ledger, proposed.event, &signature, author.time())?;
        drop(ledger);
        console::warn(approved.warnings());
        context.show(tables::proposals::approved(&approved))
    }
}
