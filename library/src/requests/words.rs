//! A command's words, as the Rust API takes them: `["NQDALI", "--at", "open"]`.

use super::declaration::{Declaration, Parameter};
use super::parameters::{Argument, Parameters};
use super::value::ValueKind;
use crate::{ParameterError, Result};

impl Declaration {
    /// Names the values among the words: `--on DATE`, `--on=DATE`, flags, and values by their
    /// place. After `--` every word is a value.
    pub fn read_words(&self, words: &[&str]) -> Result<Parameters> {
        let mut given = Parameters::default();
        let by_place = self.parameters.iter().filter(|own| own.is_by_place);
        let mut by_place = by_place.peekable();
        let mut words = words.iter().copied();
        let mut has_names = true;
        while let Some(word) = words.next() {
            match word.strip_prefix("--").filter(|_| has_names) {
                Some("") => has_names = false,
                Some(option) => self.read_option(option, &mut words, &mut given)?,
                None => {
                    // A repeated parameter takes all the values that are left.
                    let next = by_place.next_if(|own| !own.is_repeated);
                    let own = next.or_else(|| by_place.peek().copied());
                    let own = own.ok_or_else(|| ParameterError::Surplus(word.into()))?;
                    given.push(&own.name, argument(own, word));
                }
            }
        }
        Ok(given)
    }

    fn read_option<'a>(
        &self,
        option: &'a str,
        following: &mut impl Iterator<Item = &'a str>,
        given: &mut Parameters,
    ) -> Result<()> {
        let mut parts = option.splitn(2, '=');
        let name = parts.next().unwrap_or_default();
        let own = self.parameter(name).filter(|own| !own.is_by_place);
        let value = match parts.next() {
            Some(value) => Some(value),
            None if own.is_some_and(|own| own.kind == ValueKind::Flag) => Some("true"),
            None => following.next().filter(|word| !word.starts_with("--")),
        };
        let value = value.ok_or_else(|| ParameterError::NoValue(name.into()));
        match own {
            Some(own) => given.push(name, argument(own, value?)),
            None if name == "known-at" => given.push(name, value?),
            None => return Err(ParameterError::Unknown(name.into()).into()),
        }
        Ok(())
    }
}

fn argument(parameter: &Parameter, word: &str) -> Argument {
    if parameter.kind.takes_path() {
        Argument::Path(word.into())
    } else {
        word.into()
    }
}
