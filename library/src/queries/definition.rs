//! An index's recorded definition, its versions, and what in it is assumed.

use super::provenance::Attribution;
use crate::{Error, Result};
use ixl_domain::calculation::Change;
use ixl_domain::definition::{Definition, Parameter};
use ixl_domain::{Day, Position, Text};
use ixl_replay::Reader;
use ixl_replay::governance::DefinitionVersion;

/// Asks for an index's definition.
#[derive(Clone, Debug, PartialEq)]
pub struct Request {
    pub index: String,
    /// By default the newest version.
    pub revision: Option<u32>,
}

/// One version of a definition, and who recorded each of them.
#[derive(Clone)]
pub struct Versions {
    pub asked: DefinitionVersion,
    pub all: Vec<Version>,
}

/// The recording of one version.
#[derive(Clone, Debug)]
pub struct Version {
    pub number: u32,
    pub event: Position,
    pub attribution: Attribution,
}

impl Request {
    /// Finds the version.
    pub fn ask(&self, reader: &Reader) -> Result<Versions> {
        let newest = reader.index(&self.index)?;
        let index = &newest.definition.symbol;
        let version = self.revision.unwrap_or(newest.version);
        let Some(asked) = reader.governance.version(index, version) else {
            return Err(Error::NoSuchVersion {
                index: index.clone(),
                version,
                newest: newest.version,
            });
        };
        let mut all = Vec::new();
        for defined in &reader.governance.definitions[index] {
            if let Some(attribution) = Attribution::of(reader, defined.position)? {
                all.push(Version {
                    number: defined.version,
                    event: defined.position,
                    attribution,
                });
            }
        }
        let mut asked = asked.clone();
        if reader.governance.calculation().has(Change::Defaults) {
            asked.definition = asked.definition.spelt_out().into();
        }
        Ok(Versions { asked, all })
    }
}

/// Something that is our own reading, and not the methodology document's.
#[derive(Clone, Debug, PartialEq)]
pub enum Assumption {
    /// A parameter of the rules.
    Parameter(Parameter),
    /// Another key of the definition, such as its base date.
    Key(Text),
    /// A way of calculating.
    Method(&'static str),
}

/// All that is assumed in the rules of `day`.
pub(super) fn assumptions(definition: &Definition, day: Day) -> Vec<Assumption> {
    let parameters = assumed_parameters(definition, day).into_iter();
    let keys = definition.assumed_keys().cloned();
    let methods = definition.assumed_methods().into_iter();
    parameters
        .map(Assumption::Parameter)
        .chain(keys.map(Assumption::Key))
        .chain(methods.map(Assumption::Method))
        .collect()
}

pub(super) fn assumed_parameters(definition: &Definition, day: Day) -> Vec<Parameter> {
    let (parameters, _) = definition.rules_on(day);
    let assumed = parameters.iter().filter(|parameter| parameter.assumed);
    assumed.cloned().collect()
}
