//! Offered closes and ticks against those in the log.

use super::batch::{Row, Span};
use super::{FactStatus, Reconciled, Validator};
use crate::format::MAX_BLOCK_EVENTS;
use crate::format::columns::{self, DictionaryEntry};
use crate::format::{PackedBlock, Stream};
use crate::{Error, Reader, Result};
use ixl_domain::facts::{Close, Tick};
use ixl_domain::{Day, Position, Price, Timestamp};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

/// Spans are sifted this many at a time, while those before them are written.
const AT_ONCE: usize = 8;

/// A close's price, and its volume plus one or 0.
type Quoted = (Price, u64);

/// A close in the log.
type Held = (Position, Quoted);

fn shown((price, extra): Quoted) -> String {
    extra.checked_sub(1).map_or(price.to_string(), |volume| {
        format!("{price} (volume {volume})")
    })
}

fn day_of(row: &Row) -> Day {
    Day::default().plus(row.when as i32)
}

/// As few blocks as will do, of even size.
fn block_size(rows: usize) -> usize {
    rows.div_ceil(rows.div_ceil(MAX_BLOCK_EVENTS).max(1)).max(1)
}

/// Puts ticks in time order, keeping the order of one instant, and packs them into blocks of one day each.
pub fn pack_ticks(
    calendar: &ixl_domain::Calendar,
    dictionary: &[DictionaryEntry],
    ticks: &mut [Tick],
) -> Vec<PackedBlock> {
    if !ticks.is_sorted_by_key(|tick| tick.time) {
        ticks.sort_by_key(|tick| tick.time);
    }
    let (mut rest, mut blocks) = (&*ticks, Vec::new());
    while let Some(date) = rest.first().map(|tick| calendar.day_of(tick.time)) {
        let midnight = calendar.at(date.plus(1), 0);
        let (day, later) = rest.split_at(rest.partition_point(|tick| tick.time < midnight).max(1));
        blocks.extend(day.chunks(block_size(day.len())).map(|rows| (date, rows)));
        rest = later;
    }
    blocks
        .into_par_iter()
        .map(|(day, rows)| columns::pack_ticks(dictionary, day, rows))
        .collect()
}

impl Validator<'_> {
    /// Hands over the new closes, and then the new ticks, in time order.
    pub(super) fn prices(
        &self,
        reader: &Reader,
        mut record: impl FnMut(Reconciled) -> Result<()> + Send,
    ) -> Result<()> {
        let spans = |ticks: bool| {
            self.dictionary
                .spans(
                    self.batches,
                    |part| if ticks { &part.ticks } else { &part.closes },
                )
                .into_iter()
                .map(move |span| (ticks, span))
        };
        let spans: Vec<_> = spans(false).chain(spans(true)).collect();
        let reconcile = |(ticks, span): &(bool, Span)| {
            if *ticks {
                self.ticks(span.rows())
            } else {
                self.closes(span.rows())
            }
        };
        let mut ready = Vec::<Result<Reconciled>>::new();
        for (done, spans) in spans
            .chunks(AT_ONCE)
            .chain([&[][..]])
            .enumerate()
            .map(|(done, some)| ((done * AT_ONCE, spans.len()), some))
        {
            let (recorded, next) = rayon::join(
                || {
                    ready
                        .into_iter()
                        .try_for_each(|reconciled| record(reconciled?))
                },
                || spans.par_iter().map(reconcile).collect(),
            );
            recorded?;
            ready = next;
            reader.progress("recording", done.0.min(done.1), done.1);
        }
        Ok(())
    }

    fn source_of(&self, row: &Row) -> u32 {
        self.dictionary.entries[row.ticker as usize].source
    }

    fn conflict(&self, row: &Row, other: String, recorded: Quoted, in_ledger: bool) -> Error {
        let what = format!(
            "the close of {} on {}",
            self.dictionary.entries[row.ticker as usize].symbol,
            day_of(row)
        );
        Error::Conflict {
            place: self.place(self.source_of(row), row.line),
            offered: format!("{what} is {}", shown((row.price, row.extra))),
            other,
            recorded: shown(recorded),
            in_ledger,
        }
    }

    fn closes(&self, mut rows: Vec<Row>) -> Result<Reconciled> {
        let mut reconciled = Reconciled::new(self.batches.len());
        if !rows.is_sorted_by_key(|row| (row.when, row.ticker)) {
            rows.sort_by_key(|row| (row.when, row.ticker));
        }
        let key = |row: &Row| (row.when, self.dictionary.first[row.ticker as usize]);
        let mut conflict = None;
        rows.dedup_by(|later, first| {
            if key(later) != key(first) {
                return false;
            }
            if later.price != first.price
                || (later.extra != first.extra && later.extra.min(first.extra) > 0)
            {
                conflict.get_or_insert_with(|| {
                    self.conflict(
                        later,
                        self.place(self.source_of(first), first.line),
                        (first.price, first.extra),
                        false,
                    )
                });
            }
            first.extra = first.extra.max(later.extra);
            !reconciled.count(self.source_of(later), later.line, &FactStatus::Known)
        });
        conflict.map_or(Ok(()), Err)?;

        let (places, history) = self.recorded_closes(&rows)?;
        let (mut closes, mut corrections, mut next) =
            (Vec::with_capacity(rows.len()), Vec::new(), 0);
        let mut used = vec![false; self.dictionary.entries.len()];
        for (place, row) in rows.iter_mut().enumerate() {
            let start = next;
            next += places[start..]
                .iter()
                .take_while(|of| **of == place)
                .count();
            let status = if start == next {
                FactStatus::New
            } else {
                self.judge_close(row, &history[start..next])?
            };
            if reconciled.count(self.source_of(row), row.line, &status) {
                corrections.extend(if let FactStatus::Replaces(old) = status {
                    Some((closes.len(), day_of(row), old))
                } else {
                    None
                });
                closes.push(Close {
                    day: day_of(row),
                    ticker: row.ticker,
                    price: row.price,
                    volume: row.extra.checked_sub(1),
                });
                used[row.ticker as usize] = true;
            }
        }
        reconciled.tickers = self
            .dictionary
            .entries
            .iter()
            .zip(used)
            .filter(|(_, used)| *used)
            .map(|(entry, _)| entry.symbol.clone())
            .collect();
        let size = block_size(closes.len());
        for (number, block) in closes.chunks(size).enumerate() {
            let own = corrections
                .iter()
                .filter(|(row, ..)| row / size == number)
                .map(|(row, day, old)| (row % size, *day, *old));
            reconciled.blocks.push((
                columns::pack_closes(&self.dictionary.entries, block),
                own.collect(),
            ));
        }
        Ok(reconciled)
    }

    /// Every close ever recorded for the day and ticker of a row, with that row's place; by place, then oldest first.
    fn recorded_closes(&self, rows: &[Row]) -> Result<(Vec<usize>, Vec<Held>)> {
        let Some((from, to)) = rows.first().map(day_of).zip(rows.last().map(day_of)) else {
            return Ok(Default::default());
        };
        let mut found = Vec::new();
        for block in self.inputs.blocks(Stream::Closes, from, to) {
            let table = self.inputs.log.closes(block)?;
            let tickers = self.dictionary.translate(&table.dictionary);
            found.extend(
                block
                    .numbered(table.rows)
                    .filter(|(_, old)| (from..=to).contains(&old.day))
                    .filter_map(|(position, old)| {
                        let key = (i64::from(old.day.number()), tickers[old.ticker as usize]?);
                        let place = rows
                            .binary_search_by_key(&key, |row| {
                                (row.when, self.dictionary.first[row.ticker as usize])
                            })
                            .ok()?;
                        Some((
                            place,
                            (
                                position,
                                (old.price, old.volume.map_or(0, |volume| volume + 1)),
                            ),
                        ))
                    }),
            );
        }
        found.sort_by_key(|(place, _)| *place);
        Ok(found.into_iter().unzip())
    }

    /// A blank volume says nothing: it agrees with any, and a correction without one keeps the recorded one.
    fn judge_close(&self, row: &mut Row, history: &[(Position, Quoted)]) -> Result<FactStatus> {
        let agrees = |(price, extra): &Quoted| {
            *price == row.price && (row.extra == 0 || row.extra == *extra)
        };
        let status = match self.judge(
            history,
            agrees,
            self.correct || self.provisional == Some(day_of(row)),
        ) {
            Ok(status) => status,
            Err((position, (price, 0))) if *price == row.price => FactStatus::Replaces(*position),
            Err((position, old)) => {
                return Err(self.conflict(
                    row,
                    format!("the ledger (event {position})"),
                    *old,
                    true,
                ));
            }
        };
        if let (FactStatus::Replaces(replaced), 0) = (&status, row.extra) {
            row.extra = history
                .iter()
                .find(|(position, _)| position == replaced)
                .map_or(0, |(_, (_, extra))| *extra);
        }
        Ok(status)
    }

    /// Identical ticks are distinct trades, so a file adds only the copies beyond those that the log or another file has.
    fn ticks(&self, mut rows: Vec<Row>) -> Result<Reconciled> {
        let mut reconciled = Reconciled::new(self.batches.len());
        rows.sort_by_key(|row| row.when);
        let Some((from, to)) = rows
            .first()
            .zip(rows.last())
            .map(|(first, last)| (Timestamp(first.when), Timestamp(last.when)))
        else {
            return Ok(reconciled);
        };
        let mut copies = FxHashMap::<(i64, u32, Price, u64), u32>::default();
        let overlaps = |times: crate::format::Span<Timestamp>| times.overlaps(from, to);
        for block in self
            .inputs
            .blocks(
                Stream::Ticks,
                self.calendar.day_of(from),
                self.calendar.day_of(to),
            )
            .filter(|block| block.header.times.is_some_and(overlaps))
        {
            let table = self.inputs.log.ticks(block)?;
            let tickers = self.dictionary.translate(&table.dictionary);
            let counts = |(position, old): &(Position, Tick)| {
                (from..=to).contains(&old.time) && !(self.correct && self.inputs.is_void(*position))
            };
            for (_, old) in block.numbered(table.rows).filter(counts) {
                if let Some(ticker) = tickers[old.ticker as usize] {
                    *copies
                        .entry((
                            old.time.0,
                            ticker,
                            old.price,
                            old.size << 1 | u64::from(old.regular),
                        ))
                        .or_default() += 1;
                }
            }
        }
        let may_repeat = !copies.is_empty()
            || rows
                .iter()
                .any(|row| self.source_of(row) != self.source_of(&rows[0]));
        let (mut offered, mut ticks) = (
            FxHashMap::<_, u32>::default(),
            Vec::with_capacity(rows.len()),
        );
        for row in &rows {
            let is_known = may_repeat && {
                let key = (
                    row.when,
                    self.dictionary.first[row.ticker as usize],
                    row.price,
                    row.extra,
                );
                let (copy, had) = (
                    *offered
                        .entry((key, row.ticker))
                        .and_modify(|copy| *copy += 1)
                        .or_insert(1),
                    copies.entry(key).or_default(),
                );
                copy <= std::mem::replace(had, copy.max(*had))
            };
            if reconciled.count(
                self.source_of(row),
                row.line,
                if is_known {
                    &FactStatus::Known
                } else {
                    &FactStatus::New
                },
            ) {
                ticks.push(row.tick());
            }
        }
        reconciled.blocks = pack_ticks(&self.calendar, &self.dictionary.entries, &mut ticks)
            .into_iter()
            .map(|block| (block, Vec::new()))
            .collect();
        Ok(reconciled)
    }
}
