//! `ixl define`

mod requirements;

use crate::cli::read_small;
use crate::cli::{self, Context, Grounds};
use crate::import::source_name;
use crate::output::{Answer, Cell, Table, row};
use ixl_domain::definition::{self, Definition, Document, presets};
use ixl_replay::format::SourceFile;
use ixl_replay::{Error, Reader, Result};
use sha2::{Digest, Sha256};
use std::path::{Path, PathBuf};

const AFTER_HELP: &str = "\
Presets: NQDALI (with FOCUS5, INTL5, BONDS4), NDWHOIS, NQDWAPP, DWAMLV, DWAMY, DWAMV, NQ7HANDL, 7HANDL.

Examples:
  ixl define my-index.toml
  ixl define --preset NDWHOIS
  ixl define --preset NDWHOIS --print > hybrid.toml";

/// Record index definitions, or a [policy]
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    /// TOML files, or folders of them
    #[arg(value_name = "FILE", required_unless_present = "preset")]
    files: Vec<PathBuf>,
    /// A built-in index, with any built-in ones that it uses
    #[arg(long, value_name = "NAME")]
    preset: Vec<String>,
    /// Write the definition out with every default, and record nothing
    #[arg(long)]
    print: bool,
    #[command(flatten)]
    grounds: Grounds,
}

pub fn document(name: &str, text: &str, bytes: &[u8]) -> Result<(SourceFile, Document)> {
    let document = definition::read(text)
        .map_err(|error| Error::refused(format!("{name}, {error}"), error.remedy))?;
    Ok((
        SourceFile {
            name: name.into(),
            sha256: Sha256::digest(bytes).into(),
        },
        document,
    ))
}

pub fn read(path: &Path) -> Result<(SourceFile, Document)> {
    let (text, bytes) = read_small(path, 1 << 20)?;
    document(&source_name(path), &text, &bytes)
}

pub fn preset(name: &str) -> Result<(SourceFile, Document)> {
    let definition = presets::find(name)?.definition()?;
    Ok((
        SourceFile {
            name: format!("preset {}", definition.symbol),
            sha256: Sha256::digest(definition.to_toml()).into(),
        },
        Document::Index(definition.into()),
    ))
}

fn indexes(documents: &[(SourceFile, Document)]) -> impl Iterator<Item = &Definition> {
    documents.iter().filter_map(|(_, document)| {
        if let Document::Index(definition) = document {
            Some(&**definition)
        } else {
            None
        }
    })
}

/// Adds the presets that those from `first` on are built on, unless the ledger has an index of that symbol.
fn add_components(
    documents: &mut Vec<(SourceFile, Document)>,
    first: usize,
    reader: &Reader,
) -> Result<()> {
    let editions = indexes(&documents[first..])
        .map(Definition::editions)
        .collect::<Result<Vec<_>, _>>()?;
    for component in editions
        .iter()
        .flatten()
        .flat_map(|edition| edition.rules.requirements().indexes)
    {
        if !reader.governance.definitions.contains_key(&component)
            && indexes(documents).all(|given| given.symbol != component)
        {
            documents.extend(preset(component.as_str()));
        }
    }
    Ok(())
}

impl Args {
    fn documents(&self) -> Result<Vec<(SourceFile, Document)>> {
        let mut files = Vec::new();
        for path in &self.files {
            let entries = path
                .read_dir()
                .into_iter()
                .flatten()
                .flatten()
                .map(|entry| entry.path());
            let inside = std::collections::BTreeSet::from_iter(entries.filter(|file| {
                file.extension()
                    .is_some_and(|ending| ending.eq_ignore_ascii_case("toml"))
            }));
            files.extend(if inside.is_empty() {
                [path.clone()].into()
            } else {
                inside
            });
        }
        files
            .iter()
            .map(|path| read(path))
            .chain(self.preset.iter().map(|name| preset(name)))
            .collect()
    }

    pub fn run(self, context: &Context) -> Result<()> {
        let mut documents = self.documents()?;
        if self.print {
            let [(_, Document::Index(definition))] = &documents[..] else {
                return Err(Error::refused(
                    "--print writes one index's definition",
                    "give one preset or one file",
                ));
            };
            return context.show(super::snapshot::lines("toml", definition.to_toml()));
        }
        let (mut ledger, author) = context.open(&self.grounds)?;
        let first_preset = documents.len() - self.preset.len();
        add_components(&mut documents, first_preset, &ledger.reader()?)?;
        let (versions, admitted) = ledger.define(&documents, &author)?;
        let rows = documents
            .iter()
            .zip(versions)
            .map(|((source, document), (version, is_new))| {
                let (symbol, kind) = if let Document::Index(definition) = document {
                    (
                        Cell::Index(definition.symbol.clone()),
                        definition.kind.as_str(),
                    )
                } else {
                    (Cell::Empty, "policy")
                };
                row![
                    symbol,
                    kind,
                    version,
                    if is_new { "recorded" } else { "unchanged" },
                    &*source.name
                ]
            });
        let mut view = Answer::titled(if admitted.position.is_some() {
            "Defined"
        } else {
            "Nothing new, so nothing is recorded"
        });
        view.tables.push(Table::new(
            "definitions",
            "Definitions",
            "index,kind,version,state,file",
            rows,
        ));
        super::committed(&mut view, &admitted);

        // A preset's user has not read its rules, so is told all that it needs; others only what is lacking.
        let mut requirements = requirements::of(&ledger.reader()?, indexes(&documents))?;
        drop(ledger);
        requirements.retain(|need| !self.preset.is_empty() || need.lacking.is_some());
        let rows = requirements.into_iter().map(|need| {
            row![
                Cell::Index(need.index),
                need.what,
                need.lacking
                    .map_or("present".into(), |lacking| format!("lacking: {lacking}"))
            ]
        });
        view.tables.push(Table::new(
            "needs",
            "Data needed",
            "index,needs,in_the_ledger",
            rows,
        ));
        cli::warn(super::cautions(admitted));
        context.show(view)
    }
}
