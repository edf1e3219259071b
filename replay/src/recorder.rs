//! Packs what an index decides, day by day, into its streams of blocks.

use crate::Result;
use crate::engine::{DayOutput, IndexStop};
use crate::sink::BlockSink;
use ixl_domain::decisions::{Decision, DecisionKind, OfficialClose, SignalChange};
use ixl_domain::{Day, Symbol};
use ixl_log::format::columns::{self, DictionaryEntry, Table};
use ixl_log::format::{MAX_BLOCK_EVENTS, PackedBlock, Stream};
use ixl_projections::charts::Change;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

/// Levels are read one day at a time by most commands, so their blocks stay small.
const LEVELS_A_BLOCK: u32 = 1024;

/// Packing is shared out among the cores on a day with at least this many decisions and closes.
const PARALLEL_FROM: usize = 300;

/// The unfinished blocks of one index.
pub struct Recorder {
    index: Symbol,
    decisions: PackedBlock,
    levels: PackedBlock,
    signals: Table<SignalChange>,
    /// Each ticker's place in the dictionary of `signals`.
    numbers: FxHashMap<Symbol, u32>,
    /// The version of the index's definition.
    version: u32,
    /// The last day recorded.
    pub last: Option<OfficialClose>,
}

/// The block that records an index's stop.
pub fn stop_block(index: &Symbol, version: u32, stopped: &IndexStop) -> PackedBlock {
    let decision = Decision {
        day: stopped.day,
        version,
        causes: Vec::from_iter(stopped.stop.event()),
        kind: DecisionKind::Stop(stopped.stop.clone()),
    };
    let mut block = PackedBlock::empty(Stream::Stops);
    block.header.index = Some(index.clone());
    block.push(stopped.day, decision);
    block
}

impl Recorder {
    pub fn new(index: Symbol) -> Self {
        Self {
            index,
            decisions: PackedBlock::empty(Stream::Decisions),
            levels: PackedBlock::empty(Stream::Levels),
            signals: Table {
                dictionary: Vec::new(),
                rows: Vec::new(),
            },
            numbers: FxHashMap::default(),
            version: 0,
            last: None,
        }
    }

    /// Takes an index's output, if it has closed a day. Returns the blocks that this has filled.
    pub fn record(&mut self, output: &mut DayOutput) -> Vec<PackedBlock> {
        let mut full = Vec::new();
        // An index decides nothing on a day that has no level, so nothing is lost here.
        let Some(close) = output.close else {
            return full;
        };
        let is_next = self.last.is_none_or(|last| last.day < close.day);
        assert!(is_next, "an index records each day once, and in order");
        self.version = close.version;
        for decision in output.decisions.drain(..) {
            self.decisions.push(close.day, decision);
            if self.decisions.is_full() {
                full.push(self.take_decisions());
            }
        }

        let mut signals = output.signals.as_slice();
        while !signals.is_empty() {
            let room = MAX_BLOCK_EVENTS - self.signals.rows.len();
            let (fitting, rest) = signals.split_at(room.min(signals.len()));
            self.push_signals(close.day, fitting, &output.charted);
            if fitting.len() == room {
                full.push(self.take_signals());
            }
            signals = rest;
        }

        // A level is stored relative to the one before it, but a block's first must stand alone.
        let previous = self.last.as_ref().filter(|_| self.levels.header.count > 0);
        columns::push_level(&mut self.levels, previous, &close);
        if self.levels.header.count >= LEVELS_A_BLOCK {
            full.push(self.take_levels());
        }

        self.last = Some(close);

        full
    }

    /// Records the outputs of many indexes, on all cores where that pays. Their blocks keep the
    /// order of the indexes, so the log does not depend on the number of cores.
    pub fn record_all(
        closed: Vec<(&mut Self, &mut DayOutput)>,
        sink: &mut dyn BlockSink,
    ) -> Result<()> {
        let events: usize = closed
            .iter()
            .map(|(_, output)| 1 + output.decisions.len())
            .sum();
        let record = |(recorder, output): (&mut Self, &mut DayOutput)| recorder.record(output);
        let full: Vec<_> = if events < PARALLEL_FROM {
            closed.into_iter().flat_map(record).collect()
        } else {
            closed.into_par_iter().flat_map_iter(record).collect()
        };
        if full.is_empty() {
            return Ok(());
        }
        sink.append_all(full)
    }

    /// Appends the blocks that are not full.
    pub fn finish(&mut self, sink: &mut dyn BlockSink) -> Result<()> {
        for block in [
            self.take_signals(),
            self.take_decisions(),
            self.take_levels(),
        ] {
            if block.header.count > 0 {
                sink.append(block)?;
            }
        }
        Ok(())
    }

    fn push_signals(&mut self, day: Day, changes: &[Change], charted: &[Symbol]) {
        // A ticker is looked up once a day, and not once for each of its signals.
        let mut numbers = vec![None; charted.len()];
        for change in changes {
            let mut number = |slot: u16| {
                let slot = usize::from(slot);
                *numbers[slot].get_or_insert_with(|| self.number(&charted[slot]))
            };
            let row = SignalChange {
                day,
                numerator: number(change.numerator),
                denominator: number(change.denominator),
                signal: change.signal,
            };
            self.signals.rows.push(row);
        }
    }

    fn number(&mut self, symbol: &Symbol) -> u32 {
        let dictionary = &mut self.signals.dictionary;
        *self.numbers.entry(symbol.clone()).or_insert_with(|| {
            dictionary.push(DictionaryEntry {
                symbol: symbol.clone(),
                source: 0,
            });
            dictionary.len() as u32 - 1
        })
    }

    fn take_decisions(&mut self) -> PackedBlock {
        let block = std::mem::replace(&mut self.decisions, PackedBlock::empty(Stream::Decisions));
        self.of_index(block)
    }

    fn take_levels(&mut self) -> PackedBlock {
        let block = std::mem::replace(&mut self.levels, PackedBlock::empty(Stream::Levels));
        self.of_index(block)
    }

    fn take_signals(&mut self) -> PackedBlock {
        let block = columns::pack_signals(self.version, &self.signals);
        self.signals.dictionary.clear();
        self.signals.rows.clear();
        self.numbers.clear();
        self.of_index(block)
    }

    fn of_index(&self, mut block: PackedBlock) -> PackedBlock {
        block.header.index = Some(self.index.clone());
        block
    }
}
