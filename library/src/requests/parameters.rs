//! The names and values that a front end has been given.

use crate::{ParameterError, Result};
use bytes::Bytes;
use std::fmt::{self, Display};
use std::path::PathBuf;

/// A file that is in memory, such as the body of a request or a data frame.
#[derive(Clone, Debug)]
pub struct Upload {
    /// The name that errors and the log give it.
    pub name: String,
    pub bytes: Bytes,
}

impl Upload {
    pub fn new(name: &str, bytes: impl Into<Bytes>) -> Self {
        Self {
            name: name.into(),
            bytes: bytes.into(),
        }
    }
}

/// One value, as it was given.
#[derive(Clone, Debug)]
pub enum Argument {
    Text(String),
    Path(PathBuf),
    Upload(Upload),
}

impl From<&str> for Argument {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl Display for Argument {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Text(text) => text.fmt(f),
            Self::Path(path) => path.display().fmt(f),
            Self::Upload(upload) => upload.name.fmt(f),
        }
    }
}

#[derive(Clone, Debug)]
struct Given {
    name: String,
    argument: Argument,
}

/// Names and values, in order. Reading one takes it out, so that what is left can be refused.
#[derive(Clone, Debug, Default)]
pub struct Parameters {
    given: Vec<Given>,
}

impl Parameters {
    /// Reads the query of an address. An empty value, as a blank form field sends, says nothing.
    pub fn of_address(query: Option<&str>) -> Self {
        let mut parameters = Self::default();
        for (name, value) in form_urlencoded::parse(query.unwrap_or("").as_bytes()) {
            if !value.trim().is_empty() {
                parameters.push(&name.replace('_', "-"), &*value);
            }
        }
        parameters
    }

    /// The address of `path` with these parameters.
    pub fn address(&self, path: &str) -> String {
        if self.given.is_empty() {
            return path.into();
        }
        let mut query = form_urlencoded::Serializer::new(String::new());
        format!("{path}?{}", query.extend_pairs(self.pairs()).finish())
    }

    /// Adds a value, after any that `name` has.
    pub fn push(&mut self, name: &str, argument: impl Into<Argument>) {
        self.given.push(Given {
            name: name.into(),
            argument: argument.into(),
        });
    }

    /// Every name whose value is a text, with that text.
    pub fn pairs(&self) -> impl Iterator<Item = (&str, &str)> {
        self.given.iter().filter_map(|given| match &given.argument {
            Argument::Text(text) => Some((given.name.as_str(), text.as_str())),
            Argument::Path(_) | Argument::Upload(_) => None,
        })
    }

    /// Whether there is none.
    pub fn is_empty(&self) -> bool {
        self.given.is_empty()
    }

    /// Whether `name` has a value.
    pub fn has(&self, name: &str) -> bool {
        self.given.iter().any(|given| given.name == name)
    }

    /// The text of `name`, which stays.
    pub fn get(&self, name: &str) -> Option<&str> {
        let (_, text) = self.pairs().find(|(given, _)| *given == name)?;
        Some(text)
    }

    /// The same parameters, with this value for `name`.
    pub fn with(mut self, name: &str, value: impl ToString) -> Self {
        self.take(name);
        self.push(name, Argument::Text(value.to_string()));
        self
    }

    /// Only these parameters.
    pub fn only(&self, names: &[&str]) -> Self {
        let mut given = self.given.clone();
        given.retain(|given| names.contains(&given.name.as_str()));
        Self { given }
    }

    /// Takes the first value of `name`.
    pub(super) fn take_argument(&mut self, name: &str) -> Option<Argument> {
        let place = self.given.iter().position(|given| given.name == name)?;
        Some(self.given.remove(place).argument)
    }

    /// Takes the first value of `name`, as a text.
    pub fn take(&mut self, name: &str) -> Option<String> {
        Some(self.take_argument(name)?.to_string())
    }

    /// Takes a text that must be there.
    pub fn required(&mut self, name: &str) -> Result<String> {
        Ok(self
            .take(name)
            .ok_or(ParameterError::Missing(name.into()))?)
    }

    /// Refuses what is left.
    pub fn finish(self) -> Result<()> {
        match self.given.into_iter().next() {
            Some(given) => Err(ParameterError::Unknown(given.name).into()),
            None => Ok(()),
        }
    }
}
