//! An index's stop.

use crate::Error;
use ixl_domain::{Day, Stop, Symbol};

/// The day that an index could not close, and why. Nothing else that it decided that day counts.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct IndexStop {
    pub day: Day,
    pub stop: Stop,
}

impl IndexStop {
    /// The stop as the error of a call that needed the index.
    pub fn error(&self, index: &Symbol) -> Error {
        Error::Stopped {
            index: index.clone(),
            day: self.day,
            stop: self.stop.clone(),
        }
    }
}
