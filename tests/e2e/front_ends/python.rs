//! Writes the methods of Python's `Ledger` from the declarations, so that they have real signatures
//! for editors and type checkers.

use crate::docs::assert_current;
use ixl_library::commands::COMMANDS;
use ixl_library::requests::{Declaration, Effect, Parameter, ValueKind};

const PREAMBLE: &str = r#""""A ledger, whose methods are the commands of `ixl`.

A test writes this file from the commands' declarations: `IXL_UPDATE_DOCS=1 cargo test python`.
"""

from collections.abc import Sequence
from typing import Self

from ._arguments import Day, Definition, KnownAt, Path
from ._base import Base
from ._table import Table


class Ledger(Base):
    """A ledger's folder, or an archive to read. It is open only while a method runs.

    `start` and `end` are the commands' `--from` and `--to`. Every other option has its flag's name.
    """
"#;

const LINE_WIDTH: usize = 120;

/// The name that a parameter was released under in Python.
fn python_name(command: &str, parameter: &Parameter) -> String {
    match (command, parameter.name.as_str()) {
        (_, "from") => "start".into(),
        (_, "to") => "end".into(),
        (_, "signing-key") => "key".into(),
        ("import", "path") => "sources".into(),
        ("define", "file") => "definitions".into(),
        ("diff", "file") => "changed".into(),
        ("reconcile", "file") => "theirs".into(),
        (_, name) => name.replace('-', "_"),
    }
}

/// `restate("full")` was released with its outcome by place.
fn is_by_place(parameter: &Parameter) -> bool {
    parameter.is_by_place || parameter.name == "outcome"
}

/// Whether it takes all the arguments that are given by place.
fn is_starred(parameter: &Parameter) -> bool {
    parameter.is_repeated && parameter.kind.is_file()
}

fn argument(command: &str, parameter: &Parameter) -> String {
    let name = python_name(command, parameter);
    let one = match parameter.kind {
        ValueKind::Flag => return format!("{name}: bool = False"),
        ValueKind::Text => "str",
        ValueKind::Integer => "int",
        ValueKind::Number => "float",
        ValueKind::Date => "Day",
        ValueKind::Event => "int | str",
        ValueKind::Path => "Path",
        ValueKind::Facts => "object",
        ValueKind::Definition => "Definition",
    };
    if is_starred(parameter) {
        return format!("*{name}: {one}");
    }
    let many = match parameter.is_repeated {
        true => format!(" | Sequence[{one}]"),
        false => String::new(),
    };
    match parameter.is_required {
        true => format!("{name}: {one}{many}"),
        false => format!("{name}: {one}{many} | None = None"),
    }
}

fn signature(declaration: &Declaration) -> String {
    let creates = declaration.effect == Effect::CreatesLedger;
    let (by_place, named): (Vec<_>, Vec<_>) =
        (declaration.parameters.iter()).partition(|own| is_by_place(own));
    let written = |own: &&Parameter| argument(declaration.name, own);
    let mut arguments = vec![if creates { "cls, path: Path" } else { "self" }.to_string()];
    arguments.extend(by_place.iter().map(written));
    if !by_place.iter().any(|own| is_starred(own)) {
        arguments.push("*".into());
    }
    arguments.extend(named.iter().map(written));
    match declaration.effect {
        Effect::Reads | Effect::WritesFiles => arguments.push("known_at: KnownAt = None".into()),
        Effect::CreatesLedger => arguments.push("actor: str | None = None".into()),
        Effect::Commits => {}
    }
    let name = declaration.name.replace("import", "import_");
    let (start, result) = match creates {
        true => (format!("    @classmethod\n    def {name}("), "Self"),
        false => (format!("    def {name}("), "Table"),
    };
    // These are the three layouts of ruff's formatter, from the shortest.
    let in_a_row = arguments.join(", ");
    let layouts = [
        format!("{start}{in_a_row}) -> {result}:"),
        format!("{start}\n        {in_a_row}\n    ) -> {result}:"),
        format!(
            "{start}\n        {},\n    ) -> {result}:",
            arguments.join(",\n        ")
        ),
    ];
    let fits = |layout: &String| layout.lines().all(|line| line.len() <= LINE_WIDTH);
    layouts.into_iter().find(fits).unwrap()
}

/// A paragraph of a docstring. `indent` stands before each line after the first.
fn wrapped(text: &str, indent: &str) -> String {
    let mut lines = vec![" ".repeat(7)];
    for word in text.split(' ') {
        if lines.last().unwrap().len() + 1 + word.len() > LINE_WIDTH {
            lines.push(" ".repeat(7) + indent);
        }
        *lines.last_mut().unwrap() += &format!(" {word}");
    }
    lines.join("\n") + "\n"
}

fn method(declaration: &Declaration) -> String {
    let command = declaration.name;
    let mut docstring = wrapped(&format!("\"\"\"{}.", declaration.about), "");
    let mut renamed = String::new();
    for (place, parameter) in declaration.parameters.iter().enumerate() {
        let name = python_name(command, parameter);
        let default = parameter
            .default
            .map(|value| format!(" [default: {value}]"));
        let help = format!("{name}: {}{}", parameter.help, default.unwrap_or_default());
        docstring += if place == 0 { "\n" } else { "" };
        docstring += &wrapped(&help, "    ");
        if name != parameter.name.replace('-', "_") {
            renamed += &format!(", {name}=\"{}\"", parameter.name);
        }
    }
    let docstring = match docstring.lines().count() {
        1 => docstring.trim_end().to_string(),
        _ => docstring + "        ",
    };
    let call = match declaration.effect {
        Effect::CreatesLedger => "cls._create",
        _ => "self._call",
    };
    let signature = signature(declaration);
    let body = format!("return {call}(\"{command}\", locals(){renamed})");
    format!("\n{signature}\n{docstring}\"\"\"\n        {body}\n")
}

#[test]
fn the_methods_in_python_follow_from_the_declarations() {
    let methods = COMMANDS.iter().map(|command| method(command.declaration));
    let text = String::from(PREAMBLE) + &String::from_iter(methods);
    assert_current("python/index_ledger/_ledger.py", &text);
}
