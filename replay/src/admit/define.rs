//! Recording definitions and the policy.

use super::{Admission, conclude};
use crate::format::{Operation, PackedBlock, SourceFile, Stream};
use crate::inputs::Inputs;
use crate::log::BlockSink;
use crate::{Author, Caution, Error, Ledger, Reader, Refusal, Result};
use ixl_domain::definition::{Definition, Document};
use ixl_domain::governance::Control;
use ixl_domain::{Day, Symbol};
use std::collections::{BTreeMap, BTreeSet};

/// For each document, in the order given: its version now, and whether that is new.
pub type Definitions = Vec<(u32, bool)>;

impl Ledger {
    /// Records each document that differs from the version in force.
    pub fn define(
        &mut self,
        documents: &[(SourceFile, Document)],
        author: &Author,
    ) -> Result<(Definitions, Admission)> {
        let reader = self.reader()?;
        let (governance, mut controls, mut versions) = (&reader.governance, Vec::new(), Vec::new());
        let mut given = BTreeMap::<Option<&Symbol>, &str>::new();
        for (source, document) in documents {
            let symbol = if let Document::Index(definition) = document {
                Some(&definition.symbol)
            } else {
                None
            };
            if let Some(other) = given.insert(symbol, &source.name) {
                return Err(Error::Refused(Refusal::DefinedTwice {
                    index: symbol.cloned(),
                    one: other.into(),
                    other: source.name.clone(),
                }));
            }
            let (version, control) = match document {
                Document::Policy(policy) => {
                    let version = governance.policy_version;
                    (
                        version,
                        (version == 0 || governance.policy != *policy).then_some(Control::Policy {
                            version: version + 1,
                            policy: *policy,
                        }),
                    )
                }
                Document::Index(definition) => {
                    let old = governance
                        .definitions
                        .get(&definition.symbol)
                        .and_then(|versions| versions.last());
                    let version = old.map_or(0, |old| old.version);
                    // A preset that was printed and read back has lost only the marks on its assumed keys.
                    let differs = old.is_none_or(|old| {
                        *old.definition
                            != Definition {
                                assumed: old.definition.assumed.clone(),
                                ..(**definition).clone()
                            }
                    });
                    (
                        version,
                        differs.then(|| Control::Definition {
                            version: version + 1,
                            definition: definition.clone(),
                        }),
                    )
                }
            };
            versions.push((version + u32::from(control.is_some()), control.is_some()));
            controls.extend(control.map(|control| (symbol, control)));
        }
        controls.sort_by_key(|(symbol, _)| *symbol);
        let mut draft = self.log.draft(author)?;
        draft.append_all(PackedBlock::all(
            Stream::Control,
            controls.into_iter().map(|(_, control)| (Day::MIN, control)),
        ))?;

        let inputs = reader.of(draft.view())?.inputs()?;
        let mut owners = BTreeMap::new();
        for (index, symbol) in inputs.definitions.iter().flat_map(|(index, defined)| {
            defined
                .definition
                .symbols()
                .map(move |symbol| (index, symbol))
        }) {
            if let Some(other) = owners.insert(symbol, index) {
                return Err(Error::Refused(Refusal::SymbolTaken {
                    symbol: symbol.clone(),
                    one: other.clone(),
                    other: index.clone(),
                }));
            }
        }

        inputs
            .dependencies()?
            .tiers(inputs.definitions.keys().cloned().collect())?;
        let mut sources: Vec<_> = documents.iter().map(|(source, _)| source.clone()).collect();
        sources.sort();
        let warnings = displaced_securities(&reader, &inputs)?;
        Ok((
            versions,
            Admission {
                warnings,
                ..conclude(
                    &reader,
                    draft,
                    Vec::new(),
                    Some((Operation::Define, sources)),
                )?
            },
        ))
    }
}

/// Where a rule names an index or a security, the index wins. So a new index can change one that was defined `before`.
fn displaced_securities(before: &Reader, after: &Inputs) -> Result<Vec<Caution>> {
    let was_defined = |index: &Symbol| before.governance.definitions.contains_key(index);
    let mut warnings = Vec::new();
    for old in before.governance.current().filter(|old| {
        before
            .governance
            .published
            .contains_key(&old.definition.symbol)
    }) {
        let subjects = old
            .definition
            .editions()?
            .into_iter()
            .flat_map(|edition| edition.rules.requirements().subjects);
        let displaced = BTreeSet::from_iter(subjects)
            .into_iter()
            .filter_map(|name| after.definitions.get_key_value(&name));
        warnings.extend(
            displaced
                .filter(|(name, _)| !was_defined(name))
                .map(|(name, new)| Caution::IndexDisplacesSecurity {
                    user: old.definition.symbol.clone(),
                    name: name.clone(),
                    definition: new.position,
                }),
        );
    }
    Ok(warnings)
}
