//! An index's audit trail: its decisions, each with its rule, inputs and cause.

use super::provenance::{Attribution, SourcedEvent, Timing, commit_of};
use super::{Period, caveats, index_symbol, recorded};
use crate::{Note, Result};
use ixl_domain::decisions::{Decision, DecisionKind, ReviewTrigger};
use ixl_domain::definition::Parameter;
use ixl_domain::methodologies::reasons::deleted_at_discretion;
use ixl_domain::{Day, Position, Symbol, Text};
use ixl_log::Filter;
use ixl_log::events::{Event, Lookup};
use ixl_log::format::Stream;
use ixl_replay::Reader;
use std::ops::RangeInclusive;

/// A decision can have thousands of causes. This many of them are read.
const MAX_INPUTS: usize = 3;

const USAGE: &str = "\
Examples:
  ixl audit NQDALI --from 2020-02-01 --to 2020-06-30
  ixl audit DWAMY --symbol S042 --format csv";

crate::command! {
    /// List an index's decisions, each with its rule, inputs and cause
    #[command("audit", Reads, USAGE)]
    pub struct Request {
        /// Any of the index's symbols
        index: String = by_place();
        period: Period;
        /// Only what concerns this security
        symbol: Option<Symbol>;
    }
}

/// An audit trail, oldest first.
#[derive(Clone, Debug)]
pub struct Trail {
    /// The security that it is narrowed to.
    pub symbol: Option<Symbol>,
    pub entries: Vec<Entry>,
    pub notes: Vec<Note>,
}

/// One event of a trail.
#[derive(Clone, Debug)]
pub enum Entry {
    Decision(AuditedDecision),
    /// A definition, a case or a settlement.
    Governance {
        event: Event,
        attribution: Attribution,
    },
}

/// A decision, with what stands behind it.
#[derive(Clone, Debug)]
pub struct AuditedDecision {
    pub position: Position,
    pub decision: Decision,
    pub timing: Timing,
    /// The parameters of a review that are our own reading of the methodology.
    pub assumed: Vec<Parameter>,
    /// Who ordered an override or a discretionary deletion, and why.
    pub discretion: Option<Attribution>,
    /// The first few of the events that caused it.
    pub inputs: Vec<SourcedEvent>,
    pub actor: Option<Text>,
}

impl Entry {
    /// The day of a decision, or the day on which anything else was recorded.
    pub fn day(&self) -> Day {
        match self {
            Self::Decision(audited) => audited.decision.day,
            Self::Governance { attribution, .. } => attribution.time.day(),
        }
    }

    /// Whether a person decided it, and not the rules.
    pub fn is_discretion(&self) -> bool {
        matches!(self, Self::Decision(audited) if audited.discretion.is_some())
    }
}

impl Request {
    /// Reads the trail.
    pub fn ask(&self, reader: &Reader) -> Result<Trail> {
        let index = index_symbol(reader, &self.index)?;
        let days = self.period.days()?;
        let mut entries = self.decisions(reader, index, days.clone())?;
        if self.symbol.is_none() {
            let governance = governance(reader, index)?.into_iter();
            entries.extend(governance.filter(|entry| days.contains(&entry.day())));
        }
        entries.sort_by_key(Entry::day);
        Ok(Trail {
            symbol: self.symbol.clone(),
            entries,
            notes: caveats(reader, index),
        })
    }

    fn decisions(
        &self,
        reader: &Reader,
        index: &Symbol,
        days: RangeInclusive<Day>,
    ) -> Result<Vec<Entry>> {
        let calendar = reader.inputs()?.calendar_of(index);
        let symbol = self.symbol.as_ref();
        let is_wanted =
            |decision: &Decision| symbol.is_none_or(|symbol| decision.kind.mentions(symbol));
        let mut lookup = Lookup::new(&reader.log);
        let mut entries = Vec::new();
        for logged in recorded(reader, index, days, is_wanted)? {
            let position = logged.position;
            let decision = logged.value;
            let mut inputs = Vec::new();
            for cause in decision.causes.iter().take(MAX_INPUTS) {
                inputs.push(SourcedEvent::new(reader, lookup.get(*cause)?)?);
            }
            entries.push(Entry::Decision(AuditedDecision {
                position,
                timing: Timing::of(reader, &calendar, decision.day, position)?,
                assumed: assumed(reader, index, &decision),
                discretion: discretion(reader, &decision)?,
                inputs,
                actor: commit_of(reader, position)?.map(|commit| commit.actor.clone()),
                decision,
            }));
        }
        Ok(entries)
    }
}

fn assumed(reader: &Reader, index: &Symbol, decision: &Decision) -> Vec<Parameter> {
    if let DecisionKind::Review(_) = decision.kind
        && let Some(defined) = reader.governance.version(index, decision.version)
    {
        return super::definition::assumed_parameters(&defined.definition, decision.day);
    }
    Vec::new()
}

/// Who ordered a decision, if a person did. Its first cause is then the fact that ordered it.
fn discretion(reader: &Reader, decision: &Decision) -> Result<Option<Attribution>> {
    let is_discretion = match &decision.kind {
        DecisionKind::Review(review) => review.trigger == ReviewTrigger::Override,
        DecisionKind::Deletion(deletion) => deletion.reason == deleted_at_discretion(),
        _ => false,
    };
    let order = decision.causes.first().filter(|_| is_discretion);
    order.map_or(Ok(None), |order| Attribution::of(reader, *order))
}

/// The index's definitions, cases and settlements.
fn governance(reader: &Reader, index: &Symbol) -> Result<Vec<Entry>> {
    let mut entries = Vec::new();
    for block in &reader.log.select(Filter::of(&[Stream::Control]))? {
        for event in reader.log.unpacked(block)? {
            if event.mentions(index)
                && let Some(attribution) = Attribution::of(reader, event.position)?
            {
                entries.push(Entry::Governance { event, attribution });
            }
        }
    }
    Ok(entries)
}
