//! An index's recorded definition, its versions, and what in it is assumed.

use super::provenance::Attribution;
use crate::output::{Answer, Cell, Table, row};
use crate::{Error, Result};
use ixl_domain::calculation::Change;
use ixl_domain::definition::{Definition, Parameter};
use ixl_domain::{Day, Position, Text};
use ixl_replay::Reader;
use ixl_replay::governance::DefinitionVersion;

const USAGE: &str = "Example:\n  ixl definition NDWHOIS > hybrid.toml";

crate::command! {
    /// Show an index's recorded definition, with its versions and amendments
    #[command("definition", Reads, USAGE)]
    pub struct Request {
        /// Any of the index's symbols
        index: String = by_place();
        /// An earlier version [default: the newest]
        revision: Option<u32> = placeholder("NUMBER");
    }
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

/// A definition as TOML, with its versions and amendments.
pub fn answer(versions: &Versions) -> Answer {
    let definition = &versions.asked.definition;
    let mut answer = Answer::titled(format!("Definition of {}", definition.symbol));
    answer.field("index", Cell::index(&definition.symbol));
    answer.field("version", versions.asked.version);
    answer.field("toml", definition.to_toml());
    answer.drawing = Some(definition.to_toml());

    let recordings = versions.all.iter().map(|version| {
        row![
            version.number,
            version.event,
            Cell::time(version.attribution.time),
            version.attribution.actor.as_str(),
            version.attribution.reason.as_deref()
        ]
    });
    let amendments = definition.amendments.iter();
    let amendments = amendments.map(|change| row![change.effective, change.reason.as_str()]);
    let columns = "version,event,recorded,actor,reason";
    answer.tables = vec![
        Table::new("versions", "Versions", columns, recordings),
        Table::new("amendments", "Amendments", "effective,reason", amendments),
    ];
    answer
}
