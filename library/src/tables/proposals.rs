//! Proposals, and what their approval has done.

use crate::Note;
use crate::operations::governed::Governed;
use crate::output::{Answer, Cell, Table, row};
use crate::queries::proposals::Proposed;

fn state(proposed: &Proposed) -> &'static str {
    if proposed.lapse.is_some() {
        "lapsed"
    } else {
        "waiting"
    }
}

/// A row for each proposal.
pub fn table(proposals: &[Proposed]) -> Table {
    let rows = proposals.iter().map(|proposed| {
        row![
            proposed.event,
            proposed.proposal.act.name(),
            state(proposed),
            proposed.proposer.as_str(),
            Cell::time(proposed.time),
            proposed.what.as_str(),
            proposed.reason.as_deref(),
            proposed.lapse.as_deref()
        ]
    });
    Table::new(
        "proposals",
        "Proposals",
        "event,kind,state,proposer,proposed,what,reason,lapse",
        rows,
    )
}

/// One proposal, with its impact.
fn answer(proposed: &Proposed) -> Answer {
    let event = proposed.event;
    let mut answer = Answer::titled("A proposal");
    answer.field("proposal", event);
    answer.field("kind", proposed.proposal.act.name());
    answer.field("what", proposed.what.as_str());
    answer.field("state", state(proposed));
    answer.field("proposer", proposed.proposer.as_str());
    answer.field("reason", proposed.reason.as_deref());
    answer.field("lapse", proposed.lapse.as_deref());
    let indexes = proposed.proposal.impact.indexes.iter();
    let rows = indexes.map(|impact| {
        row![
            Cell::index(&impact.index),
            impact.day,
            impact.size_bp.map(|size| Cell::rounded(size, 4))
        ]
    });
    answer.tables = vec![Table::new(
        "impact",
        "Its impact",
        "index,date,size_bp",
        rows,
    )];
    answer.notes.extend(
        proposed
            .lapse
            .is_none()
            .then_some(Note::AwaitsSignature(event)),
    );
    answer
}

/// What `restate`, `retire` or `approve` has come to.
pub fn governed(governed: Governed) -> Answer {
    match governed {
        Governed::Cases(open) => super::cases::answer(&open),
        Governed::Proposed(proposed) => answer(&proposed),
        Governed::Statement(text) => Answer::of_text("statement", text),
        Governed::Told(told) => super::notice::told(*told),
        Governed::Admitted(admission) => {
            let mut answer = Answer::titled("Approved and recorded");
            super::admission::add_admission(&mut answer, &admission);
            answer
        }
    }
}
