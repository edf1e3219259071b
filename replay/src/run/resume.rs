//! The state from which a run goes on.

use crate::engine::{BASE_DATE_SLACK, Engine, IndexCalculator};
use crate::inputs::Inputs;
use crate::{Reader, Result};
use ixl_domain::{Day, Symbol};

/// An engine that has passed no day which is still to be published.
pub(super) struct Resumed {
    pub engine: Engine,
    /// No index has a day to publish before this one.
    pub start: Day,
}

/// Finds the engine with which to publish `indexes`.
///
/// An index that stopped in 2019 would make all the others replay the years since, every evening.
/// So the newest state is tried first, and it serves if every index that lags has stopped in it.
pub(super) fn resume(
    reader: &Reader,
    inputs: Inputs,
    indexes: Vec<Symbol>,
    through: Day,
) -> Result<Resumed> {
    let starts = indexes
        .iter()
        .map(|index| first_unpublished(reader, &inputs, index));
    let earliest = starts.clone().min().unwrap_or(Day::MAX);
    let latest = starts.filter(|start| *start <= through.plus(1)).max();
    if let Some(latest) = latest
        .map(|latest| latest.min(through))
        .filter(|latest| *latest > earliest)
    {
        let engine = reader.engine(inputs.clone(), indexes.clone(), latest..=through)?;
        let going_on = engine
            .calculators
            .iter()
            .filter(|calculator| !has_stopped_for_good(reader, &inputs, calculator));
        let starts =
            going_on.map(|calculator| first_unpublished(reader, &inputs, calculator.symbol()));
        let start = starts.min().unwrap_or(Day::MAX);
        if engine.day() < start {
            return Ok(Resumed { engine, start });
        }
    }
    Ok(Resumed {
        engine: reader.engine(inputs, indexes, earliest..=through)?,
        start: earliest,
    })
}

fn first_unpublished(reader: &Reader, inputs: &Inputs, index: &Symbol) -> Day {
    match reader.governance.published.get(index) {
        Some(published) => published.plus(1),
        None => inputs.definitions[index]
            .definition
            .base_date
            .plus(-BASE_DATE_SLACK),
    }
}

/// Whether the index has stopped, and has published every day before that.
fn has_stopped_for_good(reader: &Reader, inputs: &Inputs, calculator: &IndexCalculator) -> bool {
    let index = calculator.symbol();
    let Some(stopped) = &calculator.stopped else {
        return false;
    };
    let day_before = inputs.last_level_day(index, stopped.day.plus(-1));
    match reader.governance.published.get(index) {
        Some(published) => *published >= day_before,
        None => {
            let base_date = inputs.definitions[index].definition.base_date;
            day_before < inputs.calendar_of(index).on_or_before(base_date)
        }
    }
}
