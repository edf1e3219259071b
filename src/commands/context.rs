//! What every command has: its ledger, its actor, its time and its output.

use super::stdout::WatchedStdout;
use super::{console, flags};
use crate::hints;
use ixl_domain::Timestamp;
use ixl_library::commands::Command;
use ixl_library::output::{Answer, Cell, Format};
use ixl_library::requests::Parameters;
use ixl_library::session::{Books, Session};
use ixl_library::tables::proofs::EXTENDS;
use ixl_library::{Error, ParameterError, Result};
use ixl_log::KnownAt;
use ixl_replay::Author;
use std::cell::LazyCell;
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::{env, mem, process};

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
    #[arg(
        long,
        global = true,
        default_value = "table",
        ignore_case = true,
        value_parser = flags::choice::<Format>()
    )]
    pub format: Format,
    /// Reading: answer as the ledger would have at this log position or time
    #[arg(long, global = true, value_name = "POSITION|TIME")]
    known_at: Option<KnownAt>,
    /// Writing: who acts [default: the OS user]
    #[arg(long, global = true, value_name = "NAME")]
    actor: Option<String>,
}

/// The time that `IXL_NOW` sets.
pub fn fixed_time() -> Result<Option<Timestamp>> {
    let Ok(value) = env::var("IXL_NOW") else {
        return Ok(None);
    };
    value.parse().map(Some).map_err(|_| {
        let name = "IXL_NOW".into();
        let cause = "it is not a time, such as 2024-12-06T17:20:00-05:00".into();
        ParameterError::Invalid { name, value, cause }.into()
    })
}

fn user_of_environment() -> Option<String> {
    let names = ["USER", "LOGNAME", "USERNAME"].into_iter();
    let mut users = names.filter_map(|name| env::var(name).ok());
    users.find(|user| !user.trim().is_empty())
}

fn user_of_process() -> Option<String> {
    let output = process::Command::new("id").arg("-un").output().ok()?;
    let user = str::from_utf8(&output.stdout).ok()?.trim();
    (!user.is_empty()).then(|| user.into())
}

impl Context {
    /// Who acts.
    pub fn actor(&self) -> String {
        self.actor
            .clone()
            .or_else(user_of_environment)
            .or_else(user_of_process)
            .unwrap_or_else(|| "unknown".into())
    }

    /// Does `work` in a session on the ledger, and prints that session's warnings.
    pub fn in_session<T>(&self, work: impl FnOnce(&mut Session<'_>) -> Result<T>) -> Result<T> {
        // A command asks for its author whenever it needs the time. Finding the actor's name may
        // start a process, so that is done once.
        let actor = LazyCell::new(|| self.actor());
        let author = || {
            let author = Author::new(&actor);
            let now = fixed_time()?.unwrap_or(author.time());
            Ok(author.at(now))
        };
        let mut session = Session::new(Books::At(&self.ledger)).by(&author);
        session.known_at = self.known_at;
        session.terminal = console::TERMINAL;
        let done = work(&mut session);
        console::warn(&session.warnings);
        done
    }

    /// Carries a command out, and prints its answer. It ends with the last of the command's
    /// failures, after reporting the others.
    pub fn carry_out(&self, command: &Command, given: Parameters) -> Result<()> {
        let (mut answer, mut failures, streaming) = self.in_session(|session| {
            let answer = command.carry_out(given, session)?;
            Ok((
                answer,
                mem::take(&mut session.failures),
                session.streaming.take(),
            ))
        })?;
        self.annotate(command.declaration.name, &mut answer);
        match streaming {
            // A pager can hold up the output, and must not keep the ledger locked meanwhile.
            Some(reader) => {
                let out = WatchedStdout::new(|| reader.log.store().release());
                self.write(answer, out.map_err(Error::Output)?)?;
            }
            None => self.show(answer)?,
        }
        let last = failures.pop();
        failures.iter().for_each(console::complain);
        last.map_or(Ok(()), Err)
    }

    /// Adds what only the command line says.
    fn annotate(&self, command: &str, answer: &mut Answer) {
        match command {
            "status" => {
                for cases in answer
                    .tables
                    .iter_mut()
                    .filter(|table| table.key == "cases")
                {
                    cases.heading += " (see `ixl restate`)";
                }
            }
            // Scripts read this column of a ledger's verification even where it is empty.
            "verify" if answer.value("events").is_some() && answer.value(EXTENDS).is_none() => {
                answer.field(EXTENDS, Cell::Empty);
            }
            // A terminal gets the signed note alone, which does not say whose key signed it.
            "checkpoint" if self.format == Format::Table => {
                let key = answer.value("public_key").map(Cell::shown);
                if let Some(key) = key.filter(|key| answer.drawing.as_ref() != Some(key)) {
                    console::tell("note", &format!("signed with the key {key}"));
                }
            }
            _ => {}
        }
    }

    /// Prints an answer.
    pub fn show(&self, answer: Answer) -> Result<()> {
        self.write(answer, io::stdout().lock())
    }

    fn write(&self, answer: Answer, out: impl Write) -> Result<()> {
        console::clear_progress();
        let mut answer = answer.worded(hints::note);
        // A bare table and the formats of tables have no place for notes.
        let has_notes = matches!(self.format, Format::Table | Format::Json);
        let aside = if answer.title.is_empty() || !has_notes {
            mem::take(&mut answer.notes)
        } else {
            Vec::new()
        };
        let mut out = BufWriter::with_capacity(1 << 16, out);
        let written = answer.write(self.format, &mut out)?;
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
