//! A ledger or an archive that has been made.

use crate::operations::archives::{Copied, Created};
use crate::output::{Answer, Cell};

/// A new ledger.
pub fn created(created: Created) -> Answer {
    let mut answer = Answer::titled(format!("Created the ledger {}", created.folder.display()));
    answer.field("id", Cell::text(created.id));
    let mirror = created.mirror.map(|mirror| mirror.display().to_string());
    answer.field("mirror", mirror);
    answer
}

/// An export or a restoration.
pub fn copied(copied: Copied) -> Answer {
    let mut answer = Answer::titled(match copied.is_restored {
        true => format!("Restored to {}", copied.to.display()),
        false => format!("Exported to {}", copied.to.display()),
    });
    answer.field("position", copied.position);
    answer.field("blocks", copied.head.size);
    answer.field("root", hex::encode(copied.head.root));
    answer
}
