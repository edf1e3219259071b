//! `ixl import`

use crate::cli::{self, Context, Grounds};
use crate::import::{self, Hints, Sheet};
use crate::output::{Answer, Table, row};
use encoding_rs::Encoding;
use ixl_domain::facts::Basis;
use ixl_domain::wording::counted;
use ixl_domain::{Day, Symbol};
use ixl_replay::admit::Options;
use ixl_replay::{Author, Error, Ledger, Result};
use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering};

const AFTER_HELP: &str = "\
Fact files are CSV, plain or gzipped, or .xlsx. Vendors' downloads are read as they are. Our own columns:
  closes      date,symbol,close[,volume]
  ticks       time,symbol,price[,size,regular]
  actions     date,symbol,type[,amount,ratio,price,other,basis,transferable,index,time,ref,note]
  attributes  date,symbol and any of country,currency,issuer,traits,category,...
  lists       date,list,symbol[,weight]
  fx          date,currency,usd[,time]
  rates       date,series,percent
  closures    date,closure
  overrides   date,index,symbol,weight

Examples:
  ixl import downloads/
  ixl import dividend.csv --correct --reason \"the vendor had it ten times too large\"";

/// Record the facts in files or folders: all of them or none
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    /// Files, or folders of them
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    manner: Manner,
}

// All about an import but its files, so that the API can take the same.
#[derive(clap::Parser)]
pub struct Manner {
    /// The kind of facts, where the header does not tell
    #[arg(long, value_enum, ignore_case = true)]
    kind: Option<super::choices::Kind>,
    /// The ticker, or the list, of a file that names none
    #[arg(long)]
    symbol: Option<Symbol>,
    /// What the closes are: traded, split-adjusted or adjusted [default: guessed from the layout]
    #[arg(long, value_parser = basis)]
    basis: Option<Basis>,
    /// The order in dates such as 03/04/2024
    #[arg(long, value_enum, value_name = "ORDER", ignore_case = true)]
    dates: Option<super::choices::Order>,
    /// The mark before decimals
    #[arg(long, value_enum, value_name = "MARK", ignore_case = true)]
    decimal: Option<super::choices::Decimal>,
    /// The code page of a file that is not Unicode, such as windows-1251 or gbk [default: windows-1252]
    #[arg(long, value_name = "NAME", value_parser = encoding)]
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
    pub grounds: Grounds,
}

fn basis(text: &str) -> Result<Basis, ixl_domain::wording::UnknownName> {
    match text.to_lowercase().as_str() {
        "as-traded" | "raw" => Ok(Basis::Traded),
        "split" => Ok(Basis::SplitAdjusted),
        _ => text.parse(),
    }
}

fn encoding(name: &str) -> Result<&'static Encoding, &'static str> {
    Encoding::for_label_no_replacement(name.as_bytes())
        .ok_or("give a name such as windows-1250, windows-1251, gbk, shift_jis or euc-kr")
}

pub fn remarks(sheets: &[Sheet]) -> impl Iterator<Item = String> {
    sheets.iter().flat_map(|sheet| {
        sheet
            .remarks
            .iter()
            .map(|remark| format!("{}: {remark}", sheet.name))
    })
}

impl Manner {
    pub fn hints(&self, today: Day) -> Hints {
        Hints {
            kind: self.kind.map(Into::into),
            symbol: self.symbol.clone(),
            basis: self.basis,
            order: self.dates.map(Into::into),
            decimal: self.decimal.map(Into::into),
            encoding: self.encoding,
            date: self.date,
            today,
        }
    }

    /// Returns what was done, and the warnings.
    pub fn record(
        &self,
        ledger: &mut Ledger,
        mut sheets: Vec<Sheet>,
        author: &Author,
    ) -> Result<(Answer, Vec<String>)> {
        let offers = import::offers(&mut sheets, &ledger.reader()?)?;
        let (tallies, admitted) = ledger.import(
            offers,
            Options {
                correct: self.correct,
                strict: self.strict,
                dry_run: self.dry_run,
            },
            author,
        )?;
        let facts: u64 = tallies
            .iter()
            .map(|tally| tally.new + tally.corrected)
            .sum();
        let mut view = Answer::titled(match facts {
            0 => "Nothing new, so nothing is recorded".into(),
            _ if self.dry_run => format!("Dry run: {} would be recorded", counted(facts, "fact")),
            _ => format!("Recorded {}", counted(facts, "fact")),
        });
        super::committed(&mut view, &admitted);
        let rows = sheets.iter().zip(tallies).map(|(sheet, tally)| {
            row![
                &*sheet.name,
                tally.new,
                tally.corrected,
                tally.known,
                tally.skipped,
                tally.set_aside,
                &*sheet.recognised
            ]
        });
        view.tables.push(Table::new(
            "files",
            "Files",
            "file,new,corrected,known,skipped,set_aside,recognised",
            rows,
        ));
        let mut warnings = super::cautions(admitted);
        let after_the_case = usize::from(
            warnings
                .first()
                .is_some_and(|first| first.starts_with("a case")),
        );
        warnings.splice(after_the_case..after_the_case, remarks(&sheets));
        Ok((view, warnings))
    }
}

impl Args {
    pub fn run(self, context: &Context) -> Result<()> {
        let (mut passed, hints) = (Vec::new(), self.manner.hints(context.now()?.day()));
        let files = import::files(&self.paths, &mut passed)?;
        if hints.symbol.is_some() && files.len() > 1 {
            cli::warn([format!("--symbol applies to all {} files", files.len())]);
        }
        // A wrong path should not wait for the files to be read, nor other users of the ledger either.
        if !context.ledger.exists() {
            return Err(Error::Missing(context.ledger.clone()));
        }
        let (whole, done) = (
            files
                .iter()
                .filter_map(|file| Some(file.metadata().ok()?.len()))
                .sum(),
            AtomicU64::new(0),
        );
        let sheets = import::read_files(&files, &hints, &|bytes| {
            cli::progress("reading", done.fetch_add(bytes, Ordering::Relaxed), whole)
        })?;
        let (view, warnings) = context
            .open(&self.manner.grounds)
            .and_then(|(mut ledger, author)| self.manner.record(&mut ledger, sheets, &author))?;
        cli::warn(passed.iter().map(|path| {
            format!(
                "{} is not read: its name is not that of a fact file",
                path.display()
            )
        }));
        cli::warn(warnings);
        context.show(view)
    }
}
