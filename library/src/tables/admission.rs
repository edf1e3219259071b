//! What a commit came to, as several answers tell it.

use crate::Note;
use crate::output::Answer;
use ixl_replay::admit::Admission;

/// Adds the fields that say what a commit of facts or definitions came to.
pub(super) fn add_admission(answer: &mut Answer, admission: &Admission) {
    let impact = admission.affected.as_ref().map(|affected| {
        if affected.is_empty() {
            "none on anything published"
        } else if admission.position.is_some() {
            "a case is open"
        } else {
            "a case would be open"
        }
    });
    answer.field("position", admission.position);
    answer.field("impact", impact);
    if let Some(proposal) = admission.proposal {
        answer.title = format!("Recorded only as proposal {proposal}");
        answer.field("proposal", proposal);
        answer.notes.push(Note::AwaitsSignature(proposal));
    }
}
