//! `ixl import`

use super::{Context, Grounds, Result, choices, console};
use encoding_rs::Encoding;
use ixl_domain::facts::Basis;
use ixl_domain::{Day, Symbol};
use ixl_library::import::{self, FoundFiles, Hints, Sheet, StatedColumn};
use ixl_library::{operations, requests, tables};
use ixl_replay::admit::Options;
use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering};

const AFTER_HELP: &str = "\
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

/// Record the facts in files or folders: all of them or none
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    /// Files, or folders of them
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// The kind of facts, where the header does not tell
    #[arg(long, value_enum, ignore_case = true)]
    kind: Option<choices::Kind>,
    /// The ticker, or the list, of a file that names none
    #[arg(long)]
    symbol: Option<Symbol>,
    /// What the closes are: traded, split-adjusted or adjusted [default: told from the data]
    #[arg(long, value_parser = requests::basis)]
    basis: Option<Basis>,
    /// What a column holds, as close=PRC or none=Notes; may be repeated
    #[arg(long, value_name = "WHAT=NAME")]
    column: Vec<StatedColumn>,
    /// How exchange rates are written [default: told from their names and sizes]
    #[arg(long, value_enum, value_name = "WAY", ignore_case = true)]
    quoted: Option<choices::Quoted>,
    /// The order in dates such as 03/04/2024
    #[arg(long, value_enum, value_name = "ORDER", ignore_case = true)]
    dates: Option<choices::Order>,
    /// The mark before decimals
    #[arg(long, value_enum, value_name = "MARK", ignore_case = true)]
    decimal: Option<choices::Decimal>,
    /// The code page of a file that is not Unicode, such as windows-1251 or gbk
    /// [default: windows-1252]
    #[arg(long, value_name = "NAME", value_parser = requests::encoding)]
    encoding: Option<&'static Encoding>,
    /// The date of a fund's holdings whose file gives none
    #[arg(long)]
    date: Option<Day>,
    /// Replace recorded facts that differ; needs --reason
    #[arg(long)]
    correct: bool,
    /// Refuse what looks implausible, instead of warning
    #[arg(long)]
    strict: bool,
    /// Say what would happen, and record nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    grounds: Grounds,
}

impl Args {
    pub fn run(self, context: &Context) -> Result<()> {
        let mut hints = self.hints(context.now()?.day());
        let mut found = FoundFiles::at(&self.paths)?;
        if hints.symbol.is_some() && found.files.len() > 1 {
            console::warn([format!(
                "--symbol applies to all {} files",
                found.files.len()
            )]);
        }
        // A wrong path should not wait for the files to be read, nor other users of the ledger.
        context.check_can_write()?;
        hints.exchanges = operations::import::exchanges(&context.reader()?)?;
        let sheets = read(&mut found, &hints)?;
        let options = Options {
            correct: self.correct,
            strict: self.strict,
            dry_run: self.dry_run,
        };
        let (mut ledger, author) = context.open(&self.grounds)?;
        let imported = operations::import::record(&mut ledger, sheets, options, &author)?;
        drop(ledger);
        console::warn(found.warnings());
        console::warn_of(&imported.warnings);
        context.show(tables::operations::imported(&imported))
    }

    fn hints(&self, today: Day) -> Hints {
        Hints {
            kind: self.kind.map(Into::into),
            symbol: self.symbol.clone(),
            columns: self.column.clone(),
            basis: self.basis,
            quoted: self.quoted.map(Into::into),
            order: self.dates.map(Into::into),
            decimal: self.decimal.map(Into::into),
            encoding: self.encoding,
            date: self.date,
            today,
            ..Hints::default()
        }
    }
}

/// Reads the files, and shows how far that has come.
fn read(found: &mut FoundFiles, hints: &Hints) -> Result<Vec<Sheet>> {
    let sizes = found.files.iter().filter_map(|file| file.metadata().ok());
    let whole = sizes.map(|metadata| metadata.len()).sum();
    let done = AtomicU64::new(0);
    let progress = |bytes| {
        console::progress("reading", done.fetch_add(bytes, Ordering::Relaxed), whole);
    };
    Ok(import::read_files(found, hints, &progress)?)
}
