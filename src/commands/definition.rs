//! `ixl definition`

use crate::output::{Answer, Cell, Table, row};
use ixl_domain::Day;
use ixl_domain::definition::Definition;
use ixl_replay::{Error, Reader, Result};

/// Show an index's recorded definition, with its versions and amendments
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ixl definition NDWHOIS > hybrid.toml")]
pub struct Args {
    /// Any of the index's symbols
    index: String,
    /// An earlier version [default: the newest]
    #[arg(long, value_name = "NUMBER")]
    revision: Option<u32>,
}

/// What is our own reading, and not the methodology document's, in the rules of `day`.
pub fn assumptions(definition: &Definition, day: Day) -> Vec<String> {
    let parameters = definition
        .rules_on(day)
        .0
        .iter()
        .filter(|parameter| parameter.assumed)
        .map(|parameter| format!("{} = {}", parameter.key, parameter.value));
    parameters
        .chain(
            definition
                .assumed
                .iter()
                .map(|key| format!("the {}", key.replace('_', " "))),
        )
        .chain(definition.assumed_methods().iter().map(ToString::to_string))
        .collect()
}

impl Args {
    pub fn view(&self, reader: &Reader) -> Result<Answer> {
        let newest = reader.index(&self.index)?;
        let (index, version) = (
            &newest.definition.symbol,
            self.revision.unwrap_or(newest.version),
        );
        let defined = reader.governance.version(index, version).ok_or_else(|| {
            Error::refused(
                format!("{index} has no version {version}"),
                format!("its versions are 1 to {}", newest.version),
            )
        })?;
        let versions = reader.governance.definitions[index]
            .iter()
            .filter_map(|defined| {
                let commit = &reader.log.commit_of(defined.position)?.commit;
                Some(row![
                    defined.version,
                    defined.position,
                    Cell::time(commit.time),
                    commit.actor.as_str(),
                    commit.reason.clone()
                ])
            });
        let amendments = defined
            .definition
            .amendments
            .iter()
            .map(|amendment| row![amendment.effective, amendment.reason.as_str()]);
        let mut view = Answer {
            drawing: Some(defined.definition.to_toml()),
            ..Answer::titled(format!("Definition of {index}"))
        };
        view.field("index", Cell::Index(index.clone()))
            .field("version", version)
            .field("toml", defined.definition.to_toml());
        view.tables = vec![
            Table::new(
                "versions",
                "Versions",
                "version,event,recorded,actor,reason",
                versions,
            ),
            Table::new("amendments", "Amendments", "effective,reason", amendments),
        ];
        Ok(view)
    }
}
