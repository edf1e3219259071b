//! Recording index definitions and policies.

use super::definition_file::{DefinitionFile, attributes_for};
use crate::queries::requirements::{self, Requirement, Supply};
use crate::requests::Source;
use crate::session::{Grounds, Session};
use crate::{Error, Result};
use ixl_replay::admit::Admission;
use ixl_replay::{Author, Ledger, Reader};

const USAGE: &str = "\
Presets: NQDALI (with FOCUS5, INTL5, BONDS4), NDWHOIS, NQDWAPP, DWAMLV, DWAMY, DWAMV, \
NQ7HANDL, 7HANDL.
Our own examples: LARGE-CAPPED, HIGH-DIVIDEND, LOW-VOLATILITY, HIGH-MOMENTUM, CAP-5-10-40.

Examples:
  ixl define my-index.toml
  ixl define --preset NDWHOIS
  ixl define --preset NDWHOIS --print > hybrid.toml";

crate::command! {
    /// Record index definitions, a [calendar] or a [policy]
    #[command("define", Commits, USAGE)]
    #[derive(Default)]
    pub struct Request {
        /// TOML files, or folders of them
        files: Vec<Source> = named("file"), by_place(), of_definition(), required_unless("preset");
        /// A built-in index, with any built-in ones that it uses
        presets: Vec<String> = named("preset"), placeholder("NAME");
        /// Write the definition out with every default, and record nothing
        print: bool = excludes(&["reason", "approved-by"]);
        grounds: Grounds;
    }
}

/// What `define` gives.
pub enum Defined {
    /// Nothing was recorded, and this is the definition as TOML.
    Printed(String),
    Recorded(Recorded),
}

/// Definitions that have been recorded.
pub struct Recorded {
    pub documents: Vec<DefinedDocument>,
    pub admission: Admission,
    /// The data that the indexes need.
    pub needs: Vec<Requirement>,
}

/// One document, and its version now.
pub struct DefinedDocument {
    pub file: DefinitionFile,
    pub version: u32,
    pub is_new: bool,
}

impl Request {
    pub fn carry_out(self, session: &mut Session<'_>) -> Result<Defined> {
        let mut files = Vec::new();
        for source in &self.files {
            files.extend(DefinitionFile::all_of(source, session)?);
        }
        let presets = self.presets.iter().map(|name| DefinitionFile::preset(name));
        let presets = presets.collect::<Result<Vec<_>>>()?;
        if self.print {
            files.extend(presets);
            let [file] = files.try_into().map_err(|_| Error::NotOneDefinition)?;
            let definition = file.index().ok_or(Error::NotOneDefinition)?;
            return Ok(Defined::Printed(definition.to_toml()));
        }
        let mut recorded = session.write(&self.grounds, |ledger, author| {
            add_presets(&mut files, presets, &ledger.reader()?)?;
            record(ledger, files, author)
        })?;
        // A preset's user has not read its rules, so is told all that it needs.
        if self.presets.is_empty() {
            recorded.needs.retain(|need| need.supply != Supply::Present);
        }
        session.warn_of(&recorded.admission);
        Ok(Defined::Recorded(recorded))
    }
}

/// Adds `presets` to `files`, and then the presets that they are built on, unless the ledger or
/// a file has an index of that symbol.
fn add_presets(
    files: &mut Vec<DefinitionFile>,
    presets: Vec<DefinitionFile>,
    reader: &Reader,
) -> Result<()> {
    let mut components = Vec::new();
    for definition in presets.iter().filter_map(DefinitionFile::index) {
        for edition in definition.editions()? {
            components.extend(edition.rules.requirements().indexes);
        }
    }
    files.extend(presets);
    for component in components {
        let is_given = files
            .iter()
            .filter_map(DefinitionFile::index)
            .any(|given| given.symbol == component);
        if !is_given
            && !reader.governance.definitions.contains_key(&component)
            && let Ok(preset) = DefinitionFile::preset(component.as_str())
        {
            files.push(preset);
        }
    }
    Ok(())
}

/// Records each document that differs from the version in force.
fn record(ledger: &mut Ledger, files: Vec<DefinitionFile>, author: &Author) -> Result<Recorded> {
    let reader = ledger.reader()?;
    let attributes = attributes_for(&files, &reader)?;
    let files = files
        .into_iter()
        .map(|file| file.with_terms(&reader, &attributes));
    let files = files.collect::<Result<Vec<_>>>()?;
    drop(reader);
    let offer = |file: &DefinitionFile| (file.source.clone(), file.document.clone());
    let offered: Vec<_> = files.iter().map(offer).collect();
    let (versions, admission) = ledger.define(&offered, author)?;
    let indexes = Vec::from_iter(files.iter().filter_map(DefinitionFile::index));
    let needs = requirements::ask(&ledger.reader()?, &indexes)?;
    let mut documents = Vec::new();
    for (file, (version, is_new)) in files.into_iter().zip(versions) {
        documents.push(DefinedDocument {
            file,
            version,
            is_new,
        });
    }
    Ok(Recorded {
        documents,
        admission,
        needs,
    })
}
