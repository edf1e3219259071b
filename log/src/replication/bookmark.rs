//! The file that marks a folder as a node's, and says how far that node has come.

use crate::Result;
use crate::format::codec::{self, Bytes};
use crate::store::{Head, files};
use ixl_domain::Position;
use serde::{Deserialize, Serialize};
use std::fs;
use std::path::Path;

const NAME: &str = "cluster";

/// Where a node goes on after a restart. A bookmark that is out of date only costs time.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Bookmark {
    /// The stream's subject, which changes when the stream is made anew.
    pub subject: String,
    /// The ledger has every commit of the stream up to this record.
    pub sequence: u64,
    /// The head after the last of those commits.
    pub head: Option<Head>,
    /// The commits up to here are this node's own, or it has made their decisions again.
    pub checked: Position,
}

impl Bookmark {
    /// Whether the folder is a node's.
    pub fn is_in(folder: &Path) -> bool {
        folder.join(NAME).is_file()
    }

    /// Reads a folder's bookmark. One that is missing or unreadable stands for the stream's start.
    pub fn read(folder: &Path) -> Self {
        let bytes = fs::read(folder.join(NAME)).unwrap_or_default();
        Bytes(&bytes).value().unwrap_or_default()
    }

    /// Replaces the folder's bookmark.
    pub fn write(&self, folder: &Path) -> Result<()> {
        files::replace_with(&folder.join(NAME), false, &codec::encode(self))
    }
}
