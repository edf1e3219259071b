//! Finding the recorded trade that an offered tick corrects: that of its id, or else one of its
//! ticker and instant which the import does not repeat.

use super::Reconciler;
use crate::admit::staging::StagedRow;
use crate::{Error, Refusal, Result};
use ixl_domain::{Position, Text};
use rustc_hash::FxHashMap;

/// A trade that is in force.
pub struct RecordedTrade {
    pub position: Position,
    /// The trade as a row, whose ticker is the canonical entry in the import's dictionary.
    pub row: StagedRow,
    pub id: Option<Text>,
}

/// How much a correction has in common with a trade, from the least to the most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Likeness {
    Instant,
    Price,
    Size,
    PriceAndSize,
}

impl RecordedTrade {
    fn likeness(&self, row: &StagedRow) -> Likeness {
        let same_size = self.row.tick().size == row.tick().size;
        match (self.row.price == row.price, same_size) {
            (true, true) => Likeness::PriceAndSize,
            (false, true) => Likeness::Size,
            (true, false) => Likeness::Price,
            (false, false) => Likeness::Instant,
        }
    }

    fn has_terms_of(&self, other: &Self) -> bool {
        self.row.price == other.row.price && self.row.quantity == other.row.quantity
    }
}

impl Reconciler<'_> {
    /// For each of the `new` rows, the trade that it replaces. `unrepeated` are the recorded
    /// trades of their time that no offered row repeats.
    pub fn corrected_trades(
        &self,
        new: &[StagedRow],
        unrepeated: Vec<RecordedTrade>,
    ) -> Result<Vec<Option<Position>>> {
        let mut replaced = self.trades_by_id(new, &unrepeated)?;
        if !self.correct {
            return self.refuse_reused_ids(new, &replaced).map(|()| Vec::new());
        }
        let mut by_instant = FxHashMap::<_, Vec<RecordedTrade>>::default();
        let taken: rustc_hash::FxHashSet<_> = replaced.iter().flatten().copied().collect();
        for trade in unrepeated {
            if !taken.contains(&trade.position) {
                let instant = (trade.row.when, trade.row.ticker);
                by_instant.entry(instant).or_default().push(trade);
            }
        }
        for (row, replaced) in new.iter().zip(&mut replaced) {
            let instant = (row.when, self.dictionary.canonical(row.ticker));
            if replaced.is_none()
                && let Some(trades) = by_instant.get_mut(&instant)
                && let Some(place) = self.most_alike(row, trades)?
            {
                *replaced = Some(trades.remove(place).position);
            }
        }
        Ok(replaced)
    }

    /// The place of the trade that is most like `row`. It refuses to choose between trades that
    /// differ and are equally like it.
    fn most_alike(&self, row: &StagedRow, trades: &[RecordedTrade]) -> Result<Option<usize>> {
        let has_id = self.id_of(row).is_some();
        let eligible = || {
            let numbered = trades.iter().enumerate();
            numbered.filter(|(_, trade)| !has_id || trade.id.is_none())
        };
        let Some((place, best)) = eligible().max_by_key(|(_, trade)| trade.likeness(row)) else {
            return Ok(None);
        };
        let rival = eligible().find(|(_, trade)| {
            trade.likeness(row) == best.likeness(row) && !trade.has_terms_of(best)
        });
        match rival {
            None => Ok(Some(place)),
            Some((_, rival)) => Err(Error::Refused(Refusal::AmbiguousTick {
                place: self.place(self.origin(row)),
                one: rival.position,
                other: best.position,
            })),
        }
    }

    /// For each of the `new` rows, the recorded trade with its id. A correction can change a
    /// trade's time, so for a correction the whole day is searched.
    fn trades_by_id(
        &self,
        new: &[StagedRow],
        unrepeated: &[RecordedTrade],
    ) -> Result<Vec<Option<Position>>> {
        let day_of = |row: &StagedRow| self.inputs.calendars.day_of_tick(row.tick().time);
        let mut places = FxHashMap::default();
        for (place, row) in new.iter().enumerate() {
            if let Some(id) = self.id_of(row) {
                let ticker = self.dictionary.canonical(row.ticker);
                places.insert((day_of(row), ticker, id.clone()), place);
            }
        }
        let mut found = vec![None; new.len()];
        let Some((first, last)) = new.first().zip(new.last()).filter(|_| !places.is_empty()) else {
            return Ok(found);
        };
        let mut note = |trade: &RecordedTrade| {
            if let Some(id) = trade.id.clone()
                && let Some(place) = places.get(&(day_of(&trade.row), trade.row.ticker, id))
            {
                found[*place] = Some(trade.position);
            }
        };
        if !self.correct {
            unrepeated.iter().for_each(note);
            return Ok(found);
        }
        for block in &self.inputs.tick_blocks(day_of(first), day_of(last))? {
            for trade in self.recorded_trades(block)? {
                if !self.inputs.is_void(trade.position) {
                    note(&trade);
                }
            }
        }
        Ok(found)
    }

    fn refuse_reused_ids(&self, new: &[StagedRow], same_id: &[Option<Position>]) -> Result<()> {
        let mut pairs = new.iter().zip(same_id);
        let Some((row, old)) = pairs.find_map(|(row, old)| Some((row, (*old)?))) else {
            return Ok(());
        };
        let tick = row.tick();
        let symbol = &self.dictionary.entries[row.ticker as usize].symbol;
        let id = self.id_of(row).cloned().unwrap_or_default();
        Err(Error::Conflict {
            place: self.place(self.origin(row)),
            offered: format!(
                "the trade {id} of {symbol} is {} at {}",
                tick.size, tick.price
            ),
            other: format!("the ledger (event {old})"),
            recorded: self.inputs.log.event(old)?.describe(),
            in_ledger: true,
        })
    }
}
