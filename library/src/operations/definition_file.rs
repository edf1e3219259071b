//! The file of a definition, a calendar or a policy.

use crate::requests::Source;
use crate::session::Session;
use crate::{Error, Result};
use ixl_domain::Day;
use ixl_domain::calculation::CalculationVersion;
use ixl_domain::definition::{self, Definition, Document, LedgerTerms, presets};
use ixl_domain::facts::{LedgerAttributes, Value};
use ixl_import::{SmallFile, source_name};
use ixl_log::format::{SourceFile, Stream};
use ixl_replay::Reader;
use sha2::{Digest, Sha256};
use std::path::{Path, PathBuf};
use walkdir::WalkDir;

/// A definition or a policy, and the file that it came from.
#[derive(Clone, Debug)]
pub struct DefinitionFile {
    pub source: SourceFile,
    /// What the file says. It has the newest defaults until it is read [`under`](Self::under) a
    /// ledger's calculation version.
    pub document: Document,
    text: String,
}

impl DefinitionFile {
    /// Reads the TOML `text` of the file that has these `bytes`.
    fn read(name: &str, text: &str, bytes: &[u8]) -> Result<Self> {
        let source = SourceFile {
            name: name.into(),
            sha256: Sha256::digest(bytes).into(),
        };
        let ledger = LedgerTerms {
            calculation: CalculationVersion::NEWEST,
            attributes: None,
        };
        Self::of(source, text.into(), ledger)
    }

    /// Reads an upload, a file, or each TOML file of a folder.
    pub(super) fn all_of(source: &Source, session: &mut Session<'_>) -> Result<Vec<Self>> {
        let read_file = |path: &PathBuf| {
            let file = session.read_small(path, SmallFile::MAX_BYTES)?;
            Self::read(&source_name(path), &file.text, &file.bytes)
        };
        match source {
            Source::Path(path) => files_at(path).iter().map(read_file).collect(),
            Source::Upload(upload) => {
                let text = String::from_utf8_lossy(&upload.bytes);
                Ok(vec![Self::read(&upload.name, &text, &upload.bytes)?])
            }
        }
    }

    fn of(source: SourceFile, text: String, ledger: LedgerTerms<'_>) -> Result<Self> {
        let document =
            definition::read_for(&text, ledger).map_err(|fault| Error::BadDefinition {
                name: source.name.clone(),
                fault,
            })?;
        Ok(Self {
            source,
            document,
            text,
        })
    }

    /// Reads the file again with the defaults of this ledger's calculation version, and checks it
    /// against the ledger's attributes.
    pub(super) fn under(self, reader: &Reader) -> Result<Self> {
        let attributes = attributes_for(std::slice::from_ref(&self), reader)?;
        self.with_terms(reader, &attributes)
    }

    pub(super) fn with_terms(self, reader: &Reader, attributes: &LedgerAttributes) -> Result<Self> {
        let ledger = LedgerTerms {
            calculation: reader.governance.calculation(),
            attributes: Some(attributes),
        };
        Self::of(self.source, self.text, ledger)
    }

    /// The built-in index of this name.
    pub(super) fn preset(name: &str) -> Result<Self> {
        let definition = presets::find(name)?.definition(CalculationVersion::NEWEST)?;
        let source = SourceFile {
            name: format!("preset {}", definition.symbol),
            sha256: Sha256::digest(definition.to_toml()).into(),
        };
        let text = format!("preset = \"{}\"", definition.symbol);
        let document = Document::Index(definition.into());
        Ok(Self {
            source,
            document,
            text,
        })
    }

    /// Returns the index that the file defines, or `None` for a policy or a calendar.
    pub fn index(&self) -> Option<&Definition> {
        match &self.document {
            Document::Index(definition) => Some(definition),
            Document::Policy(_) | Document::Calendar(_) => None,
        }
    }
}

/// Returns the ledger's attributes, and whether each has numbers or texts. That reads every
/// attribute in the log, so the answer is left empty unless one of these files names one.
pub(super) fn attributes_for(
    files: &[DefinitionFile],
    reader: &Reader,
) -> Result<LedgerAttributes> {
    let mut attributes = LedgerAttributes::new();
    let mut names_any = false;
    for definition in files.iter().filter_map(DefinitionFile::index) {
        for edition in definition.editions()? {
            names_any |= !edition.rules.requirements().named_attributes.is_empty();
        }
    }
    if !names_any {
        return Ok(attributes);
    }
    for recorded in reader
        .inputs()?
        .facts(&[Stream::Attributes], Day::MIN, Day::MAX)?
    {
        if let Some((name, value)) = recorded.fact.attribute()
            && *value != Value::Cleared
        {
            let kinds = attributes.entry(name.into()).or_default();
            let is_number = value.number().is_some();
            kinds.has_numbers |= is_number;
            kinds.has_texts |= !is_number;
        }
    }
    Ok(attributes)
}

/// The TOML files of a folder in order of name, or else the path itself.
fn files_at(path: &Path) -> Vec<PathBuf> {
    let is_toml = |file: &PathBuf| {
        let ending = file.extension();
        ending.is_some_and(|ending| ending.eq_ignore_ascii_case("toml"))
    };
    let folder = WalkDir::new(path).min_depth(1).max_depth(1);
    let entries = folder.sort_by_file_name().into_iter().flatten();
    let files = entries.map(|entry| entry.into_path());
    let files: Vec<_> = files.filter(is_toml).collect();
    if files.is_empty() {
        vec![path.into()]
    } else {
        files
    }
}
