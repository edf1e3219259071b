//! `ixl run`

use super::{Context, Grounds, Result, console};
use ixl_domain::Day;
use ixl_library::{Note, operations, tables};

/// Close every trading day not yet published
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  ixl run\n  ixl run --through 2024-12-06")]
pub struct Args {
    /// Close up to this day, even if prices of it are missing [default: the latest final close]
    #[arg(long, value_name = "DATE")]
    through: Option<Day>,
    #[command(flatten)]
    grounds: Grounds,
}

impl Args {
    pub fn run(self, context: &Context) -> Result<()> {
        let (mut ledger, author) = context.open(&self.grounds)?;
        let report = operations::run(&mut ledger, self.through, &author)?;
        let has_indexes = !ledger.reader()?.governance.definitions.is_empty();
        drop(ledger);
        let mut answer = tables::operations::run(&report);
        if !has_indexes && report.warnings.is_empty() {
            let note = "No index is defined yet; see `ixl define --help`.";
            answer.notes.push(Note::Text(note.into()));
        }
        console::warn_of(&Vec::from_iter(operations::cautions(&report.warnings)));
        context.show(answer)?;
        console::stopped(report.stops)
    }
}
