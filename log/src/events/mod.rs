//! Events one at a time, whatever their stream.

mod lookup;
mod types;
mod unpack;
mod wording;

pub use lookup::{Lookup, id};
pub use types::TYPES;
pub use unpack::{signals, unpack};

use crate::LogView;
use crate::Result;
use crate::format::{Commit, SourceFile, SourcedFact};
use ixl_domain::decisions::{Decision, OfficialClose};
use ixl_domain::governance::{Control, LogNote};
use ixl_domain::point_and_figure::Signal;
use ixl_domain::{Day, Position, Price, Symbol, Text, Timestamp};

/// One event of the log.
#[derive(Clone, Debug, PartialEq)]
pub struct Event {
    pub position: Position,
    /// The date that it applies to, if there is one.
    pub day: Option<Day>,
    /// The index that decided it.
    pub index: Option<Symbol>,
    pub body: Body,
}

/// What an event says. A `source` is the number of a file among those of the event's commit.
#[derive(Clone, Debug, PartialEq)]
pub enum Body {
    Commit(Box<Commit>),
    Control(Control),
    Note(LogNote),
    Close {
        symbol: Symbol,
        price: Price,
        volume: Option<u64>,
        source: u32,
    },
    Tick {
        time: Timestamp,
        symbol: Symbol,
        price: Price,
        size: u64,
        regular: bool,
        id: Option<Text>,
        source: u32,
    },
    Fact(SourcedFact),
    Decision(Decision),
    Level(OfficialClose),
    Signal(RecordedSignal),
}

/// A recorded change of signal, with its tickers.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RecordedSignal {
    pub day: Day,
    /// The version of the index's definition.
    pub version: u32,
    pub numerator: Symbol,
    pub denominator: Symbol,
    pub signal: Signal,
}

impl Event {
    /// Whether the event came from outside, in a file or a batch.
    pub fn is_fact(&self) -> bool {
        self.source().is_some()
    }

    /// The number of a fact's file among the sources of its commit.
    pub fn source(&self) -> Option<u32> {
        match &self.body {
            Body::Close { source, .. } | Body::Tick { source, .. } => Some(*source),
            Body::Fact(sourced) => Some(sourced.source),
            _ => None,
        }
    }

    /// The line of a fact in its file. The log does not keep it for closes and ticks.
    pub fn line(&self) -> Option<u64> {
        match &self.body {
            Body::Fact(sourced) => Some(sourced.line),
            _ => None,
        }
    }

    /// The file that a fact came from.
    pub fn file(&self, log: &LogView) -> Result<Option<SourceFile>> {
        let Some(source) = self.source() else {
            return Ok(None);
        };
        let entry = log.commit_of(self.position)?;
        Ok(entry.and_then(|entry| entry.commit.sources.get(source as usize).cloned()))
    }

    /// The events that this one refers to.
    pub fn causes(&self) -> Vec<Position> {
        match &self.body {
            Body::Decision(decision) => decision.causes.clone(),
            Body::Control(
                Control::Void { target, .. } | Control::Acknowledgement { target, .. },
            ) => vec![*target],
            Body::Control(Control::VoidCommit { commit, .. }) => vec![*commit],
            Body::Control(Control::Supersede { target, by, .. }) => {
                [*target].into_iter().chain(*by).collect()
            }
            Body::Control(Control::Settlement(settlement)) => {
                settlement.cases.iter().map(|case| case.id).collect()
            }
            Body::Control(Control::Approval(approval)) => vec![approval.proposal],
            Body::Control(Control::Proposal(proposal)) => proposal.impact.cases.clone(),
            Body::Note(LogNote::Warning { about, .. }) => vec![*about],
            Body::Note(LogNote::Resolved { warning }) => vec![*warning],
            Body::Note(LogNote::Correction { replaces, by }) => vec![*replaces, *by],
            _ => Vec::new(),
        }
    }

    /// The ticker, list, rate or index that the event is about.
    pub fn subject(&self) -> Option<&Symbol> {
        match &self.body {
            Body::Close { symbol, .. } | Body::Tick { symbol, .. } => Some(symbol),
            Body::Note(LogNote::Warning { symbol, .. }) => Some(symbol),
            Body::Control(Control::Definition { definition, .. }) => Some(&definition.symbol),
            Body::Control(
                Control::Retirement { index, .. }
                | Control::Release { index, .. }
                | Control::Application { index, .. },
            ) => Some(index),
            Body::Fact(sourced) => sourced.fact.subject(),
            Body::Decision(decision) => decision.kind.subject(),
            Body::Signal(signal) => Some(&signal.numerator),
            _ => None,
        }
    }

    /// Whether the event names the symbol anywhere.
    pub fn mentions(&self, symbol: &Symbol) -> bool {
        if self.subject() == Some(symbol) || self.index.as_ref() == Some(symbol) {
            return true;
        }
        match &self.body {
            Body::Fact(sourced) => sourced.fact.mentions(symbol),
            Body::Decision(decision) => decision.kind.mentions(symbol),
            Body::Signal(signal) => signal.denominator == *symbol,
            Body::Control(Control::Assessment { affected, .. }) => {
                affected.iter().any(|affected| affected.index == *symbol)
            }
            Body::Control(Control::Settlement(settlement)) => {
                let mut indexes = settlement.indexes.iter();
                indexes.any(|settled| settled.index == *symbol)
            }
            _ => false,
        }
    }
}
