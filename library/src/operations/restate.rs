//! Showing the open cases, and settling them.

use super::governed::{Governed, lost_days};
use crate::Result;
use crate::queries::cases;
use crate::session::{Grounds, Session};
use ixl_domain::Position;
use ixl_domain::governance::Resolution;

const USAGE: &str = "\
Outcomes:
  full     every signal, selection and level is decided again
  levels   announced selections and target weights stand; shares, divisors and levels are \
worked out again
  decline  history stands as published, and the index goes on from it without a jump

Examples:
  ixl restate
  ixl restate --outcome levels --reason \"wrong dividend\" --approved-by committee";

crate::command! {
    /// Show the open cases with their impact and the policy's advice, or settle them
    #[command("restate", Reads, USAGE)]
    #[derive(Default)]
    pub struct Request {
        /// Settle with full, levels or decline; needs --reason
        outcome: Option<Resolution> = local();
        /// Settle only this case [default: all]
        case: Option<Position> = needs(&["outcome"]), local();
        grounds: Grounds = needs(&["outcome"]), local();
    }
}

impl Request {
    pub fn carry_out(self, session: &mut Session<'_>) -> Result<Governed> {
        let Some(outcome) = self.outcome else {
            let reader = session.reader()?;
            return Ok(Governed::Cases(match session.cases {
                Some(kept) => kept.ask(&reader)?,
                None => cases::ask(&reader)?,
            }));
        };
        let mut warnings = Vec::new();
        let governed = session.write(&self.grounds, |ledger, author| {
            if let Some(proposal) = ledger.propose_settlement(outcome, self.case, author)? {
                return Governed::proposed(ledger, proposal);
            }
            let restated = ledger.restate(outcome, self.case, author)?;
            warnings = lost_days(&restated);
            Governed::told(ledger, restated.settlement)
        });
        session.warnings.append(&mut warnings);
        governed
    }
}
