//! Recording definitions and the policy.

use crate::admit::{Admission, assess};
use crate::governance::GovernanceState;
use crate::inputs::Inputs;
use crate::sink::BlockSink;
use crate::{Author, Caution, Error, Ledger, Reader, Refusal, Result, Unapproved};
use ixl_domain::approvals::Act;
use ixl_domain::calendar::CalendarTable;
use ixl_domain::definition::{Definition, Document};
use ixl_domain::governance::{Control, Policy};
use ixl_domain::{Day, Symbol};
use ixl_log::format::{Operation, PackedBlock, SourceFile, Stream};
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
        let mut given = BTreeMap::new();
        let mut versions = Vec::new();
        // Calendars go first, then the policy, then the indexes in order of symbol.
        let mut controls = BTreeMap::new();
        let governance = &reader.governance;
        let mut named = Vec::new();
        for (source, document) in documents {
            let (index, revision) = match document {
                Document::Policy(policy) => {
                    check_keys(policy)?;
                    (None, revise_policy(governance, policy))
                }
                Document::Calendar(table) => {
                    (Some(&table.name), revise_calendar(governance, table))
                }
                Document::Index(definition) => {
                    named.extend(&definition.calendar.names);
                    (
                        Some(&definition.symbol),
                        revise_index(governance, definition),
                    )
                }
            };
            let key = (!matches!(document, Document::Calendar(_)), index);
            if let Some(other) = given.insert(key, source.name.as_str()) {
                return Err(Error::Refused(Refusal::DefinedTwice {
                    index: index.cloned(),
                    one: other.into(),
                    other: source.name.clone(),
                }));
            }
            versions.push((revision.version, revision.control.is_some()));
            if let Some(control) = revision.control {
                controls.insert(key, control);
            }
        }
        if let Some(Control::Policy { policy, .. }) = controls.get(&(true, None))
            && self.must_propose(author)?
        {
            if controls.len() > 1 {
                return Err(Unapproved::NotAlone("a change of the policy").into());
            }
            let of_policy = documents
                .iter()
                .filter(|(_, document)| matches!(document, Document::Policy(_)));
            let sources = of_policy.map(|(source, _)| source.clone()).collect();
            let policy = policy.clone();
            let proposal = self.propose(Act::Policy { policy }, sources, author)?;
            return Ok((versions, Admission::proposed(proposal)));
        }
        let mut draft = self.draft(author)?;
        let built_in = governance.calendars_to_record(named).into_iter();
        let controls = built_in
            .chain(controls.into_values())
            .map(|control| (Day::MIN, control));
        draft.append_all(PackedBlock::all(Stream::Control, controls))?;

        let inputs = reader.of(draft.view())?.inputs()?;
        refuse_shared_symbols(&inputs)?;
        // Sorting the indexes into tiers fails if they use each other in a circle.
        let indexes = inputs.definitions.keys().cloned().collect();
        inputs.dependencies()?.tiers(indexes)?;
        for index in inputs.definitions.keys() {
            inputs.check_markets(index)?;
        }
        for (_, document) in documents {
            if let Document::Index(definition) = document {
                refuse_closed_base_date(&inputs, definition)?;
            }
        }
        let mut warnings = displaced_securities(&reader, &inputs)?;
        warnings.extend(differing_timings(&inputs)?);

        let mut admission = assess(&reader, &mut draft, Vec::new(), warnings)?;
        if !draft.is_empty() {
            let mut sources: Vec<_> = documents.iter().map(|(source, _)| source.clone()).collect();
            sources.sort();
            admission.position = Some(draft.commit(Operation::Define, sources)?);
        }
        Ok((versions, admission))
    }
}

/// The version that a document is, and the event that records it if it is new.
struct Revision {
    version: u32,
    control: Option<Control>,
}

/// Refuses a key that cannot be read. Nobody could sign with it, so the policy might never be
/// changed again.
fn check_keys(policy: &Policy) -> Result<()> {
    let mut approvers = policy.approvers.iter();
    match approvers.find(|approver| ssh_key::PublicKey::from_openssh(&approver.key).is_err()) {
        Some(approver) => Err(Unapproved::UnreadableKey(approver.name.clone()).into()),
        None => Ok(()),
    }
}

fn revise_policy(governance: &GovernanceState, policy: &Policy) -> Revision {
    let is_new = governance.policy_version == 0 || governance.policy != *policy;
    let version = governance.policy_version + u32::from(is_new);
    let policy = policy.clone();
    let control = is_new.then_some(Control::Policy { version, policy });
    Revision { version, control }
}

fn revise_calendar(governance: &GovernanceState, table: &CalendarTable) -> Revision {
    let editions: Vec<_> = governance.editions_of(&table.name).collect();
    let is_new = editions
        .last()
        .is_none_or(|last| last.value.table() != table);
    Revision {
        version: editions.len() as u32 + u32::from(is_new),
        control: is_new.then(|| Control::Calendar(table.clone().into())),
    }
}

/// Refuses a base date on a weekend or a holiday. Closures are left out of this: one can be
/// recorded at any time, so it only moves the base date back.
fn refuse_closed_base_date(inputs: &Inputs, definition: &Definition) -> Result<()> {
    let calendar = inputs.calendar_of(&definition.symbol).with_closures(&[]);
    let day = definition.base_date;
    // An overlay takes its base's calendar, which is unknown until the base is defined.
    let awaits_base = definition
        .base_index()
        .is_some_and(|base| !inputs.definitions.contains_key(&base));
    if calendar.is_trading(day) || (awaits_base && day.is_weekday()) {
        return Ok(());
    }
    Err(Refusal::BaseDateClosed {
        index: definition.symbol.clone(),
        day,
        next: calendar.on_or_after(day),
    }
    .into())
}

fn revise_index(governance: &GovernanceState, definition: &Definition) -> Revision {
    let versions = governance.definitions.get(&definition.symbol);
    let old = versions.and_then(|versions| versions.last());
    let is_new = old.is_none_or(|old| {
        // A preset that was printed and read back has lost only the marks on its assumed keys.
        let with_old_marks = Definition {
            assumed: old.definition.assumed.clone(),
            ..definition.clone()
        };
        *old.definition != with_old_marks
    });
    let version = old.map_or(0, |old| old.version) + u32::from(is_new);
    let control = is_new.then(|| Control::Definition {
        version,
        definition: Box::new(definition.clone()),
    });
    Revision { version, control }
}

fn refuse_shared_symbols(inputs: &Inputs) -> Result<()> {
    let mut owners = BTreeMap::new();
    for (index, defined) in inputs.definitions.iter() {
        for symbol in defined.definition.symbols() {
            if let Some(other) = owners.insert(symbol, index) {
                return Err(Error::Refused(Refusal::SymbolTaken {
                    symbol: symbol.clone(),
                    one: other.clone(),
                    other: index.clone(),
                }));
            }
        }
    }
    Ok(())
}

/// Warns of an index whose `timing` differs from a sleeve's. It follows the sleeve's rebalance only
/// on a pricing day of its own, so it would miss some.
fn differing_timings(inputs: &Inputs) -> Result<Vec<Caution>> {
    let mut warnings = Vec::new();
    for (index, sleeves) in inputs.dependencies()?.components {
        for sleeve in sleeves {
            if let Some(user) = inputs.definitions.get(&index)
                && let Some(used) = inputs.definitions.get(&sleeve)
                && user.definition.differs_in_timing(&used.definition)
            {
                warnings.push(Caution::TimingsDiffer {
                    index: index.clone(),
                    sleeve,
                });
            }
        }
    }
    Ok(warnings)
}

/// Warns where a new index takes the name of a security that a published index reads. A rule that
/// names both gets the index, so defining an index SPY changes a rule that read the fund SPY.
fn displaced_securities(before: &Reader, after: &Inputs) -> Result<Vec<Caution>> {
    let governance = &before.governance;
    let mut warnings = Vec::new();
    for old in governance.current() {
        let user = &old.definition.symbol;
        if !governance.published.contains_key(user) {
            continue;
        }
        let mut subjects = BTreeSet::<Symbol>::new();
        for edition in old.definition.editions()? {
            subjects.extend(edition.rules.requirements().subjects);
        }
        for name in subjects {
            if let Some(new) = after.definitions.get(&name)
                && !governance.definitions.contains_key(&name)
            {
                warnings.push(Caution::IndexDisplacesSecurity {
                    user: user.clone(),
                    name,
                    definition: new.position,
                });
            }
        }
    }
    Ok(warnings)
}
