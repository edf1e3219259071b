//! `ixl completions`

use std::io::{self, Write};

const AFTER_HELP: &str = "\
Example:
  ixl completions bash > ~/.local/share/bash-completion/completions/ixl";

/// Write the script that completes commands and options in a shell
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    /// The shell
    shell: clap_complete::Shell,
}

impl Args {
    /// Writes the script for the whole `program`.
    pub fn run(self, mut program: clap::Command) {
        // The generator panics on a closed pipe, so it writes to memory.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut program, "ixl", &mut script);
        let _ = io::stdout().write_all(&script);
    }
}
