//! `ixl snapshot`

use super::{Context, Error, Period, Result, read_small};
use ixl_library::output::Answer;
use ixl_library::queries::snapshot;
use ixl_library::tables;
use similar::TextDiff;
use std::path::PathBuf;
use std::time::Duration;

const MAX_BYTES: usize = 256 << 20;
const MAX_DIFF_LINES: usize = 200;

const AFTER_HELP: &str = "\
Examples:
  ixl snapshot NDWHOIS > NDWHOIS.txt
  ixl snapshot NDWHOIS --check NDWHOIS.txt";

/// Write a stable text of an index's decisions and levels, for review in git
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    /// Any of the index's symbols
    index: String,
    #[command(flatten)]
    period: Period,
    /// Compare with this file instead, and exit 1 if it differs
    #[arg(long, value_name = "FILE")]
    check: Option<PathBuf>,
}

impl Args {
    pub fn run(self, context: &Context) -> Result<()> {
        let request = snapshot::Request {
            index: self.index,
            period: self.period.into(),
        };
        let now = tables::snapshot::text(&request.ask(&context.reader()?)?);
        let Some(file) = self.check else {
            return context.show(Answer::of_text("snapshot", now));
        };
        let kept = read_small(&file, MAX_BYTES)?.text;
        let name = file.display().to_string();
        if kept.trim_end() == now.trim_end() {
            return context.show(Answer::of_text("result", format!("{name} is up to date")));
        }
        context.show(Answer::of_text(
            "diff",
            first_differences(&name, &kept, &now),
        ))?;
        Err(Error::SnapshotChanged {
            file,
            index: request.index,
        })
    }
}

/// The start of a unified diff from the file `name` to the ledger.
fn first_differences(name: &str, kept: &str, now: &str) -> String {
    let diff = TextDiff::configure()
        .timeout(Duration::from_secs(5))
        .diff_lines(kept, now)
        .unified_diff()
        .context_radius(2)
        .header(name, "the ledger")
        .to_string();
    let mut lines = diff.lines();
    let first: Vec<_> = lines.by_ref().take(MAX_DIFF_LINES).collect();
    let mut text = first.join("\n");
    if let more @ 1.. = lines.count() {
        text += &format!("\n... and {more} more lines");
    }
    text
}
