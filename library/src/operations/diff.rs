//! Trying a changed definition from its file.

use super::definition_file::DefinitionFile;
use crate::queries::diff::{self, Diff};
use crate::requests::Source;
use crate::session::Session;
use crate::{Error, Result};

const USAGE: &str = "\
Example:
  ixl definition FOCUS5 | sed 's/^holdings = 5/holdings = 4/' > four.toml
  ixl diff four.toml";

crate::command! {
    /// Replay a changed definition beside the recorded one, and show what would differ; writes
    /// nothing
    #[command("diff", Reads, USAGE)]
    pub struct Request {
        /// The changed definition
        file: Source = by_place(), of_definition();
        /// The index to compare it with [default: the one of its symbol]
        against: Option<String> = placeholder("INDEX");
    }
}

impl Request {
    pub fn carry_out(self, session: &mut Session<'_>) -> Result<Diff> {
        let files = DefinitionFile::all_of(&self.file, session)?;
        let [file] = files.try_into().map_err(|_| Error::NotOneDefinition)?;
        let reader = session.reader()?;
        let request = diff::Request {
            document: file.under(&reader)?.document,
            against: self.against,
        };
        request.ask(&reader)
    }
}
