//! `ixl define`

use super::{Context, Error, Grounds, Result, console};
use ixl_library::operations::define::{self, DefinitionFile};
use ixl_library::output::Answer;
use ixl_library::queries::requirements::{self, Supply};
use ixl_library::{operations, tables};
use std::path::{Path, PathBuf};

const AFTER_HELP: &str = "\
Presets: NQDALI (with FOCUS5, INTL5, BONDS4), NDWHOIS, NQDWAPP, DWAMLV, DWAMY, DWAMV, \
NQ7HANDL, 7HANDL.
Our own examples: LARGE-CAPPED, HIGH-DIVIDEND, LOW-VOLATILITY, HIGH-MOMENTUM, CAP-5-10-40.

Examples:
  ixl define my-index.toml
  ixl define --preset NDWHOIS
  ixl define --preset NDWHOIS --print > hybrid.toml";

/// Record index definitions, a [calendar] or a [policy]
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

impl Args {
    pub fn run(self, context: &Context) -> Result<()> {
        let mut files = Vec::new();
        for path in self.files.iter().flat_map(|path| define::files_at(path)) {
            files.push(read(&path)?);
        }
        let mut presets = Vec::new();
        for name in &self.preset {
            presets.push(DefinitionFile::preset(name)?);
        }
        if self.print {
            files.extend(presets);
            return print(&files, context);
        }
        let (mut ledger, author) = context.open(&self.grounds)?;
        define::add_presets(&mut files, presets, &ledger.reader()?)?;
        let defined = define::record(&mut ledger, files, &author)?;
        let mut needs = requirements::ask(&ledger.reader()?, &defined.indexes())?;
        drop(ledger);
        // A preset's user has not read its rules, so is told all that it needs.
        if self.preset.is_empty() {
            needs.retain(|need| need.supply != Supply::Present);
        }
        console::warn_of(&operations::warnings(&defined.admission));
        context.show(tables::operations::defined(&defined, &needs))
    }
}

/// Reads the file of a definition or a policy.
pub fn read(path: &Path) -> Result<DefinitionFile> {
    let (file, warning) = DefinitionFile::at(path)?;
    console::warn(warning);
    Ok(file)
}

fn print(files: &[DefinitionFile], context: &Context) -> Result<()> {
    let [file] = files else {
        return Err(Error::PrintNeedsOneIndex);
    };
    let definition = file.index().ok_or(Error::PrintNeedsOneIndex)?;
    context.show(Answer::of_text("toml", definition.to_toml()))
}
