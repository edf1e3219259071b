//! `ixl report`

use super::Period;
use super::checkpoint::Signer;
use crate::cli::Context;
use crate::output::View;
use ixl_replay::Result;
use ixl_replay::store::files;
use std::path::PathBuf;

/// Write one self-contained HTML audit report
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ixl report NQDALI --from 2020-01-01 --to 2020-12-31 --out dali-2020.html")]
pub struct Args {
    /// Any of the index's symbols
    index: String,
    #[command(flatten)]
    period: Period,
    /// The file to write
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    #[command(flatten)]
    signer: Signer,
}

impl Args {
    pub fn run(self, context: &Context) -> Result<()> {
        let html = crate::pages::report(&context.reader()?, &self.index, self.period, &self.signer)?;
        files::replace_with(&self.out, false, html.as_bytes())
            .map_err(|error| ixl_replay::Error::refused(error.to_string(), "name another file with --out"))?;
        let mut view = View::titled(format!("Wrote {}", self.out.display()));
        view.field("bytes", html.len());
        context.show(view)
    }
}
