//! Standard error: progress, notes, warnings and errors.

use super::remedy;
use indicatif::{ProgressBar, ProgressStyle};
use ixl_library::output::harmless;
use ixl_library::session::Terminal;
use ixl_library::{Error, Note};
use std::io::{self, Write};
use std::path::Path;
use std::sync::LazyLock;

/// Past this many, warnings are counted and not shown.
const MAX_WARNINGS: usize = 40;

/// How a command reaches the person at the command line.
pub const TERMINAL: Terminal = Terminal {
    progress,
    tell,
    passphrase,
};

/// It draws only on a terminal.
static BAR: LazyLock<ProgressBar> = LazyLock::new(|| {
    let style = ProgressStyle::with_template("{msg:14} [{bar:40}] {percent}%")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::new(1).with_style(style.progress_chars("=> "))
});

/// Shows how far some long work has come.
fn progress(work: &'static str, done: u64, whole: u64) {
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

fn passphrase(key: &Path) -> String {
    clear_progress();
    rpassword::prompt_password(format!("Passphrase of {}: ", key.display())).unwrap_or_default()
}

/// The first warnings, each with the flag or command that helps, and a count of the rest.
pub fn worded(warnings: &[Note]) -> Vec<String> {
    let mut shown = Vec::from_iter(warnings.iter().take(MAX_WARNINGS).map(remedy::warning));
    if let more @ 1.. = warnings.len() - shown.len() {
        let rest =
            format!("{more} more are not shown; `ixl status --format json` has every data warning");
        shown.push(rest);
    }
    shown
}

/// Writes what [`worded`] gives.
pub fn warn(warnings: &[Note]) {
    for warning in worded(warnings) {
        tell("warning", &warning);
    }
}

/// Writes an error and its remedy.
pub fn complain(error: &Error) {
    tell("error", &error.to_string());
    tell("help", &remedy::of(error));
}
