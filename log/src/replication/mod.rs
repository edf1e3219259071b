//! Commits as the records of a cluster's stream, and how one log takes another's. The broker that
//! carries the stream is the server's affair.

mod bookmark;
mod follow;
mod records;

pub use bookmark::Bookmark;
pub use follow::HeadMatch;
pub use records::{Assembly, Record, Shipment, Span};
