//! The native part of `index_ledger`: it carries out a command, and hands its tables over.

mod commands;
mod table;

use commands::{Call, Source};
use ixl_library::requests::Parameters;
use pyo3::exceptions::PyException;
use pyo3::prelude::*;
use std::path::PathBuf;
use table::Table;

pyo3::create_exception!(
    _native,
    Failure,
    PyException,
    "A cause, a remedy and an exit code."
);

/// An answer, whole.
#[pyclass(frozen, get_all)]
struct Answer {
    title: String,
    fields: Option<Table>,
    tables: Vec<Table>,
    notes: Vec<String>,
    warnings: Vec<String>,
    /// The cause and the remedy of each stop of a run.
    stops: Vec<(String, String)>,
}

fn answer(call: Call) -> ixl_library::Result<Answer> {
    let done = call.carry_out()?;
    let mut answer = done.answer;
    for rows in answer.more.take().into_iter().flatten() {
        answer.tables[0].rows.extend(rows?);
    }
    Ok(Answer {
        fields: (!answer.fields.is_empty()).then(|| Table::new(answer.field_table())),
        title: answer.title,
        tables: answer.tables.into_iter().map(Table::new).collect(),
        notes: answer.notes.iter().map(ToString::to_string).collect(),
        warnings: done.warnings,
        stops: done
            .stops
            .iter()
            .map(|stop| (stop.to_string(), stop.remedy()))
            .collect(),
    })
}

/// Carries out a command without the interpreter's lock.
#[pyfunction]
fn call(
    py: Python<'_>,
    ledger: PathBuf,
    command: String,
    parameters: Vec<(String, String)>,
    sources: Vec<Source>,
) -> PyResult<Answer> {
    let parameters = Parameters::from_iter(parameters);
    let call = Call {
        ledger,
        command,
        parameters,
        sources,
    };
    py.detach(|| answer(call)).map_err(|error| {
        Failure::new_err((error.to_string(), error.remedy(), error.severity() as u8))
    })
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{Answer, Failure, Table, call};
}
