//! The native part of `index_ledger`: it carries out a command, and hands its tables over.

mod table;

use ixl_library::commands::Command;
use ixl_library::requests::{Argument, Parameters, Upload};
use ixl_library::session::{Books, Session};
use ixl_library::{Error, output};
use ixl_replay::Author;
use pyo3::prelude::*;
use std::collections::BTreeMap;
use std::path::PathBuf;
use table::Table;

/// An argument: a text, a file's name and bytes, or a path in a tuple of its own.
#[derive(FromPyObject)]
enum Given {
    Text(String),
    Upload(String, Vec<u8>),
    Path((PathBuf,)),
}

/// All that a command has come to. If it has no failures, it has an answer.
#[pyclass(frozen, get_all)]
#[derive(Default)]
struct Answer {
    title: String,
    fields: Option<Table>,
    tables: Vec<Table>,
    notes: Vec<String>,
    warnings: Vec<String>,
    /// The cause, the remedy and the exit code of each.
    failures: Vec<(String, String, u8)>,
}

impl Answer {
    fn of(mut answer: output::Answer) -> Result<Self, Error> {
        for rows in answer.more.take().into_iter().flatten() {
            answer.tables[0].rows.extend(rows?);
        }
        Ok(Self {
            fields: (!answer.fields.is_empty()).then(|| Table::new(answer.field_table())),
            title: answer.title,
            tables: answer.tables.into_iter().map(Table::new).collect(),
            notes: answer.notes.iter().map(ToString::to_string).collect(),
            ..Self::default()
        })
    }
}

/// Carries out a command without the interpreter's lock. With no command it only opens the ledger.
#[pyfunction]
fn call(
    py: Python<'_>,
    ledger: PathBuf,
    actor: Option<String>,
    command: Option<String>,
    arguments: Vec<(String, Given)>,
) -> Answer {
    let mut given = Parameters::default();
    for (name, argument) in arguments {
        let argument = match argument {
            Given::Text(text) => Argument::Text(text),
            Given::Upload(name, bytes) => Argument::Upload(Upload::new(&name, bytes)),
            Given::Path((path,)) => Argument::Path(path),
        };
        given.push(&name, argument);
    }
    py.detach(|| {
        let author = || Ok(Author::new(actor.as_deref().unwrap_or_default()));
        let mut session = Session::new(Books::At(&ledger)).by(&author);
        let done = match &command {
            Some(name) => Command::named(name).and_then(|one| one.carry_out(given, &mut session)),
            None => session.reader().map(|_| output::Answer::default()),
        };
        let mut answer = done.and_then(Answer::of).unwrap_or_else(|error| {
            session.failures.push(error);
            Answer::default()
        });
        answer.warnings = session.warnings.iter().map(ToString::to_string).collect();
        for error in session.failures.iter().filter(|one| !one.is_told_by_rows()) {
            let code = error.severity() as u8;
            answer
                .failures
                .push((error.to_string(), error.remedy(), code));
        }
        answer
    })
}

/// The kind of value that each parameter of a command takes.
#[pyfunction]
fn kinds(command: &str) -> BTreeMap<&'static str, String> {
    let command = Command::named(command).into_iter();
    let parameters = command.flat_map(|command| &command.declaration.parameters);
    let kinds = parameters.map(|own| (own.name.as_str(), own.kind.to_string()));
    kinds.collect()
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{Answer, Table, call, kinds};
}
