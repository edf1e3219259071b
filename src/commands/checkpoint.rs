//! `ixl checkpoint`

use crate::cli::{self, Context};
use crate::output::{Answer, Format};
use ixl_replay::proofs::SecretKey;
use ixl_replay::{Error, Reader, Result};
use std::path::PathBuf;

/// Sign a statement of the log's size and root
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  ixl checkpoint > march.checkpoint\n  ixl checkpoint --public-key > operator.pub"
)]
pub struct Args {
    /// Write the public key instead, for auditors
    #[arg(long)]
    public_key: bool,
    #[command(flatten)]
    signer: Signer,
}

// The key that signs.
#[derive(clap::Args, Clone, Default)]
pub struct Signer {
    /// The secret key, made on first use [default: `key` in the ledger's folder]
    #[arg(
        long,
        env = "IXL_SIGNING_KEY",
        hide_env_values = true,
        value_name = "FILE"
    )]
    signing_key: Option<PathBuf>,
}

impl Signer {
    /// `None` for an archive, which has no key of its own.
    pub fn key(&self, reader: &Reader) -> Result<Option<SecretKey>> {
        let ledger = reader.log.store().path();
        self.signing_key
            .clone()
            .or_else(|| ledger.is_dir().then(|| ledger.join("key")))
            .map(|path| SecretKey::open(&path, reader.log.id()))
            .transpose()
    }

    pub fn required_key(&self, reader: &Reader) -> Result<SecretKey> {
        self.key(reader)?.ok_or_else(|| {
            Error::refused(
                "an archive holds no signing key",
                "name one with --signing-key FILE",
            )
        })
    }
}

pub fn view(reader: &Reader, key: &SecretKey) -> Answer {
    let head = reader.log.head();
    let mut view = Answer {
        drawing: Some(key.checkpoint(&head)),
        ..Answer::titled("Checkpoint")
    };
    view.field("position", reader.log.position())
        .field("blocks", head.size)
        .field("root", hex::encode(head.root));
    view.field("public_key", key.public.to_string())
        .field("checkpoint", key.checkpoint(&head));
    view
}

impl Args {
    pub fn run(self, context: &Context) -> Result<()> {
        let reader = context.reader()?;
        let key = self.signer.required_key(&reader)?;
        let mut view = view(&reader, &key);
        drop(reader);
        if self.public_key {
            view.drawing = Some(key.public.to_string());
        } else if context.format() == Format::Table {
            cli::tell("note", &format!("signed with the key {}", key.public));
        }
        context.show(view)
    }
}
