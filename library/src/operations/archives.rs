//! Making a ledger, from nothing or from an archive, and writing one out as an archive.

use crate::Result;
use crate::session::Session;
use ixl_domain::Position;
use ixl_log::store::Head;
use ixl_replay::{Ledger, Reader};
use std::path::{Path, PathBuf};
use uuid::Uuid;

const INIT: &str = "Example:\n  ixl init --ledger books --mirror /backup/books.ixl";
const EXPORT: &str = "Example:\n  ixl export books.ixl\n  ixl verify --ledger books.ixl";
const RESTORE: &str = "\
Example:
  ixl restore /backup/books.ixl --ledger books-2 --mirror /backup/books.ixl";

crate::command! {
    /// Create a ledger
    #[command("init", CreatesLedger, INIT)]
    pub struct Init {
        /// Keep an archive current at every commit, best on another disk
        mirror: Option<PathBuf>;
    }
}

crate::command! {
    /// Write the whole log as one flat archive, which every reading command takes as --ledger
    #[command("export", WritesFiles, EXPORT)]
    pub struct Export {
        /// A new file, or an earlier export of this ledger
        file: PathBuf = by_place();
    }
}

crate::command! {
    /// Build a ledger, in a new folder, from an archive or a mirror
    #[command("restore", CreatesLedger, RESTORE)]
    pub struct Restore {
        /// The archive
        file: PathBuf = by_place();
        /// Keep this archive current from now on; it may be the one restored from
        mirror: Option<PathBuf>;
    }
}

/// A new ledger.
pub struct Created {
    pub folder: PathBuf,
    pub id: Uuid,
    pub mirror: Option<PathBuf>,
}

/// A whole log that has been written to an archive, or from one into a folder.
pub struct Copied {
    pub to: PathBuf,
    pub is_restored: bool,
    pub position: Position,
    pub head: Head,
}

/// Opens a ledger's folder to write to, or an archive to read.
pub fn open(path: &Path) -> Result<Ledger> {
    if path.is_file() {
        Ok(Ledger::open_read_only(path)?)
    } else {
        Ok(Ledger::open(path)?)
    }
}

impl Init {
    pub fn carry_out(self, session: &mut Session<'_>) -> Result<Created> {
        let folder = session.new_folder()?;
        let ledger = Ledger::init(folder, self.mirror.as_deref(), &session.writer()?)?;
        Ok(Created {
            folder: folder.into(),
            id: ledger.reader()?.log.id(),
            mirror: self.mirror,
        })
    }
}

impl Export {
    pub fn ask(&self, reader: &Reader) -> Result<Copied> {
        Ok(Copied {
            head: reader.log.export(&self.file)?,
            to: self.file.clone(),
            is_restored: false,
            position: reader.log.position(),
        })
    }
}

impl Restore {
    pub fn carry_out(self, session: &mut Session<'_>) -> Result<Copied> {
        // Nobody commits here, but a session that looks at the past must not seem to restore it.
        session.writer()?;
        let folder = session.new_folder()?;
        let ledger = Ledger::restore(&self.file, folder, self.mirror.as_deref())?;
        let log = ledger.reader()?.log;
        Ok(Copied {
            to: folder.into(),
            is_restored: true,
            position: log.position(),
            head: log.head()?,
        })
    }
}
