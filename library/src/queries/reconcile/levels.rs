//! Daily returns against theirs.

use super::causes::Cause;
use super::evidence::{BP, Evidence, SharedDay};
use super::{Difference, Reconciliation};
use crate::queries::Period;
use crate::queries::stats::Level;
use crate::{Error, Note, Result};
use ixl_domain::decisions::OfficialClose;
use ixl_domain::{Day, Number, Symbol};
use ixl_replay::Reader;
use std::collections::BTreeMap;

pub fn compare(
    reader: &Reader,
    index: &Symbol,
    series: Level,
    theirs: &BTreeMap<Day, Number>,
    tolerance: f64,
) -> Result<Reconciliation> {
    let ours = Period::default().closes(reader, index)?;
    let ours: BTreeMap<_, _> = ours
        .into_iter()
        .map(|close| (close.value.day, close.value))
        .collect();
    let both: Vec<_> = theirs
        .iter()
        .filter_map(|(day, level)| Some((*ours.get(day)?, *level)))
        .collect();
    let [(first, their_first), .., (last, _)] = both[..] else {
        return Err(Error::NoDaysInCommon(index.clone()));
    };
    let days = both.windows(2).map(|pair| {
        let [(previous, their_previous), (close, theirs)] = [pair[0], pair[1]];
        SharedDay {
            previous,
            close,
            their_previous,
            theirs,
        }
    });
    let evidence = Evidence::gather(reader, index, series, days.collect())?;
    let decimals = theirs
        .values()
        .map(|level| level.parts().1)
        .max()
        .unwrap_or(0);

    let mut differences = Vec::new();
    for (place, shared) in evidence.days.iter().enumerate() {
        let gap = shared.gap(series);
        if gap.abs() > tolerance {
            let rounding = BP * Number::fixed(1, decimals).to_f64() / shared.theirs.to_f64();
            let cause = evidence.cause(place, gap.abs() <= rounding, differences.last());
            let ours = Some(series.of(shared.close.levels));
            differences.push(Difference {
                day: shared.close.day,
                symbol: None,
                ours,
                theirs: Some(shared.theirs),
                difference_bp: Some(gap),
                cause,
            });
        }
    }
    let better = evidence.better_level().map(|level| level.to_string());
    let mut notes = Vec::from_iter(better.map(Note::FitsOtherSeries));
    let span = first.day..=last.day;
    let one_sided = |day: &Day, cause| Difference {
        day: *day,
        symbol: None,
        ours: ours.get(day).map(|close| series.of(close.levels)),
        theirs: theirs.get(day).copied(),
        difference_bp: None,
        cause,
    };
    let only_ours: Vec<_> = ours
        .range(span.clone())
        .map(|(day, _)| day)
        .filter(|day| !theirs.contains_key(day))
        .collect();
    if only_ours.len() > both.len() {
        notes.push(Note::TheirsAreSparse);
    } else {
        differences.extend(
            only_ours
                .into_iter()
                .map(|day| one_sided(day, Cause::DayOnlyOurs)),
        );
    }
    let only_theirs = theirs
        .range(span)
        .filter(|(day, _)| !ours.contains_key(day));
    differences.extend(only_theirs.map(|(day, _)| one_sided(day, Cause::DayOnlyTheirs)));
    differences.sort_by_key(|difference| difference.day);

    let ratio =
        |close: &OfficialClose, theirs: Number| series.of(close.levels).to_f64() / theirs.to_f64();
    let drift = both.iter().map(|(close, theirs)| {
        (
            close.day,
            BP * (ratio(close, *theirs) / ratio(&first, their_first) - 1.0),
        )
    });
    Ok(Reconciliation {
        index: index.clone(),
        series: Some(series),
        compared: evidence.days.len(),
        differences,
        drift: drift.collect(),
        notes,
    })
}
