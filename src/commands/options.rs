//! Options that several commands have.
//!
//! clap would show a doc comment on one of these structs as its command's help, so they have none.

use ixl_domain::Day;
use ixl_library::operations::proofs::Signer;
use ixl_library::queries;
use std::path::PathBuf;

// Why a commit is made.
#[derive(clap::Args, Default)]
pub struct Grounds {
    /// Why, for the record
    #[arg(long, value_name = "TEXT")]
    pub reason: Option<String>,
    /// Who has approved it; not the actor
    #[arg(long, value_name = "NAME")]
    pub approved_by: Option<String>,
}

// The dates that a command is about.
#[derive(clap::Args)]
pub struct Period {
    /// The first date
    #[arg(long, value_name = "DATE")]
    from: Option<Day>,
    /// The last date
    #[arg(long, value_name = "DATE")]
    to: Option<Day>,
}

impl From<Period> for queries::Period {
    fn from(period: Period) -> Self {
        Self {
            from: period.from,
            to: period.to,
        }
    }
}

// The key that signs.
#[derive(clap::Args)]
pub struct SigningKey {
    /// The secret key, made on first use [default: `key` in the ledger's folder]
    #[arg(
        long,
        env = "IXL_SIGNING_KEY",
        hide_env_values = true,
        value_name = "FILE"
    )]
    signing_key: Option<PathBuf>,
}

impl SigningKey {
    /// What signs with it.
    pub fn signer(self) -> Signer {
        Signer {
            key_file: self.signing_key,
            is_recovery: false,
        }
    }
}
