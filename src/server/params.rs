//! A request's query, read as the options of a command.

use crate::commands::Query;
use clap::{CommandFactory, Parser};
use ixl_replay::{Error, Reader, Result};

/// Names and values, in order. An empty value, as a blank form field sends, says nothing.
#[derive(Clone, Debug, Default)]
pub struct Params(Vec<(String, String)>);

impl Params {
    pub fn of(query: Option<&str>) -> Self {
        let pairs = form_urlencoded::parse(query.unwrap_or("").as_bytes())
            .filter(|(_, value)| !value.trim().is_empty());
        Self(
            pairs
                .map(|(name, value)| (name.replace('_', "-"), value.into()))
                .collect(),
        )
    }

    pub fn pairs(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().map(|(name, value)| (&**name, &**value))
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.pairs()
            .find(|(known, _)| *known == name)
            .map(|(_, value)| value)
    }

    pub fn take(&mut self, name: &str) -> Option<String> {
        self.0
            .iter()
            .position(|(known, _)| known == name)
            .map(|place| self.0.remove(place).1)
    }

    pub fn required(&mut self, name: &str) -> Result<String> {
        self.take(name).ok_or_else(|| {
            Error::refused(
                format!("the parameter `{name}` is missing"),
                "add it to the address",
            )
        })
    }

    pub fn parsed<T: std::str::FromStr<Err: std::fmt::Display>>(
        &mut self,
        name: &str,
    ) -> Result<Option<T>> {
        self.take(name)
            .map(|text| {
                text.parse().map_err(|error| {
                    Error::refused(
                        format!("`{text:.80}` will not do as `{name}`: {error}"),
                        "correct it",
                    )
                })
            })
            .transpose()
    }

    pub fn with(mut self, name: &str, value: impl ToString) -> Self {
        self.take(name);
        self.0.push((name.into(), value.to_string()));
        self
    }

    /// Only these parameters.
    pub fn only(&self, names: &[&str]) -> Self {
        Self(
            self.0
                .iter()
                .filter(|(name, _)| names.contains(&&**name))
                .cloned()
                .collect(),
        )
    }

    pub fn address(&self, path: &str) -> String {
        let query = form_urlencoded::Serializer::new(String::new())
            .extend_pairs(self.pairs())
            .finish();
        if query.is_empty() {
            path.into()
        } else {
            format!("{path}?{query}")
        }
    }

    /// Refuses what is left.
    pub fn finish(self) -> Result<()> {
        self.0.first().map_or(Ok(()), |(name, _)| {
            Err(Error::refused(
                format!("the parameter `{name:.80}` is unknown here, or given twice"),
                "see /api/v1/openapi.json",
            ))
        })
    }

    /// The ledger as `known-at` asks for it.
    pub fn reader(&mut self, reader: Reader) -> Result<Reader> {
        self.parsed("known-at")?
            .map_or(Ok(reader.clone()), |moment| reader.known_at(moment))
    }

    /// The words of a command line. A value can never pass for an option.
    fn words(mut self, command: &clap::Command) -> Result<Vec<String>> {
        let (mut options, mut positionals) = (Vec::new(), vec!["--".to_string()]);
        for argument in command.get_arguments() {
            match argument.get_long() {
                None if argument.is_required_set() => {
                    positionals.push(self.required(argument.get_id().as_str())?)
                }
                None => positionals.extend(self.take(argument.get_id().as_str())),
                Some(name) if argument.get_action().takes_values() => {
                    options.extend(self.take(name).map(|value| format!("--{name}={value}")))
                }
                Some(name) => {
                    options.extend((self.parsed(name)? == Some(true)).then(|| format!("--{name}")))
                }
            }
        }
        self.finish().map(|()| [options, positionals].concat())
    }

    pub fn options<T: Parser>(self) -> Result<T> {
        crate::commands::parse(self.words(&T::command())?)
    }

    /// `None` if there is no such command.
    pub fn query(self, command: &str) -> Option<Result<Query>> {
        let words = self.words(Query::command().find_subcommand(command)?);
        Some(words.and_then(|words| {
            crate::commands::parse(std::iter::once(command.to_string()).chain(words))
        }))
    }
}
