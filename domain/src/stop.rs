//! Why a rule cannot go on.

use crate::OutOfRange;

/// Stops one index on one day. Other indexes run on.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error, serde::Serialize, serde::Deserialize)]
#[error("{cause}")]
pub struct Stop {
    pub cause: String,
    pub remedy: String,
}

impl Stop {
    pub fn new(cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self {
            cause: cause.into(),
            remedy: remedy.into(),
        }
    }
}

impl From<OutOfRange> for Stop {
    fn from(error: OutOfRange) -> Self {
        Self::new(
            error.to_string(),
            "look for a price, ratio or rate of that day that is wrong by orders of magnitude",
        )
    }
}
