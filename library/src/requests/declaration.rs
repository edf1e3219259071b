//! What the front ends are told of a command and its parameters.

use super::parameters::Parameters;
use super::value::{Choice, Value, ValueKind};
use crate::{ParameterError, Result};

/// A command, apart from what it does.
#[derive(Debug)]
pub struct Declaration {
    pub name: &'static str,
    pub about: &'static str,
    /// Further help and examples, in the terms of the command line.
    pub usage: &'static str,
    pub effect: Effect,
    pub parameters: Vec<Parameter>,
}

/// What a command does to the world. The server answers only those that read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    /// It changes nothing, unless a local parameter asks for that.
    Reads,
    /// It reads the ledger, and writes files beside it.
    WritesFiles,
    Commits,
    CreatesLedger,
}

/// One parameter of a command.
#[derive(Clone, Debug, Default)]
pub struct Parameter {
    /// Its name as a flag has it, such as `dry-run`.
    pub name: String,
    pub help: &'static str,
    pub kind: ValueKind,
    /// The word that stands for its value in help, such as `DATE`.
    pub placeholder: Option<&'static str>,
    pub choices: &'static [Choice],
    /// Says why a text will not do as its value.
    pub fault_in: Option<fn(&str) -> Option<String>>,
    pub default: Option<&'static str>,
    pub is_required: bool,
    /// Among a command's words it may be left out only if this other parameter is given.
    pub required_unless: Option<&'static str>,
    pub is_repeated: bool,
    /// One value may hold several, with commas between them.
    pub has_commas: bool,
    /// Among a command's words it is known by its place, and not by its name.
    pub is_by_place: bool,
    /// The environment variable that the command line takes it from.
    pub variable: Option<&'static str>,
    /// Nothing reads it unless one of these is given.
    pub needs: &'static [&'static str],
    pub excludes: &'static [&'static str],
    /// It names a file or allows a write, so the server takes it from nobody.
    pub is_local: bool,
    /// Only a program can give it, so the command line has no such flag.
    pub is_for_programs: bool,
}

impl Parameter {
    /// The parameter of a request's field. `help` is the field's doc comment.
    pub fn of_field(field: &str, help: &'static str) -> Self {
        Self {
            name: field.replace('_', "-"),
            help: help.trim(),
            ..Self::default()
        }
    }

    /// Fills in what follows from this parameter having values of the type `T`.
    pub(super) fn of_type<T: Value>(self) -> Self {
        Self {
            kind: T::KIND,
            placeholder: T::PLACEHOLDER,
            choices: T::CHOICES,
            fault_in: Some(|text| T::read(text).err()),
            is_local: T::KIND == ValueKind::Path,
            ..self
        }
    }

    pub fn named(&mut self, name: &str) {
        self.name = name.into();
    }

    pub fn placeholder(&mut self, word: &'static str) {
        self.placeholder = Some(word);
    }

    pub fn of_event(&mut self) {
        self.kind = ValueKind::Event;
    }

    pub fn of_definition(&mut self) {
        self.kind = ValueKind::Definition;
    }

    pub fn by_default(&mut self, value: &'static str) {
        self.default = Some(value);
        self.is_required = false;
    }

    /// For a repeated parameter. A program may still give an empty list, which asks for nothing.
    pub fn at_least_one(&mut self) {
        self.is_required = true;
    }

    pub fn required_unless(&mut self, other: &'static str) {
        self.required_unless = Some(other);
    }

    pub fn with_commas(&mut self) {
        self.has_commas = true;
    }

    pub fn by_place(&mut self) {
        self.is_by_place = true;
    }

    pub fn or_variable(&mut self, variable: &'static str) {
        self.variable = Some(variable);
    }

    pub fn needs(&mut self, one_of: &'static [&'static str]) {
        self.needs = one_of;
    }

    pub fn excludes(&mut self, others: &'static [&'static str]) {
        self.excludes = others;
    }

    pub fn local(&mut self) {
        self.is_local = true;
    }

    pub fn for_programs(&mut self) {
        self.is_for_programs = true;
    }

    /// Whether anything would read it beside the parameters that `is_given` knows.
    pub fn is_read_beside(&self, is_given: impl Fn(&str) -> bool) -> bool {
        self.needs.is_empty() || self.needs.iter().any(|other| is_given(other))
    }
}

impl Declaration {
    /// The parameter of this name.
    pub fn parameter(&self, name: &str) -> Option<&Parameter> {
        self.parameters.iter().find(|own| own.name == name)
    }

    /// The file that it reads, which the server takes as the body of a request.
    pub fn file(&self) -> Option<&Parameter> {
        self.parameters.iter().find(|own| own.kind.is_file())
    }

    /// Refuses an argument that the others would leave unread.
    pub(super) fn check_combination(&self, given: &Parameters) -> Result<()> {
        // A flag that is `false` says nothing, since Python passes every flag.
        let is_given = |name: &str| match self.parameter(name) {
            Some(own) if own.kind == ValueKind::Flag => given.get(name) == Some("true"),
            _ => given.has(name),
        };
        for own in self.parameters.iter().filter(|own| is_given(&own.name)) {
            let name = own.name.clone();
            if !own.is_read_beside(is_given) {
                let one_of = own.needs;
                return Err(ParameterError::Needs { name, one_of }.into());
            }
            if let Some(other) = own.excludes.iter().find(|other| is_given(other)) {
                return Err(ParameterError::Excludes { name, other }.into());
            }
        }
        Ok(())
    }

    /// Refuses the arguments that only a user of this machine may give.
    pub fn check_remote(&self, given: &Parameters) -> Result<()> {
        let mut local = self.parameters.iter().filter(|own| own.is_local);
        match local.find(|own| given.has(&own.name)) {
            Some(own) => Err(ParameterError::Unknown(own.name.clone()).into()),
            None => Ok(()),
        }
    }
}
