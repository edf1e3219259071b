//! Finds the fact files in folders.

use crate::Error;
use crate::limits::{ENDINGS, MAX_DEPTH, MAX_FILES};
use std::collections::BTreeSet;
use std::io;
use std::path::{Path, PathBuf};
use walkdir::WalkDir;

/// A file with one of these endings may have nothing to do with facts, and is then passed over.
const GENERAL_ENDINGS: [&str; 4] = [".zst", ".zip", ".json", ".parquet"];

/// The files at some paths, those of a folder in order of name.
#[derive(Default)]
pub struct FoundFiles {
    pub files: Vec<PathBuf>,
    /// The other files of the folders, apart from hidden ones.
    pub passed_over: Vec<PathBuf>,
    /// The files that the user has named, which are never passed over.
    named: BTreeSet<PathBuf>,
}

impl FoundFiles {
    /// Finds the fact files at `paths`, and fails if there is none.
    pub fn at(paths: &[PathBuf]) -> Result<Self, Error> {
        let mut found = Self::default();
        for path in paths {
            if path.is_dir() {
                found.walk(path)?;
            } else {
                // A file that the user names is read whatever its name.
                found.add(path.clone())?;
                found.named.insert(path.clone());
            }
        }
        if found.files.is_empty() {
            return Err(Error::NoFactFile {
                paths: paths.to_vec(),
            });
        }
        Ok(found)
    }

    /// Gives a warning for each file that is passed over.
    pub fn warnings(&self) -> Vec<String> {
        let warning =
            |path: &PathBuf| format!("{} is not read: it is no fact file", path.display());
        self.passed_over.iter().map(warning).collect()
    }

    /// Whether a file may be passed over if it has no facts: the user did not name it, and its
    /// ending does not promise any.
    pub(super) fn may_be_other(&self, path: &Path) -> bool {
        let name = path.to_string_lossy().to_lowercase();
        !self.named.contains(path) && GENERAL_ENDINGS.iter().any(|ending| name.ends_with(ending))
    }

    fn add(&mut self, path: PathBuf) -> Result<(), Error> {
        if self.files.len() > MAX_FILES {
            return Err(Error::TooManyFiles { path });
        }
        self.files.push(path);
        Ok(())
    }

    fn walk(&mut self, folder: &Path) -> Result<(), Error> {
        let mut entries = WalkDir::new(folder)
            .follow_links(true)
            .min_depth(1)
            .sort_by_file_name()
            .into_iter();
        while let Some(entry) = entries.next() {
            let path = match &entry {
                Ok(entry) => entry.path().to_owned(),
                Err(error) => error.path().unwrap_or(folder).to_owned(),
            };
            let depth = match &entry {
                Ok(entry) => entry.depth(),
                Err(error) => error.depth(),
            };
            if depth > MAX_DEPTH {
                return Err(Error::TooManyFiles { path });
            }
            let name = path.file_name().unwrap_or_default();
            let name = name.to_string_lossy().to_lowercase();
            // Excel keeps a lock file that starts with `~` beside an open workbook.
            let is_hidden = path != folder && name.starts_with(['.', '~']);
            match entry {
                Ok(entry) if is_hidden && entry.file_type().is_dir() => entries.skip_current_dir(),
                _ if is_hidden => {}
                Ok(entry) if entry.file_type().is_dir() => {}
                Err(error) if path.is_dir() => {
                    return Err(closed_folder(path, error.into_io_error()));
                }
                // A link that leads nowhere counts as a file, and fails if it is opened.
                _ if ENDINGS.iter().any(|ending| name.ends_with(ending)) => self.add(path)?,
                _ => self.passed_over.push(path),
            }
        }
        Ok(())
    }
}

/// The error of a folder that cannot be entered. With no I/O error it is a link to a folder above
/// it, and so endlessly deep.
fn closed_folder(path: PathBuf, source: Option<io::Error>) -> Error {
    match source {
        Some(source) => Error::Unreadable { path, source },
        None => Error::TooManyFiles { path },
    }
}
