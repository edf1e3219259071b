//! What every command has: its ledger, its actor, its time and its output.

use super::stdout::WatchedStdout;
use super::{Error, Grounds, Result, choices, console};
use crate::hints;
use ixl_domain::Timestamp;
use ixl_library::output::{Answer, Format};
use ixl_library::queries::Query;
use ixl_library::tables;
use ixl_replay::{Author, KnownAt, Ledger, Reader};
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::PathBuf;
use std::process::Command;
use std::{env, mem};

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
    format: choices::Format,
    /// Reading: answer as the ledger would have at this log position or time
    #[arg(long, global = true, value_name = "POSITION|TIME")]
    known_at: Option<KnownAt>,
    /// Writing: who acts [default: the OS user]
    #[arg(long, global = true, value_name = "NAME")]
    actor: Option<String>,
}

/// The time that `IXL_NOW` sets.
pub fn fixed_time() -> Result<Option<Timestamp>> {
    let Ok(text) = env::var("IXL_NOW") else {
        return Ok(None);
    };
    text.parse().map(Some).map_err(|_| Error::BadFixedTime)
}

fn user_of_environment() -> Option<String> {
    let names = ["USER", "LOGNAME", "USERNAME"].into_iter();
    let mut users = names.filter_map(|name| env::var(name).ok());
    users.find(|user| !user.trim().is_empty())
}

fn user_of_process() -> Option<String> {
    let output = Command::new("id").arg("-un").output().ok()?;
    let user = str::from_utf8(&output.stdout).ok()?.trim();
    (!user.is_empty()).then(|| user.into())
}

impl Context {
    /// How results are written.
    pub fn format(&self) -> Format {
        self.format.into()
    }

    /// Refuses to write bytes that are no text to a terminal.
    pub fn check_output(&self) -> Result<()> {
        if self.format().is_binary() && io::stdout().is_terminal() {
            return Err(Error::BinaryOnTerminal(self.format()));
        }
        Ok(())
    }

    /// The present time, or that of `IXL_NOW`.
    pub fn now(&self) -> Result<Timestamp> {
        Ok(fixed_time()?.unwrap_or_else(|| Author::new("").time()))
    }

    /// Who acts.
    pub fn actor(&self) -> String {
        self.actor
            .clone()
            .or_else(user_of_environment)
            .or_else(user_of_process)
            .unwrap_or_else(|| "unknown".into())
    }

    /// Refuses what no writing command can go with.
    pub fn check_can_write(&self) -> Result<()> {
        if self.known_at.is_some() {
            return Err(Error::WriteToThePast);
        }
        fixed_time()?;
        Ok(())
    }

    /// Who makes a commit now, and why.
    pub fn author(&self, grounds: &Grounds) -> Result<Author> {
        self.check_can_write()?;
        Ok(Author::new(&self.actor())
            .at(self.now()?)
            .because(grounds.reason.as_deref())
            .approved_by(grounds.approved_by.as_deref()))
    }

    /// The ledger, to write to. While `serve` holds it, the time is that of its clock.
    pub fn open(&self, grounds: &Grounds) -> Result<(Ledger, Author)> {
        let author = self.author(grounds)?;
        let mut ledger = Ledger::open(&self.ledger)?;
        ledger.on_progress(console::progress);
        let time = match ledger.holders_clock() {
            Some(time) => time,
            None => self.now()?,
        };
        if let Some(last) = ledger.commit_ahead_of(time) {
            let last = last.in_new_york();
            let now = time.in_new_york();
            console::warn([format!(
                "the clock says {now}, but the last commit is dated {last}; one clock was wrong"
            )]);
        }
        Ok((ledger, author.at(time)))
    }

    /// The ledger, to read.
    pub fn reader(&self) -> Result<Reader> {
        let mut ledger = Ledger::open_read_only(&self.ledger)?;
        ledger.on_progress(console::progress);
        let reader = ledger.reader()?;
        match self.known_at {
            Some(moment) => Ok(reader.known_at(moment)?),
            None => Ok(reader),
        }
    }

    /// Asks a query, and prints its answer.
    pub fn answer(&self, query: impl Into<Query>) -> Result<()> {
        let reader = self.reader()?;
        let answer = tables::answer(&reader, &query.into())?;
        // A pager can hold up the output, and must not hold up the ledger with it.
        if answer.more.is_none() {
            drop(reader);
            return self.show(answer);
        }
        let out = WatchedStdout::new(|| reader.log.store().release());
        self.write(answer, out.map_err(Error::Output)?)
    }

    /// Prints an answer.
    pub fn show(&self, answer: Answer) -> Result<()> {
        self.write(answer, io::stdout().lock())
    }

    fn write(&self, answer: Answer, out: impl Write) -> Result<()> {
        console::clear_progress();
        let mut answer = answer.worded(hints::note);
        // A bare table and the formats of tables have no place for notes.
        let has_notes = matches!(self.format(), Format::Table | Format::Json);
        let aside = if answer.title.is_empty() || !has_notes {
            mem::take(&mut answer.notes)
        } else {
            Vec::new()
        };
        let mut out = BufWriter::with_capacity(1 << 16, out);
        let written = answer.write(self.format(), &mut out)?;
        if let Err(error) = written.and_then(|()| out.flush())
            && error.kind() != io::ErrorKind::BrokenPipe
        {
            return Err(Error::Output(error));
        }
        for note in aside {
            console::tell("note", &note.to_string());
        }
        Ok(())
    }
}
