//! `ixl restate`

use super::{Context, Grounds, Result, console, remedy};
use ixl_domain::Position;
use ixl_domain::governance::Resolution;
use ixl_library::operations::approve::Gated;
use ixl_library::queries::cases;
use ixl_library::{operations, tables};

const AFTER_HELP: &str = "\
Outcomes:
  full     every signal, selection and level is decided again
  levels   announced selections and target weights stand; shares, divisors and levels are \
worked out again
  decline  history stands as published, and the index goes on from it without a jump

Examples:
  ixl restate
  ixl restate --outcome levels --reason \"wrong dividend\" --approved-by committee";

/// Show the open cases with their impact and the policy's advice, or settle them
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    /// Settle with full, levels or decline; needs --reason
    #[arg(long)]
    outcome: Option<Resolution>,
    /// Settle only this case [default: all]
    #[arg(long, requires = "outcome")]
    case: Option<u64>,
    #[command(flatten)]
    grounds: Grounds,
}

impl Args {
    pub fn run(self, context: &Context) -> Result<()> {
        let Some(outcome) = self.outcome else {
            let open = cases::ask(&context.reader()?)?;
            return context.show(tables::cases::answer(&open));
        };
        let (mut ledger, author) = context.open(&self.grounds)?;
        let restated = operations::restate(&mut ledger, outcome, self.case.map(Position), &author)?;
        drop(ledger);
        let restated = match restated {
            Gated::Done(restated) => restated,
            Gated::Proposed(proposed) => return context.show(tables::proposals::answer(&proposed)),
        };
        console::warn(restated.stops.iter().map(|stop| {
            let remedy = remedy::of_ledger(stop);
            format!("{stop}; its later days are no longer published; {remedy}")
        }));
        context.show(tables::notice::answer(&restated.notice))
    }
}
