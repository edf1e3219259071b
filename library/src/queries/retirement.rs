//! An index's end.

use super::provenance::Attribution;
use crate::Result;
use ixl_domain::decisions::OfficialClose;
use ixl_domain::governance::Control;
use ixl_domain::{Day, Position, Symbol, Text};
use ixl_log::events::{Body, Lookup};
use ixl_replay::Reader;

/// What clients are told of a retirement.
pub struct Retirement {
    pub event: Position,
    pub index: Symbol,
    pub name: Text,
    /// Its own symbol, and those of its total and net levels.
    pub symbols: Vec<Symbol>,
    pub last_day: Day,
    /// The close of the last day, once it is published.
    pub last_close: Option<OfficialClose>,
    pub attribution: Option<Attribution>,
}

impl Retirement {
    /// The retirement at `event`, or `None` if the event is of another type.
    pub fn at(reader: &Reader, event: Position) -> Result<Option<Self>> {
        let body = Lookup::new(&reader.log).get(event)?.body;
        let Body::Control(Control::Retirement { index, day }) = body else {
            return Ok(None);
        };
        let definition = &reader.index(index.as_str())?.definition;
        let day = reader.inputs()?.last_level_day(&index, day);
        let mut closes = reader.record(&index, day, day)?;
        Ok(Some(Self {
            event,
            name: definition.name.clone(),
            symbols: definition.symbols().cloned().collect(),
            last_day: day,
            last_close: closes.pop().map(|(_, close)| close),
            attribution: Attribution::of(reader, event)?,
            index,
        }))
    }
}
