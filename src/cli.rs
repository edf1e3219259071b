//! The command line: its options, its messages and its exit codes.

use crate::commands::Command;
use crate::output::{Answer, Format, harmless};
use clap::Parser;
use indicatif::{ProgressBar, ProgressStyle};
use ixl_domain::Timestamp;
use ixl_replay::{Author, Error, KnownAt, Ledger, Reader, Result};
use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::{LazyLock, Mutex, PoisonError};

/// Past this many, warnings are counted and not shown.
const MAX_WARNINGS: usize = 40;

/// Index Ledger keeps the books of stock and fund indexes in an append-only log.
///
/// It is not Nasdaq's, and its levels are not the official ones.
#[derive(Parser)]
#[command(
    name = "ixl",
    bin_name = "ixl",
    version,
    after_help = "Start with `ixl demo`. Exit codes: 0 done; 1 a check found a difference; 2 bad input, or a run that was stopped; 3 the ledger is missing, busy or damaged."
)]
pub struct Cli {
    #[command(flatten)]
    context: Context,
    #[command(subcommand)]
    command: Command,
}

/// The options of every command.
#[derive(clap::Args)]
#[command(next_help_heading = "Options of every command")]
pub struct Context {
    /// The ledger's folder; reading commands also take an archive
    #[arg(
        long,
        global = true,
        env = "IXL_LEDGER",
        hide_env_values = true,
        default_value = "./ledger",
        value_name = "PATH"
    )]
    pub ledger: PathBuf,
    /// How results are written
    #[arg(long, global = true, value_enum, default_value_t, ignore_case = true)]
    format: crate::commands::choices::Format,
    /// Reading: answer as the ledger would have at this log position or time
    #[arg(long, global = true, value_name = "POSITION|TIME")]
    pub known_at: Option<KnownAt>,
    /// Writing: who acts [default: the OS user]
    #[arg(long, global = true, value_name = "NAME")]
    actor: Option<String>,
}

/// Why a commit is made.
#[derive(clap::Args, Clone, Default)]
pub struct Grounds {
    /// Why, for the record
    #[arg(long, value_name = "TEXT")]
    pub reason: Option<String>,
    /// Who has approved it; not the actor
    #[arg(long, value_name = "NAME")]
    pub approved_by: Option<String>,
}

/// It draws only on a terminal.
static BAR: LazyLock<ProgressBar> = LazyLock::new(|| {
    let style = ProgressStyle::with_template("{msg:14} [{bar:40}] {percent}%")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::new(1).with_style(style.progress_chars("=> "))
});

pub fn progress(work: &'static str, done: u64, whole: u64) {
    if !BAR.is_hidden() {
        BAR.update(|state| {
            state.set_len(whole);
            state.set_pos(done);
        });
        BAR.set_message(work);
    }
}

/// Writes to standard error, where a closed pipe is no failure. Only our own indented lines stay lines.
pub fn tell(label: &str, message: &str) {
    let lines: Vec<_> = message.split("\n  ").map(harmless).collect();
    BAR.suspend(|| drop(writeln!(io::stderr(), "{label}: {}", lines.join("\n  "))));
}

pub fn warn(warnings: impl IntoIterator<Item = String>) {
    let mut warnings = warnings.into_iter();
    warnings
        .by_ref()
        .take(MAX_WARNINGS)
        .for_each(|warning| tell("warning", &warning));
    if let more @ 1.. = warnings.count() {
        tell(
            "warning",
            &format!(
                "{more} more are not shown; `ixl status --format json` has every data warning"
            ),
        );
    }
}

pub fn complain(error: &Error) {
    tell("error", &error.to_string());
    tell("help", &crate::commands::remedy::of(error));
}

/// Reports every stop, and fails with the last.
pub fn stopped(mut stops: Vec<Error>) -> Result<()> {
    let last = stops.pop();
    stops.iter().for_each(complain);
    last.map_or(Ok(()), Err)
}

impl Context {
    /// How results are written.
    pub fn format(&self) -> Format {
        self.format.into()
    }

    /// The present time, or that of `IXL_NOW`.
    pub fn now(&self) -> Result<Timestamp> {
        let given = std::env::var("IXL_NOW").ok().map(|text| {
            text.parse().map_err(|_| {
                Error::refused(
                    "IXL_NOW is not a time",
                    "unset it, or write it as 2024-12-06T17:20:00-05:00",
                )
            })
        });
        given.unwrap_or_else(|| Ok(Author::new("").time()))
    }

    pub fn actor(&self) -> String {
        let of_os = || {
            ["USER", "LOGNAME", "USERNAME"].iter().find_map(|name| {
                std::env::var(name)
                    .ok()
                    .filter(|user| !user.trim().is_empty())
            })
        };
        let of_id = || {
            Some(
                String::from_utf8(
                    std::process::Command::new("id")
                        .arg("-un")
                        .output()
                        .ok()?
                        .stdout,
                )
                .ok()?
                .trim()
                .to_string(),
            )
            .filter(|user| !user.is_empty())
        };
        self.actor
            .clone()
            .or_else(of_os)
            .or_else(of_id)
            .unwrap_or_else(|| "unknown".into())
    }

    pub fn author(&self, grounds: &Grounds) -> Result<Author> {
        if self.known_at.is_some() {
            return Err(Error::refused(
                "the past cannot be written to",
                "leave out --known-at",
            ));
        }
        Ok(Author::new(&self.actor())
            .at(self.now()?)
            .because(grounds.reason.as_deref())
            .approved_by(grounds.approved_by.as_deref()))
    }

    /// The ledger, to write to. While `serve` holds it, the time is that of its clock.
    pub fn open(&self, grounds: &Grounds) -> Result<(Ledger, Author)> {
        let (author, mut ledger) = (self.author(grounds)?, Ledger::open(&self.ledger)?);
        ledger.on_progress(progress);
        let time = ledger.holders_clock().map_or_else(|| self.now(), Ok)?;
        Ok((ledger, author.at(time)))
    }

    pub fn reader(&self) -> Result<Reader> {
        let mut ledger = Ledger::open_read_only(&self.ledger)?;
        ledger.on_progress(progress);
        let reader = ledger.reader()?;
        self.known_at
            .map_or(Ok(reader.clone()), |moment| reader.known_at(moment))
    }

    pub fn show(&self, mut view: Answer) -> Result<()> {
        BAR.finish_and_clear();
        // A bare table and CSV have no place for notes.
        let aside = if view.title.is_empty() || self.format() == Format::Csv {
            std::mem::take(&mut view.notes)
        } else {
            Vec::new()
        };
        let mut out = io::BufWriter::with_capacity(1 << 16, io::stdout().lock());
        match view
            .write(self.format(), &mut out)?
            .and_then(|()| out.flush())
        {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Error::refused(
                format!("cannot write the results: {error}"),
                "check where the output goes",
            )),
            _ => {
                aside.iter().for_each(|note| tell("note", note));
                Ok(())
            }
        }
    }
}

/// Runs `ixl` with the arguments of this process.
pub fn main() -> ExitCode {
    // sled and the workbook reader panic on damaged files. Those panics are caught, and become errors with a remedy.
    static PANIC: Mutex<String> = Mutex::new(String::new());
    std::panic::set_hook(Box::new(|panic| {
        *PANIC.lock().unwrap_or_else(PoisonError::into_inner) = panic.to_string()
    }));
    // Unhandled, a file-size limit kills the process with no word; handled, it is an error of the write.
    #[cfg(unix)]
    let _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, std::sync::Arc::default());
    let Cli { context, command } = Cli::parse();
    let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| command.run(&context)));
    BAR.finish_and_clear();
    match outcome {
        Ok(Ok(())) => ExitCode::SUCCESS,
        Ok(Err(error)) => {
            complain(&error);
            ExitCode::from(error.severity() as u8)
        }
        Err(_) => {
            tell(
                "error",
                &format!(
                    "ixl has a bug, and {}",
                    PANIC.lock().unwrap_or_else(PoisonError::into_inner)
                ),
            );
            ExitCode::from(101)
        }
    }
}

/// The text and the bytes of a short file. A guessed code page is warned of.
pub fn read_small(path: &std::path::Path, limit: usize) -> Result<(String, Vec<u8>)> {
    let file = crate::import::read_small(path, limit)?;
    warn(file.warning);
    Ok((file.text, file.bytes))
}
