//! Standard error: progress, notes, warnings and errors.

use super::{Error, Failure, Result, remedy};
use indicatif::{ProgressBar, ProgressStyle};
use ixl_library::operations::Warning;
use ixl_library::output::harmless;
use std::io::{self, Write};
use std::sync::LazyLock;

/// Past this many, warnings are counted and not shown.
const MAX_WARNINGS: usize = 40;

/// It draws only on a terminal.
static BAR: LazyLock<ProgressBar> = LazyLock::new(|| {
    let style = ProgressStyle::with_template("{msg:14} [{bar:40}] {percent}%")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::new(1).with_style(style.progress_chars("=> "))
});

/// Shows how far some long work has come.
pub fn progress(work: &'static str, done: u64, whole: u64) {
    if !BAR.is_hidden() {
        BAR.update(|state| {
            state.set_len(whole);
            state.set_pos(done);
        });
        BAR.set_message(work);
    }
}

/// Takes the progress bar away.
pub fn clear_progress() {
    BAR.finish_and_clear();
}

/// Writes a message. Only our own indented lines stay lines.
pub fn tell(label: &str, message: &str) {
    let lines: Vec<_> = message.split("\n  ").map(harmless).collect();
    // A closed pipe is no failure here.
    let _ = BAR.suspend(|| writeln!(io::stderr(), "{label}: {}", lines.join("\n  ")));
}

/// Writes the first warnings, and counts the rest.
pub fn warn(warnings: impl IntoIterator<Item = String>) {
    for warning in first_few(warnings) {
        tell("warning", &warning);
    }
}

fn first_few(warnings: impl IntoIterator<Item = String>) -> Vec<String> {
    let mut warnings = warnings.into_iter();
    let mut shown: Vec<_> = warnings.by_ref().take(MAX_WARNINGS).collect();
    if let more @ 1.. = warnings.count() {
        let rest =
            format!("{more} more are not shown; `ixl status --format json` has every data warning");
        shown.push(rest);
    }
    shown
}

/// The lines that [`warn_of`] would write.
pub fn worded(warnings: &[Warning]) -> Vec<String> {
    first_few(warnings.iter().map(remedy::warning))
}

/// [`warn`] for the library's warnings, each with the flag or command that helps.
pub fn warn_of(warnings: &[Warning]) {
    warn(warnings.iter().map(remedy::warning));
}

/// Writes an error and its remedy.
pub fn complain(error: &impl Failure) {
    tell("error", &error.to_string());
    tell("help", &error.remedy());
}

/// Reports every stop, and fails with the last.
pub fn stopped(mut stops: Vec<ixl_replay::Error>) -> Result<()> {
    let Some(last) = stops.pop() else {
        return Ok(());
    };
    for stop in stops {
        complain(&Error::from(stop));
    }
    Err(last.into())
}
