//! Packs what an index decides, day by day, into its three streams of blocks.

use crate::Result;
use crate::engine::IndexCalculator;
use crate::format::MAX_BLOCK_EVENTS;
use crate::format::columns::{self, Table};
use crate::format::{PackedBlock, Stream};
use crate::log::BlockSink;
use ixl_domain::decisions::{Decision, OfficialClose, SignalChange};
use ixl_domain::{Day, Position, Symbol};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

/// Levels are read one day at a time by most commands, so their blocks stay small.
const LEVELS_A_BLOCK: u32 = 1024;

/// The decisions and closes of a day from which packing is shared out.
const PARALLEL_FROM: usize = 300;

/// Blocks that wait for their place in the log.
impl BlockSink for Vec<PackedBlock> {
    fn append(&mut self, block: PackedBlock) -> Result<Position> {
        self.push(block);
        Ok(Position(0))
    }
}

/// The unfinished blocks of one index.
pub struct Recorder {
    index: Symbol,
    version: u32,
    decisions: PackedBlock,
    levels: PackedBlock,
    signals: Table<SignalChange>,
    numbers: FxHashMap<Symbol, u32>,
    /// The first and the last day recorded.
    pub first: Option<Day>,
    pub last: Option<OfficialClose>,
    pub days: usize,
}

impl Recorder {
    pub fn new(index: Symbol) -> Self {
        Self {
            index,
            version: 0,
            decisions: PackedBlock::empty(Stream::Decisions),
            levels: PackedBlock::empty(Stream::Levels),
            signals: Table {
                dictionary: Vec::new(),
                rows: Vec::new(),
            },
            numbers: FxHashMap::default(),
            first: None,
            last: None,
            days: 0,
        }
    }

    /// Takes the runner's output for the day, if it has closed one.
    pub fn record(
        &mut self,
        calculator: &mut IndexCalculator,
        sink: &mut dyn BlockSink,
    ) -> Result<()> {
        let Some(close) = calculator.output.close else {
            return Ok(());
        };
        let (day, output) = (close.day, &mut calculator.output);
        self.version = close.version;
        for (kind, causes) in output.journal.drain(..) {
            self.decisions.push(
                day,
                Decision {
                    day,
                    version: close.version,
                    causes,
                    kind,
                },
            );
            if self.decisions.is_full() {
                self.flush(Stream::Decisions, sink)?;
            }
        }
        let mut rest = output.signals.as_slice();
        while let Some(part) = rest
            .split_off(..rest.len().min(MAX_BLOCK_EVENTS - self.signals.rows.len()))
            .filter(|part| !part.is_empty())
        {
            let mut numbers = vec![None; output.charted.len()];
            for &(numerator, denominator, signal) in part {
                let [numerator, denominator] =
                    [numerator, denominator].map(usize::from).map(|slot| {
                        *numbers[slot].get_or_insert_with(|| self.number(&output.charted[slot]))
                    });
                self.signals.rows.push(SignalChange {
                    day,
                    numerator,
                    denominator,
                    signal,
                });
            }
            if self.signals.rows.len() == MAX_BLOCK_EVENTS {
                self.flush(Stream::Signals, sink)?;
            }
        }
        let previous = self
            .last
            .replace(close)
            .filter(|_| self.levels.header.count > 0);
        columns::push_level(&mut self.levels, previous.as_ref(), &close);
        (self.first, self.days) = (self.first.or(Some(day)), self.days + 1);
        if self.levels.header.count >= LEVELS_A_BLOCK {
            self.flush(Stream::Levels, sink)
        } else {
            Ok(())
        }
    }

    /// The same for many indexes, packed on all cores where that pays. Their blocks keep the order of the indexes.
    pub fn record_all(
        closed: Vec<(&mut Self, &mut IndexCalculator)>,
        sink: &mut dyn BlockSink,
    ) -> Result<()> {
        if closed
            .iter()
            .map(|(_, calculator)| 1 + calculator.output.journal.len())
            .sum::<usize>()
            < PARALLEL_FROM
        {
            return closed
                .into_iter()
                .try_for_each(|(recorder, calculator)| recorder.record(calculator, sink));
        }
        let pack = |(recorder, calculator): (&mut Self, &mut IndexCalculator)| {
            let mut blocks = Vec::new();
            recorder.record(calculator, &mut blocks).map(|()| blocks)
        };
        sink.append_all(
            closed
                .into_par_iter()
                .map(pack)
                .collect::<Result<Vec<_>>>()?
                .into_iter()
                .flatten()
                .collect(),
        )
    }

    fn number(&mut self, symbol: &Symbol) -> u32 {
        *self.numbers.entry(symbol.clone()).or_insert_with(|| {
            self.signals.dictionary.push(columns::DictionaryEntry {
                symbol: symbol.clone(),
                source: 0,
            });
            self.signals.dictionary.len() as u32 - 1
        })
    }

    fn flush(&mut self, stream: Stream, sink: &mut dyn BlockSink) -> Result<()> {
        let mut block = match stream {
            Stream::Decisions => std::mem::replace(&mut self.decisions, PackedBlock::empty(stream)),
            Stream::Levels => std::mem::replace(&mut self.levels, PackedBlock::empty(stream)),
            _ => {
                let block = columns::pack_signals(self.version, &self.signals);
                self.signals.dictionary.clear();
                self.signals.rows.clear();
                self.numbers.clear();
                block
            }
        };
        block.header.index = Some(self.index.clone());
        if block.header.count > 0 {
            sink.append(block).map(drop)
        } else {
            Ok(())
        }
    }

    pub fn finish(&mut self, sink: &mut dyn BlockSink) -> Result<()> {
        [Stream::Signals, Stream::Decisions, Stream::Levels]
            .into_iter()
            .try_for_each(|stream| self.flush(stream, sink))
    }
}
