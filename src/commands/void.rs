//! `ixl void`

use crate::cli::{self, Context, Grounds};
use crate::output::Answer;
use ixl_replay::Result;

/// Withdraw a fact that should never have been recorded, or an index that has no published day
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  ixl log --type action --symbol AAPL\n  ixl void 1042 --reason \"this dividend was never declared\""
)]
pub struct Args {
    /// The position or id of the fact or of the index's newest definition, as `ixl log` shows it
    event: String,
    #[command(flatten)]
    grounds: Grounds,
}

impl Args {
    pub fn run(self, context: &Context) -> Result<()> {
        let (withdrawn, admitted) =
            context
                .open(&self.grounds)
                .and_then(|(mut ledger, author)| {
                    ledger.void(ledger.reader()?.log.locate(&self.event)?, &author)
                })?;
        let mut view = Answer::titled(format!("Withdrew event {}", withdrawn.event.position));
        view.field("fact", super::event::in_words(&withdrawn.event))
            .field("in_force_again", withdrawn.reinstates);
        super::committed(&mut view, &admitted);
        cli::warn(super::cautions(admitted));
        context.show(view)
    }
}
