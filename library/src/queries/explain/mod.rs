//! Why a day's level, or a security's place in an index, was what it was.

mod level;
mod security;

pub use level::{Arithmetic, Contribution, LevelWorking, PriceBasis, Quotient};
pub use security::{ChartAgainst, Charts, LastReview, SecurityWorking, Verdict};

use super::caveats;
use super::definition::{Assumption, assumptions};
use super::provenance::{Attribution, Timing};
use crate::{Note, Result};
use ixl_domain::decisions::OfficialClose;
use ixl_domain::definition::Amendment;
use ixl_domain::{Day, Position, Symbol};
use ixl_replay::Reader;
use ixl_replay::governance::DefinitionVersion;
use ixl_replay::inputs::Denomination;

const USAGE: &str = "\
Examples:
  ixl explain NQDALI --on 2020-03-23
  ixl explain FOCUS5 --on 2025-06-13 --symbol SEC03";

crate::command! {
    /// Say why a day's level, or a security's place in the index, was what it was
    #[command("explain", Reads, USAGE)]
    pub struct Request {
        /// Any of the index's symbols
        index: String = by_place();
        /// The day [default: the last published]
        on: Option<Day>;
        /// Why this security was added, kept, sold, weighted so, or never chosen
        symbol: Option<Symbol>;
    }
}

/// One published day of one index.
pub struct PublishedDay {
    pub index: Symbol,
    /// The event of its official close.
    pub event: Position,
    pub close: OfficialClose,
    /// The definition under which it was calculated.
    pub defined: DefinitionVersion,
    /// The amendment whose rules were in force.
    pub amendment: Option<Amendment>,
    pub assumptions: Vec<Assumption>,
    pub denomination: Denomination,
    pub timing: Timing,
    pub attribution: Option<Attribution>,
}

/// A day, and the working behind its level or behind one security's place.
pub struct Explanation {
    pub day: PublishedDay,
    pub working: Explained,
    pub notes: Vec<Note>,
}

/// What is explained.
pub enum Explained {
    Level(Box<LevelWorking>),
    Security(Box<SecurityWorking>),
}

impl Request {
    /// Works the explanation out from the record and the facts behind it.
    pub fn ask(&self, reader: &Reader) -> Result<Explanation> {
        let day = PublishedDay::of(reader, &self.index, self.on)?;
        let mut notes = Vec::new();
        let working = match &self.symbol {
            Some(symbol) => {
                let working = day.security(reader, symbol)?;
                if let Some(component) = &working.held_through {
                    notes.push(Note::HeldThrough {
                        component: component.clone(),
                        symbol: working.symbol.clone(),
                        day: day.close.day,
                    });
                }
                Explained::Security(working.into())
            }
            None => Explained::Level(day.level(reader)?.into()),
        };
        notes.extend(caveats(reader, &day.index));
        Ok(Explanation {
            day,
            working,
            notes,
        })
    }
}

impl PublishedDay {
    /// The day `on` of the index that has `name`, or else its last.
    pub fn of(reader: &Reader, name: &str, on: Option<Day>) -> Result<Self> {
        let newest = reader.index(name)?;
        let index = &newest.definition.symbol;
        let (event, close) = reader.close_on(index, on)?;
        let defined = reader.governance.version(index, close.version);
        let defined = defined.unwrap_or(newest);
        let (_, amendment) = defined.definition.rules_on(close.day);
        let inputs = reader.inputs()?;
        let calendar = inputs.calendar_of(index);
        Ok(Self {
            index: index.clone(),
            event,
            close,
            defined: defined.clone(),
            amendment: amendment.cloned(),
            assumptions: assumptions(&defined.definition, close.day),
            denomination: inputs.denomination(index),
            timing: Timing::of(reader, &calendar, close.day, event)?,
            attribution: Attribution::of(reader, event)?,
        })
    }
}
