//! Names and values, from which typed requests are read.

use crate::{ParameterError, Result};
use ixl_domain::wording::listed;
use ixl_replay::Reader;
use std::fmt::Display;
use std::ops::RangeInclusive;
use std::str::FromStr;
use strum::VariantArray;

/// Something that named parameters can ask for.
pub trait Request: Sized {
    /// Takes its own parameters, and leaves the others.
    fn take_from(parameters: &mut Parameters) -> Result<Self>;
}

/// A file that comes with a request.
#[derive(Clone, Debug)]
pub struct Upload {
    pub name: String,
    pub bytes: Vec<u8>,
}

#[derive(Clone, Debug)]
struct Given {
    name: String,
    value: String,
}

/// Names and values, in order. Reading one takes it out, so that what is left can be refused.
#[derive(Clone, Debug, Default)]
pub struct Parameters {
    given: Vec<Given>,
}

impl FromIterator<(String, String)> for Parameters {
    fn from_iter<T: IntoIterator<Item = (String, String)>>(pairs: T) -> Self {
        let given = pairs.into_iter().map(|(name, value)| Given { name, value });
        Self {
            given: given.collect(),
        }
    }
}

impl Parameters {
    /// Reads the query of an address. An empty value, as a blank form field sends, says nothing.
    pub fn of_address(query: Option<&str>) -> Self {
        let mut parameters = Self::default();
        for (name, value) in form_urlencoded::parse(query.unwrap_or("").as_bytes()) {
            if !value.trim().is_empty() {
                parameters.push(&name.replace('_', "-"), &value);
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

    pub(super) fn push(&mut self, name: &str, value: &str) {
        self.given.push(Given {
            name: name.into(),
            value: value.into(),
        });
    }

    /// Every name with its value.
    pub fn pairs(&self) -> impl Iterator<Item = (&str, &str)> {
        let given = self.given.iter();
        given.map(|given| (given.name.as_str(), given.value.as_str()))
    }

    /// Whether there is none.
    pub fn is_empty(&self) -> bool {
        self.given.is_empty()
    }

    /// The value of `name`, which stays.
    pub fn get(&self, name: &str) -> Option<&str> {
        let given = self.given.iter().find(|given| given.name == name)?;
        Some(&given.value)
    }

    /// The same parameters, with this value for `name`.
    pub fn with(mut self, name: &str, value: impl ToString) -> Self {
        self.take(name);
        self.push(name, &value.to_string());
        self
    }

    /// Only these parameters.
    pub fn only(&self, names: &[&str]) -> Self {
        let mut given = self.given.clone();
        given.retain(|given| names.contains(&given.name.as_str()));
        Self { given }
    }

    /// Takes the value of `name`.
    pub fn take(&mut self, name: &str) -> Option<String> {
        let place = self.given.iter().position(|given| given.name == name)?;
        Some(self.given.remove(place).value)
    }

    /// Takes a value that must be there.
    pub fn required(&mut self, name: &'static str) -> Result<String> {
        Ok(self.take(name).ok_or(ParameterError::Missing(name))?)
    }

    /// Takes a value, and reads it with `read`.
    pub fn read_with<T, E: Display>(
        &mut self,
        name: &'static str,
        read: impl FnOnce(&str) -> Result<T, E>,
    ) -> Result<Option<T>> {
        let Some(value) = self.take(name) else {
            return Ok(None);
        };
        match read(&value) {
            Ok(read) => Ok(Some(read)),
            Err(cause) => {
                let cause = cause.to_string();
                Err(ParameterError::Invalid { name, value, cause }.into())
            }
        }
    }

    /// Takes a value of a type that reads itself.
    pub fn parsed<T: FromStr<Err: Display>>(&mut self, name: &'static str) -> Result<Option<T>> {
        self.read_with(name, str::parse)
    }

    /// Takes every value of a name that may be repeated.
    pub fn all(&mut self, name: &str) -> Vec<String> {
        std::iter::from_fn(|| self.take(name)).collect()
    }

    /// Takes `true` or `false`, which is the default.
    pub fn flag(&mut self, name: &'static str) -> Result<bool> {
        Ok(self.parsed(name)?.unwrap_or(false))
    }

    /// Takes a whole number within `range`.
    pub fn within<T: TryFrom<i64>>(
        &mut self,
        name: &'static str,
        range: RangeInclusive<i64>,
    ) -> Result<Option<T>> {
        self.read_with(name, |text| {
            let number = text.parse().ok().filter(|number| range.contains(number));
            let number = number.and_then(|number| T::try_from(number).ok());
            number.ok_or_else(|| format!("it is from {} to {}", range.start(), range.end()))
        })
    }

    /// Takes the name of a variant, in any letter case.
    pub fn variant<T>(&mut self, name: &'static str) -> Result<Option<T>>
    where
        T: VariantArray + Display + Copy,
    {
        self.one_of(name, T::VARIANTS, T::to_string)
    }

    /// Takes the name of one of `choices`, in any letter case.
    pub(super) fn one_of<T: Copy>(
        &mut self,
        name: &'static str,
        choices: &[T],
        name_of: impl Fn(&T) -> String,
    ) -> Result<Option<T>> {
        self.read_with(name, |text| {
            let is_meant = |choice: &&T| name_of(choice).eq_ignore_ascii_case(text);
            let expected = || format!("expected one of {}", listed(choices.iter().map(&name_of)));
            choices.iter().find(is_meant).copied().ok_or_else(expected)
        })
    }

    /// Takes `known-at`, and gives the ledger as it stood then.
    pub fn known_at(&mut self, reader: Reader) -> Result<Reader> {
        match self.parsed("known-at")? {
            Some(moment) => Ok(reader.known_at(moment)?),
            None => Ok(reader),
        }
    }

    /// Refuses what is left.
    pub fn finish(self) -> Result<()> {
        match self.given.into_iter().next() {
            Some(given) => Err(ParameterError::Unknown(given.name).into()),
            None => Ok(()),
        }
    }

    /// Reads a request that takes all of them.
    pub fn request<T: Request>(mut self) -> Result<T> {
        let request = T::take_from(&mut self)?;
        self.finish()?;
        Ok(request)
    }
}
