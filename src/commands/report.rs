//! `ixl report`

use super::Period;
use super::checkpoint::Signer;
use crate::cli::Context;
use crate::output::Answer;
use ixl_replay::Result;
use ixl_replay::store::files;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

/// Write one self-contained HTML audit report
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  ixl report NQDALI --from 2020-01-01 --to 2020-12-31 --out dali-2020.html"
)]
pub struct Args {
    /// Any of the index's symbols
    index: String,
    #[command(flatten)]
    period: Period,
    /// A new file, or an earlier report
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    #[command(flatten)]
    signer: Signer,
}

/// Whether nothing would be lost but an earlier report.
fn is_replaceable(path: &Path) -> bool {
    let mut start = Vec::new();
    let read = path.is_file()
        && File::open(path)
            .and_then(|file| file.take(1024).read_to_end(&mut start))
            .is_ok();
    let is_report = start.starts_with(b"<!DOCTYPE html>")
        && String::from_utf8_lossy(&start).contains("<title>Audit report: ");
    !path.exists() || (read && (start.is_empty() || is_report))
}

impl Args {
    pub fn run(self, context: &Context) -> Result<()> {
        if !is_replaceable(&self.out) {
            return Err(ixl_replay::Error::refused(
                format!(
                    "{} exists, and is not an earlier report",
                    self.out.display()
                ),
                "name a new file with --out",
            ));
        }
        let html =
            crate::pages::report(&context.reader()?, &self.index, self.period, &self.signer)?;
        files::replace_with(&self.out, false, html.as_bytes()).map_err(|error| {
            ixl_replay::Error::refused(error.to_string(), "name another file with --out")
        })?;
        let mut view = Answer::titled(format!("Wrote {}", self.out.display()));
        view.field("bytes", html.len());
        context.show(view)
    }
}
