//! `ixl run`

use super::{Context, Grounds, Result, console};
use ixl_domain::Day;
use ixl_library::{Note, operations, tables};
use ixl_replay::run::RunOptions;

const AFTER_HELP: &str = "\
Examples:
  ixl run
  ixl run --through 2024-12-06
  ixl run --expect today --format json
  ixl run --release --reason \"the move is real: a bid was announced\"";

/// Calculate and publish every trading day that is not yet published
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    /// Close up to this day, even if prices of it are missing [default: the latest final close]
    #[arg(long, value_name = "DATE")]
    through: Option<Day>,
    /// Exit with 2 unless every index is then published through its last trading day up to this
    #[arg(long, value_name = "DATE|today", value_parser = expected)]
    expect: Option<Expected>,
    /// Publish the days that the policy holds, as discretion on the record; needs --reason
    #[arg(long)]
    release: bool,
    /// Release only these indexes [default: all]
    #[arg(long, requires = "release", value_delimiter = ',')]
    index: Vec<String>,
    #[command(flatten)]
    grounds: Grounds,
}

#[derive(Clone, Copy)]
enum Expected {
    Today,
    On(Day),
}

fn expected(text: &str) -> Result<Expected, &'static str> {
    if text.eq_ignore_ascii_case("today") {
        return Ok(Expected::Today);
    }
    let day = text.parse().map(Expected::On);
    day.map_err(|_| "expected `today`, or a date such as 2024-12-31")
}

impl Args {
    pub fn run(self, context: &Context) -> Result<()> {
        let (mut ledger, author) = context.open(&self.grounds)?;
        let options = RunOptions {
            through: self.through,
            release: self.release.then_some(self.index),
            expect: self.expect.map(|expected| match expected {
                Expected::Today => author.time().day(),
                Expected::On(day) => day,
            }),
        };
        let report = operations::run(&mut ledger, &options, &author)?;
        drop(ledger);
        let mut answer = tables::operations::run(&report);
        if report.closed.is_empty() && report.warnings.is_empty() {
            let note = "No index is defined yet; see `ixl define --help`.";
            answer.notes.push(Note::Text(note.into()));
        }
        console::warn_of(&Vec::from_iter(operations::cautions(&report.warnings)));
        context.show(answer)?;
        console::stopped(report.stops)
    }
}
