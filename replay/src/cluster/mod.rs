//! What the nodes of a cluster say to each other, and how one ledger takes another's commits. The
//! broker that carries it is the server's affair.

mod follow;
mod membership;
pub mod messages;
mod records;

pub use follow::Standing;
pub use membership::Bookmark;
pub use records::{Assembly, Record, Shipment, Span};
