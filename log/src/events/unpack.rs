//! From a block's events, which may be in columns, to single ones.

use super::{Body, Event, RecordedSignal};
use crate::format::columns::Table;
use crate::format::{Events, Header};
use ixl_domain::Day;
use ixl_domain::decisions::SignalChange;
use ixl_domain::governance::Control;

/// The events of a block, in order.
pub fn unpack(header: &Header, events: Events) -> Vec<Event> {
    let mut unpacked = Vec::with_capacity(header.count as usize);
    let mut push = |day: Day, body: Body| {
        unpacked.push(Event {
            position: header.first.plus(unpacked.len()),
            // An event that applies to no date, such as a definition, is stored with `Day::MIN`.
            day: (day > Day::MIN).then_some(day),
            index: header.index.clone(),
            body,
        });
    };
    match events {
        Events::Commit(commit) => push(header.days.first, Body::Commit(commit)),
        Events::Control(controls) => {
            for control in controls {
                let day = match control {
                    Control::Void { day, .. }
                    | Control::VoidCommit { day, .. }
                    | Control::Supersede { day, .. }
                    | Control::Application { day, .. }
                    | Control::Release { day, .. }
                    | Control::Acknowledgement { day, .. } => day,
                    _ => Day::MIN,
                };
                push(day, Body::Control(control));
            }
        }
        Events::Notes(notes) => {
            for dated in notes {
                push(dated.day, Body::Note(dated.note));
            }
        }
        Events::Facts(facts) => {
            for sourced in facts {
                push(sourced.day, Body::Fact(sourced));
            }
        }
        Events::Decisions(decisions) => {
            for decision in decisions {
                push(decision.day, Body::Decision(decision));
            }
        }
        Events::Levels(closes) => {
            for close in closes {
                push(close.day, Body::Level(close));
            }
        }
        Events::Signals { version, table } => {
            for signal in signals(version, &table) {
                push(signal.day, Body::Signal(signal));
            }
        }
        Events::Closes(table) => {
            for row in &table.rows {
                let entry = &table.dictionary[row.ticker as usize];
                let close = Body::Close {
                    symbol: entry.symbol.clone(),
                    price: row.price,
                    volume: row.volume,
                    source: entry.source,
                };
                push(row.day, close);
            }
        }
        Events::Ticks(table) => {
            for (place, row) in table.rows.iter().enumerate() {
                let entry = &table.dictionary[row.ticker as usize];
                let tick = Body::Tick {
                    time: row.time,
                    symbol: entry.symbol.clone(),
                    price: row.price,
                    size: row.size,
                    regular: row.regular,
                    id: table.id(place).cloned(),
                    source: entry.source,
                };
                push(header.days.first, tick);
            }
        }
    }
    unpacked
}

/// The signals of a block, with their tickers looked up.
pub fn signals(version: u32, table: &Table<SignalChange>) -> Vec<RecordedSignal> {
    let named = |row: &SignalChange| RecordedSignal {
        day: row.day,
        version,
        numerator: table.symbol(row.numerator).clone(),
        denominator: table.symbol(row.denominator).clone(),
        signal: row.signal,
    };
    table.rows.iter().map(named).collect()
}
