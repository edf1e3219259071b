//! Writing an index's snapshot, or comparing it with one that was kept.

use crate::queries::snapshot;
use crate::session::Session;
use crate::{Error, Result};
use similar::TextDiff;
use std::path::PathBuf;
use std::time::Duration;

const MAX_BYTES: usize = 256 << 20;
const MAX_DIFF_LINES: usize = 200;

const USAGE: &str = "\
Examples:
  ixl snapshot NDWHOIS > NDWHOIS.txt
  ixl snapshot NDWHOIS --check NDWHOIS.txt";

crate::command! {
    /// Write a stable text of an index's decisions and levels, for review in git
    #[command("snapshot", Reads, USAGE)]
    pub struct Request {
        record: snapshot::Request;
        /// Compare with this file instead, and exit 1 if it differs
        check: Option<PathBuf>;
    }
}

/// What `snapshot` gives.
pub enum Snapshot {
    Text(String),
    UpToDate(PathBuf),
    /// The start of a unified diff from the file to the ledger.
    Changed(String),
}

impl Request {
    /// A file that differs is one of the session's failures.
    pub fn carry_out(self, session: &mut Session<'_>) -> Result<Snapshot> {
        let now = self.record.ask(&session.reader()?)?.text();
        let Some(file) = self.check else {
            return Ok(Snapshot::Text(now));
        };
        let kept = session.read_small(&file, MAX_BYTES)?.text;
        if kept.trim_end() == now.trim_end() {
            return Ok(Snapshot::UpToDate(file));
        }
        let diff = first_differences(&file.display().to_string(), &kept, &now);
        let index = self.record.index;
        let difference = Error::SnapshotChanged { file, index };
        session.failures.push(difference);
        Ok(Snapshot::Changed(diff))
    }
}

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
