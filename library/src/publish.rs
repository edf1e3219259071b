//! Writing client files: `FOLDER/DATE/INDEX/r1/`, and a further revision whenever they differ.

use crate::output::{Answer, Cell, Format, Table, row};
use crate::queries::evening::{self, Evening};
use crate::tables::client_files;
use crate::{Error, Note, Result};
use ixl_domain::{Day, Symbol};
use ixl_log::store::files;
use ixl_replay::Reader;
use sha2::{Digest, Sha256};
use std::fs;
use std::path::{Path, PathBuf};

const MANIFEST: &str = "manifest.csv";

const USAGE: &str = "\
FOLDER/DATE/INDEX/r1/ gets levels.csv, holdings-close.csv, holdings-open.csv, pro-forma.csv,
actions.csv and manifest.csv. If they differ later, as after a restatement, r2/ comes beside it.

Example:
  ixl publish outbox --on 2025-06-20";

crate::command! {
    /// Write a day's files for clients
    #[command("publish", WritesFiles, USAGE)]
    pub struct Request {
        /// Where they go
        folder: PathBuf = by_place(), placeholder("FOLDER");
        evenings: evening::Request;
    }
}

/// What `publish` has done.
#[derive(Default)]
pub struct Published {
    pub revisions: Vec<Revision>,
    pub notes: Vec<Note>,
}

/// The files of one index and day.
pub struct Revision {
    pub index: Symbol,
    pub day: Day,
    pub number: u32,
    /// Whether the files were written now. If not, the folder had them already.
    pub is_new: bool,
    pub folder: PathBuf,
}

struct File {
    name: String,
    rows: usize,
    text: String,
}

/// The ledger and the position from which a manifest says that its revision was made.
#[derive(serde::Deserialize)]
struct Origin {
    ledger: String,
    position: u64,
}

impl Request {
    /// Writes the files that the folder lacks. Each revision appears whole, and none is changed.
    pub fn ask(&self, reader: &Reader) -> Result<Published> {
        let mut published = Published::default();
        self.evenings.each(reader, |mut evening| {
            let revision = revise(reader, &self.folder, &evening)?;
            published.revisions.push(revision);
            published.notes.append(&mut evening.notes);
            Ok(())
        })?;
        Ok(published)
    }
}

/// Returns a symbol as the name of a folder. A character other than a capital, a digit, `-` or `_`
/// is escaped as in a URL, so `A.B` becomes `A%2EB`.
fn folder_name(index: &Symbol) -> String {
    let escaped = |byte: u8| match byte {
        b'-' | b'_' | b'0'..=b'9' | b'A'..=b'Z' => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    index.as_str().bytes().map(escaped).collect()
}

fn file(table: Table) -> Result<File> {
    Ok(File {
        name: format!("{}.csv", table.key),
        rows: table.rows.len(),
        text: Answer::from(table).into_text(Format::Csv)?,
    })
}

fn manifest(reader: &Reader, evening: &Evening, files: &[File]) -> Result<File> {
    let log = &reader.log;
    let root = hex::encode(log.head()?.root);
    let rows = files.iter().map(|file| {
        row![
            file.name.as_str(),
            file.rows,
            hex::encode(Sha256::digest(&file.text)),
            &evening.index,
            evening.close.day,
            Cell::text(log.id()),
            log.position(),
            root.as_str()
        ]
    });
    file(Table::new(
        "manifest",
        "",
        "file,rows,sha256,index,date,ledger,position,root",
        rows,
    ))
}

fn revise(reader: &Reader, folder: &Path, evening: &Evening) -> Result<Revision> {
    let day = evening.close.day;
    let of_index = folder
        .join(day.to_string())
        .join(folder_name(&evening.index));
    let revision = |number: u32, is_new| Revision {
        index: evening.index.clone(),
        day,
        number,
        is_new,
        folder: of_index.join(format!("r{number}")),
    };
    let mut files = client_files::tables(evening)
        .into_iter()
        .map(file)
        .collect::<Result<Vec<_>>>()?;
    let last = last_revision(&of_index);
    if last > 0 {
        let old = revision(last, false);
        let is_there = |file: &File| {
            fs::read(old.folder.join(&file.name)).is_ok_and(|bytes| bytes == file.text.as_bytes())
        };
        // The manifest is not compared: it has the log's position, which moves with every commit.
        if files.iter().all(is_there) {
            return Ok(old);
        }
        refuse_to_go_back(reader, &old.folder)?;
    }
    files.push(manifest(reader, evening, &files)?);
    let new = revision(last + 1, true);
    write_whole(&new.folder, &files)?;
    Ok(new)
}

/// Returns the number of the highest revision in an index's folder, or 0 if there is none.
fn last_revision(of_index: &Path) -> u32 {
    let entries = of_index.read_dir().into_iter().flatten().flatten();
    let number = |entry: fs::DirEntry| {
        entry
            .file_name()
            .to_str()?
            .strip_prefix('r')?
            .parse::<u16>()
            .ok()
    };
    entries.filter_map(number).max().unwrap_or(0).into()
}

/// Refuses to follow a revision that was made from another ledger, or from a later position of this
/// one. Clients take the highest revision for the newest.
fn refuse_to_go_back(reader: &Reader, last: &Path) -> Result<()> {
    let manifest = csv::Reader::from_path(last.join(MANIFEST)).ok();
    let origin = manifest.and_then(|mut manifest| manifest.deserialize::<Origin>().next()?.ok());
    let log = &reader.log;
    if origin.is_some_and(|origin| {
        origin.ledger != log.id().to_string() || origin.position > log.position().0
    }) {
        return Err(Error::LaterRevision(last.into()));
    }
    Ok(())
}

fn write_whole(revision: &Path, all: &[File]) -> Result<()> {
    let unwritten = |source| ixl_log::Error::Io {
        path: revision.into(),
        source,
    };
    let parent = revision.parent().unwrap_or(revision);
    fs::create_dir_all(parent).map_err(unwritten)?;
    // The files are written in a temporary folder and then moved by one rename, so a client never
    // sees half a revision. The temporary folder is removed on any failure.
    let partial = tempfile::Builder::new()
        .prefix(".partial")
        .tempdir_in(parent)
        .map_err(unwritten)?;
    let staged = partial.path().join("files");
    fs::create_dir(&staged).map_err(unwritten)?;
    for file in all {
        files::replace_with(&staged.join(&file.name), false, file.text.as_bytes())?;
    }
    fs::rename(&staged, revision).map_err(unwritten)?;
    Ok(files::sync_parent(revision).map_err(unwritten)?)
}

impl Published {
    /// A row for each index.
    pub fn answer(&self) -> Answer {
        let new = self
            .revisions
            .iter()
            .filter(|revision| revision.is_new)
            .count();
        let mut answer = Answer::titled(format!(
            "Wrote {}",
            ixl_domain::wording::counted(new, "revision")
        ));
        let rows = self.revisions.iter().map(|revision| {
            let state = if revision.is_new {
                "written"
            } else {
                "unchanged"
            };
            row![
                Cell::index(&revision.index),
                revision.day,
                revision.number,
                state,
                Cell::text(revision.folder.display())
            ]
        });
        answer.tables = vec![Table::new(
            "revisions",
            "Client files",
            "index,date,revision,state,folder",
            rows,
        )];
        answer.with_notes(self.notes.clone())
    }
}
