//! Recording the facts of files.

use crate::importing::{self, Sheet};
use crate::requests::Source;
use crate::session::{Grounds, Session};
use crate::{Error, Note, Result};
use encoding_rs::Encoding;
use ixl_domain::facts::Basis;
use ixl_domain::governance::Control;
use ixl_domain::{Day, Position, Symbol};
use ixl_import::{Decimal, FoundFiles, Hints, Kind, Order, Quoted, Remark, StatedColumn};
use ixl_log::events::Body;
use ixl_replay::admit::{Admission, ImportCounts, Options};
use ixl_replay::{Author, Ledger};
use rayon::prelude::*;
use std::mem;
use std::sync::atomic::{AtomicU64, Ordering};

const USAGE: &str = "\
Fact files are CSV, JSON, Parquet or .xlsx, and may be packed with gzip, zstd or zip. \
Vendors' downloads are read as they are. \
Our own columns:
  closes      date,symbol,close[,volume]
  ticks       time,symbol,price[,size,regular,id,cancel]
  actions     date,symbol,type[,amount,ratio,price,other,basis,transferable,index,time,ref,note,
              currency]
  attributes  date,symbol and any of country,currency,issuer,traits,category,...
  lists       date,list,symbol[,weight]
  fx          date,currency,usd[,time]
  rates       date,series,percent
  closures    date,closure[,calendar,closes_at]
  overrides   date,index,symbol,weight
  withholding date,country,withholding

Examples:
  ixl import downloads/
  ixl import export.csv --column date=Tag --column close=Kurs --symbol SAP
  ixl import dividend.csv --correct --reason \"the vendor had it ten times too large\"";

crate::command! {
    /// Record the facts in files or folders: all of them or none
    #[command("import", Commits, USAGE)]
    #[derive(Default)]
    pub struct Request {
        /// Files, or folders of them
        sources: Vec<Source> = named("path"), placeholder("PATH"), by_place(), at_least_one();
        /// The file name to record for facts that come from no file
        name: Option<String> = for_programs();
        /// The kind of facts, where the header does not tell
        kind: Option<Kind>;
        /// The ticker, or the list, of a file that names none
        symbol: Option<Symbol>;
        /// What the closes are: traded, split-adjusted or adjusted [default: told from the data]
        basis: Option<Basis>;
        /// What a column holds, as close=PRC or none=Notes; may be repeated
        column: Vec<StatedColumn>;
        /// How exchange rates are written [default: told from their names and sizes]
        quoted: Option<Quoted> = placeholder("WAY");
        /// The order in dates such as 03/04/2024
        dates: Option<Order> = placeholder("ORDER");
        /// The mark before decimals
        decimal: Option<Decimal> = placeholder("MARK");
        /// The code page of a file that is not Unicode, such as windows-1251 or gbk
        /// [default: windows-1252]
        encoding: Option<&'static Encoding> = placeholder("NAME");
        /// The date of a fund's holdings whose file gives none
        date: Option<Day>;
        /// Replace recorded facts that differ; needs --reason
        correct: bool;
        /// Refuse what looks implausible, instead of warning
        strict: bool;
        /// Say what would happen, and record nothing
        dry_run: bool;
        grounds: Grounds;
    }
}

/// An import that has been recorded, or would be.
pub struct Imported {
    pub is_dry_run: bool,
    /// Whether the author's request was recorded before. It then has no files, since the log does
    /// not keep what became of each row.
    pub is_repeated: bool,
    pub files: Vec<ImportedFile>,
    pub admission: Admission,
}

/// What became of the rows of one file or sheet.
pub struct ImportedFile {
    pub name: String,
    /// What it was taken for.
    pub recognised: String,
    /// The columns from which nothing is taken.
    pub unread: Vec<String>,
    pub counts: ImportCounts,
}

impl Imported {
    /// How many facts are new or corrected.
    pub fn facts(&self) -> u64 {
        let counts = self.files.iter().map(|file| &file.counts);
        counts.map(|counts| counts.new + counts.corrected).sum()
    }
}

impl Request {
    pub fn carry_out(self, session: &mut Session<'_>) -> Result<Imported> {
        // The files are read before the ledger is locked, so that no other writer waits for that.
        let mut warnings = Vec::new();
        let mut sheets = self.read(session, &mut warnings)?;
        let imported = session.write(&self.grounds, |ledger, author| {
            match earlier_request(ledger, author)? {
                Some(earlier) => Ok(earlier),
                None => self.record(ledger, &mut sheets, author),
            }
        })?;
        if imported.is_repeated {
            return Ok(imported);
        }
        for sheet in &mut sheets {
            for remark in mem::take(&mut sheet.remarks) {
                let file = sheet.name.clone();
                warnings.push(Note::Remark { file, remark });
            }
        }
        // A terminal shows only the first warnings, so those that `status` has too come last.
        let admission = &imported.admission;
        session.warnings.extend(Note::of_case(admission));
        session.warnings.extend(warnings);
        session
            .warnings
            .extend(Note::of_cautions(&admission.warnings));
        Ok(imported)
    }

    /// Reads what is in memory, and then the files.
    fn read(&self, session: &mut Session<'_>, warnings: &mut Vec<Note>) -> Result<Vec<Sheet>> {
        let mut uploads = Vec::new();
        let mut paths = Vec::new();
        for source in &self.sources {
            match source {
                Source::Upload(upload) => uploads.push(upload),
                Source::Path(path) => paths.push(path.clone()),
            }
        }
        if self.name.is_some() && uploads.is_empty() {
            return Err(Error::NothingToName);
        }
        let mut found = match paths.is_empty() {
            true => FoundFiles::default(),
            false => FoundFiles::at(&paths)?,
        };
        let count = found.files.len() + uploads.len();
        if self.symbol.is_some() && count > 1 {
            session.warnings.push(Note::SymbolOfAll(count));
        }
        let hints = self.hints(session)?;
        let in_memory = uploads.par_iter().map(|upload| {
            let name = self.name.as_ref().unwrap_or(&upload.name);
            importing::read(name, &upload.bytes, &hints, &|_| ())
        });
        let mut sheets = Vec::new();
        for of_upload in in_memory.collect::<Vec<_>>() {
            sheets.extend(of_upload?);
        }
        if !found.files.is_empty() {
            let sizes = found.files.iter().filter_map(|file| file.metadata().ok());
            let whole = sizes.map(|metadata| metadata.len()).sum();
            let done = AtomicU64::new(0);
            let show = session.terminal.progress;
            let progress = |bytes| show("reading", done.fetch_add(bytes, Ordering::Relaxed), whole);
            sheets.extend(importing::read_files(&mut found, &hints, &progress)?);
        }
        warnings.extend(found.warnings().into_iter().map(Note::Text));
        Ok(sheets)
    }

    fn hints(&self, session: &Session<'_>) -> Result<Hints> {
        Ok(Hints {
            today: session.writer()?.time().day(),
            exchanges: importing::exchanges(&session.reader()?)?,
            kind: self.kind,
            symbol: self.symbol.clone(),
            columns: self.column.clone(),
            basis: self.basis,
            quoted: self.quoted,
            order: self.dates,
            decimal: self.decimal,
            encoding: self.encoding,
            date: self.date,
            ..Hints::default()
        })
    }

    /// Records the facts of `sheets`, and leaves in each sheet what is worth saying of it.
    fn record(
        &self,
        ledger: &mut Ledger,
        sheets: &mut [Sheet],
        author: &Author,
    ) -> Result<Imported> {
        for sheet in sheets.iter_mut() {
            for fault in sheet.bad_prints.drain(..) {
                if self.strict {
                    return Err(fault.in_file(&sheet.name).into());
                }
                sheet.remarks.push(Remark::BadPrint {
                    line: fault.line(),
                    cause: fault.cause().to_string(),
                });
            }
        }
        let batches = importing::take_batches(sheets, &ledger.reader()?)?;
        for sheet in sheets.iter().filter(|_| self.strict) {
            if let Some(doubt) = sheet.remarks.iter().find(|remark| remark.is_doubt()) {
                let file = sheet.name.clone();
                let remark = doubt.clone().into();
                return Err(ixl_import::Error::Doubtful { file, remark }.into());
            }
        }
        let options = Options {
            correct: self.correct,
            strict: self.strict,
            dry_run: self.dry_run,
        };
        let (counts, admission) = ledger.import(batches, options, author)?;
        let files = sheets
            .iter()
            .zip(counts)
            .map(|(sheet, counts)| ImportedFile {
                name: sheet.name.clone(),
                recognised: sheet.recognised.clone(),
                unread: sheet.unread.clone(),
                counts,
            });
        Ok(Imported {
            is_dry_run: self.dry_run,
            is_repeated: false,
            files: files.collect(),
            admission,
        })
    }
}

/// What the log has under the name of the author's request, if it has one. A sender that got no
/// answer sends the same request again, and it must not be recorded twice.
fn earlier_request(ledger: &Ledger, author: &Author) -> Result<Option<Imported>> {
    let Some(request) = author.request() else {
        return Ok(None);
    };
    let Some((position, earlier)) = ledger.commit_of_request(&request.name)? else {
        return Ok(None);
    };
    if earlier != *request {
        return Err(Error::RequestNameTaken);
    }
    // A commit's assessment, or its proposal, is the last event before the commit's own.
    let last = ledger.reader()?.log.event(Position(position.0 - 1))?;
    let proposal =
        matches!(last.body, Body::Control(Control::Proposal(_))).then_some(last.position);
    let affected = match last.body {
        Body::Control(Control::Assessment { affected, .. }) => Some(affected),
        _ => None,
    };
    let admission = Admission {
        position: Some(position),
        affected,
        proposal,
        warnings: Vec::new(),
    };
    Ok(Some(Imported {
        is_dry_run: false,
        is_repeated: true,
        files: Vec::new(),
        admission,
    }))
}
