//! `ixl completions`

use clap::CommandFactory;
use ixl_replay::Result;
use std::io::Write;

/// Write the script that completes commands and options in a shell
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  ixl completions bash > ~/.local/share/bash-completion/completions/ixl"
)]
pub struct Args {
    /// The shell
    shell: clap_complete::Shell,
}

impl Args {
    pub fn run(self) -> Result<()> {
        // The generator panics on a closed pipe, so it writes to memory.
        let mut script = Vec::new();
        clap_complete::generate(
            self.shell,
            &mut crate::cli::Cli::command(),
            "ixl",
            &mut script,
        );
        let _ = std::io::stdout().write_all(&script);
        Ok(())
    }
}
