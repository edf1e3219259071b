//! `ixl log`

use super::Period;
use crate::output::{Answer, Cell, Row, Table, row};
use ixl_domain::wording::listed;
use ixl_domain::{Day, Position, Symbol};
use ixl_replay::events::{self, Event, TYPES};
use ixl_replay::format::{Events, Stream};
use ixl_replay::log::Block;
use ixl_replay::{Reader, Result};

const COLUMNS: &str =
    "position,date,type,index,symbol,withdrawn,detail,causes,source,recorded,actor,reason,id";

/// List the events themselves, in the order in which they were recorded
#[derive(clap::Args, Clone)]
#[command(
    after_help = "Examples:\n  ixl log --type commit\n  ixl log --type action,close --symbol AAPL --from 2020-08-28 --to 2020-08-31"
)]
pub struct Args {
    #[command(flatten)]
    period: Period,
    /// Event types, such as close, tick, action, signal, review, rebalance, deletion, level, warning or commit
    #[arg(long = "type", id = "type", value_name = "TYPE", value_delimiter = ',', value_parser = event_type)]
    types: Vec<&'static str>,
    /// Only events that name this ticker, list or index
    #[arg(long)]
    symbol: Option<Symbol>,
    /// Only events after this position
    #[arg(
        long,
        value_name = "POSITION",
        default_value_t = 0,
        hide_default_value = true
    )]
    after: u64,
    /// At most this many events
    #[arg(long, value_name = "COUNT")]
    limit: Option<usize>,
}

fn event_type(text: &str) -> Result<&'static str, String> {
    let (all, typed) = (
        || TYPES.iter().flat_map(|(_, types)| types.iter().copied()),
        text.trim().to_lowercase().replace('_', "-"),
    );
    all()
        .find(|name| *name == typed || Some(*name) == typed.strip_suffix('s'))
        .ok_or_else(|| format!("the types are {}", listed(all())))
}

fn event_row(reader: &Reader, event: &Event) -> Row {
    let (snapshot, position) = (&reader.log, event.position);
    let commit = snapshot
        .commit_of(position)
        .map(|committed| &committed.commit);
    let (index, withdrawn) = (
        event.index.clone().map(Cell::Index),
        reader
            .governance
            .voids
            .get(&position)
            .map(|void| void.position),
    );
    let mut row = row![
        position,
        event.day,
        event.type_name(),
        index,
        event.subject(),
        withdrawn,
        event.describe(),
        event.causes(),
        event.origin(snapshot)
    ];
    row.extend(row![
        commit.map(|commit| Cell::time(commit.time)),
        commit.map(|commit| commit.actor.as_str()),
        commit.and_then(|commit| commit.reason.clone())
    ]);
    row.push(Cell::text(events::id(snapshot.id(), position)));
    row
}

impl Args {
    /// The rows of one block, at most `room` of them.
    fn rows(
        &self,
        reader: &Reader,
        block: &Block,
        (from, to): (Day, Day),
        room: usize,
    ) -> Result<Vec<Row>> {
        let events = reader.log.events(block)?;
        let dictionary = match &events {
            Events::Closes(table) => Some(&table.dictionary),
            Events::Ticks(table) => Some(&table.dictionary),
            _ => None,
        };
        if self
            .symbol
            .as_ref()
            .zip(dictionary)
            .is_some_and(|(symbol, tickers)| tickers.iter().all(|entry| entry.symbol != *symbol))
        {
            return Ok(Vec::new());
        }
        let wanted = |event: &&Event| {
            event.position > Position(self.after)
                && (from..=to).contains(&event.day.unwrap_or(Day::MIN))
                && (self.types.is_empty() || self.types.contains(&event.type_name()))
                && self
                    .symbol
                    .as_ref()
                    .is_none_or(|symbol| event.mentions(symbol))
        };
        Ok(events::unpack(&block.header, events)
            .iter()
            .filter(wanted)
            .take(room)
            .map(|event| event_row(reader, event))
            .collect())
    }

    pub fn view(&self, reader: &Reader) -> Result<Answer> {
        let days = self.period.days()?;
        let streams: Vec<_> = TYPES
            .iter()
            .filter(|(_, types)| {
                self.types.is_empty() || types.iter().any(|name| self.types.contains(name))
            })
            .map(|(stream, _)| *stream)
            .collect();
        let may_match = |block: &&Block| {
            let header = &block.header;
            streams.contains(&header.stream)
                && header.last().0 > self.after
                && (header.stream == Stream::Control || header.overlaps(days.0, days.1))
        };
        let blocks: Vec<_> = reader
            .log
            .blocks()
            .iter()
            .filter(may_match)
            .cloned()
            .collect();
        let (args, reader, mut room) = (
            self.clone(),
            reader.clone(),
            self.limit.unwrap_or(usize::MAX),
        );
        let mut batches = blocks.into_iter().map_while(move |block| {
            (room > 0).then(|| {
                args.rows(&reader, &block, days, room)
                    .inspect(|rows| room -= rows.len())
            })
        });
        // The first rows set the widths of the columns.
        let mut first = Vec::new();
        while first.len() < 2000
            && let Some(rows) = batches.next()
        {
            first.extend(rows?);
        }
        Ok(Answer {
            more: Some(Box::new(batches)),
            ..Table::new("events", "Events", COLUMNS, first)
                .showing_columns(7)
                .into()
        })
    }
}
