//! `ixl report`

use super::{Error, Result};
use crate::commands::Context;
use crate::commands::flags::Group;
use crate::pages;
use ixl_library::operations::proofs::Signer;
use ixl_library::output::Answer;
use ixl_library::queries::report;
use ixl_log::store::files;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

const AFTER_HELP: &str = "\
Example:
  ixl report NQDALI --from 2020-01-01 --to 2020-12-31 --out dali-2020.html";

/// Write one self-contained HTML audit report
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    #[command(flatten)]
    request: Group<report::Request>,
    /// A new file, or an earlier report
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    #[command(flatten)]
    signer: Group<Signer>,
}

impl Args {
    pub fn run(self, context: &Context) -> Result<()> {
        if !is_replaceable(&self.out) {
            return Err(Error::NotAReport(self.out));
        }
        let reader = context.in_session(|session| session.reader())?;
        let html = pages::report(&reader, &self.request.0, &self.signer.0)?;
        files::replace_with(&self.out, false, html.as_bytes()).map_err(Error::ReportUnwritten)?;
        let mut answer = Answer::titled(format!("Wrote {}", self.out.display()));
        answer.field("bytes", html.len());
        Ok(context.show(answer)?)
    }
}

/// Whether writing to `path` would overwrite nothing but an empty file or an earlier report.
fn is_replaceable(path: &Path) -> bool {
    if !path.is_file() {
        return !path.exists();
    }
    let mut start = Vec::new();
    let read = File::open(path).and_then(|file| file.take(1024).read_to_end(&mut start));
    read.is_ok() && (start.is_empty() || pages::starts_a_report(&start))
}
