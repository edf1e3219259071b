//! Checkpoints, proofs and verification.

use super::events::add_event_fields;
use crate::Note;
use crate::operations::proofs::{Proof, SignedCheckpoint};
use crate::operations::verify::{Checked, Verification};
use crate::output::Answer;
use ixl_log::proofs::Proven;

/// The field of a verification that has the size of the checkpoint that the log extends.
pub const EXTENDS: &str = "extends_checkpoint_of_blocks";

/// A signed checkpoint.
pub fn checkpoint(checkpoint: SignedCheckpoint) -> Answer {
    let mut answer = Answer::titled("Checkpoint");
    answer.field("position", checkpoint.position);
    answer.field("blocks", checkpoint.blocks);
    answer.field("root", hex::encode(checkpoint.root));
    answer.field("public_key", checkpoint.public_key.as_str());
    answer.field("checkpoint", checkpoint.note.as_str());
    answer.drawing = Some(match checkpoint.shows_key {
        true => checkpoint.public_key,
        false => checkpoint.note,
    });
    answer
}

/// The proof of an event.
pub fn proof(proof: Proof) -> Answer {
    let mut answer = Answer::titled("Proof");
    answer.field("event", proof.event);
    answer.field("public_key", proof.public_key);
    answer.field("proof", proof.text.as_str());
    answer.drawing = Some(proof.text);
    answer
}

/// The event that a sound proof is about.
fn proven(proven: &Proven) -> Answer {
    let mut answer = Answer::titled("Proven: this event is in the log that the key has signed");
    add_event_fields(&mut answer, &proven.event, &proven.commit);
    answer.field("log", proven.checkpoint.origin.as_str());
    answer.field("blocks", proven.checkpoint.size);
    answer.field("root", hex::encode(proven.checkpoint.root));
    answer
}

/// What a verification has covered.
fn verification(verification: &Verification) -> Answer {
    let verified = &verification.verified;
    let mirror = verification.mirror_lacks.map(|blocks| match blocks {
        0 => "current".into(),
        _ => format!("{blocks} blocks behind; the next commit catches it up"),
    });
    let mut answer =
        Answer::titled("Verified: every hash holds, and the rules give every recorded decision");
    answer.field("events", verified.events);
    answer.field("blocks", verified.blocks);
    answer.field("commits", verified.commits);
    answer.field("replayed_events", verified.replayed);
    answer.field("root", hex::encode(verification.root));
    answer.field("mirror", mirror);
    if let Some(checkpoint) = &verification.checkpoint {
        answer.field(EXTENDS, checkpoint.size);
    }
    if !verification.has_checked_database {
        answer.notes.push(Note::DatabaseUnchecked);
    }
    if let Some(first) = verified.first_unread {
        let note = Note::UnreadReasons {
            count: verified.unread_reasons,
            first,
        };
        answer.notes.push(note);
    }
    answer
}

/// What `verify` has found to hold.
pub fn checked(checked: Checked) -> Answer {
    match checked {
        Checked::Ledger(ledger) => verification(&ledger),
        Checked::Proof(proof) => proven(&proof),
    }
}
