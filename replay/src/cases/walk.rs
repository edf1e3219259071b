//! Replays published days beside their record.

use crate::engine::{IndexCalculator, PublishedDecisions};
use crate::events::RecordedSignal;
use crate::inputs::Inputs;
use crate::reader::Cursor;
use crate::{Reader, Result};
use ixl_domain::decisions::{Decision, Levels, OfficialClose};
use ixl_domain::governance::StandingDecisions;
use ixl_domain::{Day, Position, Stop, Symbol};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

/// A closure moves scheduled dates by less than this many days.
pub(super) const CLOSURE_REACH: i32 = 70;

/// What binds a replay.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Mode {
    /// Earlier settlements, and every announced selection and target weight: the outcome `levels`.
    Hold,
    /// Earlier settlements alone.
    Free,
    /// Nothing: the outcome `full`.
    Full,
}

/// What the record has for one index on one day.
#[derive(Default)]
pub(super) struct Published {
    pub decisions: Vec<(Position, Decision)>,
    pub close: Option<OfficialClose>,
    /// Read under `Mode::Full` only.
    signals: Vec<RecordedSignal>,
}

impl Published {
    /// Whether a client would see any difference from the replayed day.
    pub fn differs(&self, calculator: &IndexCalculator) -> bool {
        let terms = |close: Option<OfficialClose>| close.map(|close| (close.levels, close.divisor));
        let mut recorded = self
            .decisions
            .iter()
            .map(|(_, decision)| &decision.kind)
            .filter(|kind| kind.is_published());
        let mut replayed = calculator
            .output
            .journal
            .iter()
            .map(|(kind, _)| kind)
            .filter(|kind| kind.is_published());
        let same_acts = replayed
            .all(|kind| recorded.next().is_some_and(|old| old.publishes_as(kind)))
            && recorded.next().is_none();
        !same_acts || terms(self.close) != terms(calculator.output.close)
    }

    /// The same for the working too: signals, ranks and carried prices.
    pub fn differs_at_all(&self, calculator: &IndexCalculator) -> bool {
        let output = &calculator.output;
        let replayed = output.signals.iter().map(|(a, b, signal)| {
            (
                &output.charted[usize::from(*a)],
                &output.charted[usize::from(*b)],
                *signal,
            )
        });
        self.differs(calculator)
            || self.decisions.len() != output.journal.len()
            || !self
                .decisions
                .iter()
                .zip(&output.journal)
                .all(|((_, old), (new, _))| {
                    ixl_domain::reason::HasReasons::means_the_same(&old.kind, new)
                })
            || !self
                .signals
                .iter()
                .map(|old| (&old.numerator, &old.denominator, old.signal))
                .eq(replayed)
    }
}

/// What a walk found, by index.
#[derive(Default)]
pub(super) struct ReplayFindings {
    /// What had to be held against the methodology.
    pub held: BTreeMap<Symbol, BTreeMap<Day, StandingDecisions>>,
    pub stops: BTreeMap<Symbol, (Day, Stop)>,
    /// The levels at the end of each declined period, as replayed.
    pub chain_links: BTreeMap<Symbol, BTreeMap<Day, Levels>>,
}

/// One index's record, as it is read alongside.
struct Follower {
    decisions: Cursor<Decision>,
    closes: Cursor<OfficialClose>,
    signals: Option<Cursor<RecordedSignal>>,
    /// Whether announcements bind it.
    is_bound: bool,
    last: Day,
    today: Published,
}

/// Announcements mean nothing to an index whose base date or kind has changed.
pub(super) fn is_refounded(reader: &Reader, inputs: &Inputs, index: &Symbol) -> Result<bool> {
    let published = reader
        .last_close(index)?
        .and_then(|close| reader.governance.version(index, close.version));
    let both = published
        .zip(inputs.definitions.get(index))
        .map(|(old, new)| (&old.definition, &new.definition));
    Ok(both.is_some_and(|(old, new)| (old.base_date, &old.kind) != (new.base_date, &new.kind)))
}

/// The events left out of a replay, and each index's first and last day in it.
type Stretch = (Vec<Range<Position>>, BTreeMap<Symbol, (Day, Day)>);

/// The stretches of days that are replayed without the same events, earliest settlement first.
/// A declined period stands as published, so it is compared with a replay that leaves out what was declined.
fn eras(reader: &Reader, indexes: &BTreeSet<Symbol>, from: Day) -> Vec<Stretch> {
    let mut eras = BTreeMap::<_, BTreeMap<_, _>>::new();
    for (index, published) in reader
        .governance
        .published
        .iter()
        .filter(|(index, _)| indexes.contains(*index))
    {
        let declined = reader
            .governance
            .terms
            .get(index)
            .map_or(&[][..], |terms| &terms.declined);
        let mut first = from;
        for era in 0..=declined.len() {
            let last = declined
                .get(era)
                .map_or(*published, |declined| declined.through);
            // The last era is replayed even with no day of its own: the index goes on from it.
            if first <= last || era == declined.len() {
                let excluded: Vec<_> = declined[era..]
                    .iter()
                    .map(|declined| (declined.events.start, declined.events.end))
                    .collect();
                eras.entry((
                    excluded.first().map_or(Position(u64::MAX), |(_, end)| *end),
                    excluded,
                ))
                .or_default()
                .insert(index.clone(), (first, last));
            }
            first = first.max(last.plus(1));
        }
    }
    eras.into_iter()
        .map(|((_, excluded), days)| {
            (
                excluded
                    .into_iter()
                    .map(|(start, end)| start..end)
                    .collect(),
                days,
            )
        })
        .collect()
}

/// Replays the published days of `indexes` from `from` on, and shows `visit` each index's days in order.
pub(super) fn walk(
    reader: &Reader,
    mode: Mode,
    indexes: &BTreeSet<Symbol>,
    from: Day,
    mut visit: impl FnMut(Day, &mut IndexCalculator, &Published) -> Result<()>,
) -> Result<ReplayFindings> {
    let mut reader = reader.clone();
    if mode == Mode::Full {
        std::sync::Arc::make_mut(&mut reader.governance).forget_settlements();
    }
    let mut walked = ReplayFindings::default();
    for (excluded, days) in eras(&reader, indexes, from) {
        let mut inputs = Inputs::new(&reader.log, &reader.governance, &excluded)?;
        for (index, terms) in &mut inputs.terms {
            let replayed = |day: &Day| walked.chain_links.get(index)?.get(day).copied();
            terms
                .chain_links
                .iter_mut()
                .for_each(|(day, link)| link.levels = replayed(day).unwrap_or(link.levels));
        }
        // A state with some indexes missing would take the place of one that has them all.
        let saves = excluded.is_empty() && days.len() == reader.governance.published.len();
        let era = Era {
            reader: &if saves {
                reader.clone()
            } else {
                reader.without_saving()
            },
            mode,
            from,
            days,
            declined: !excluded.is_empty(),
        };
        era.walk(inputs, &mut walked, &mut visit)?;
    }
    Ok(walked)
}

struct Era<'a> {
    reader: &'a Reader,
    mode: Mode,
    from: Day,
    /// The first and last day that each index shows.
    days: BTreeMap<Symbol, (Day, Day)>,
    declined: bool,
}

impl Era<'_> {
    fn follower(&self, inputs: &Inputs, index: &Symbol) -> Result<Follower> {
        let Self {
            reader, mode, from, ..
        } = *self;
        let published = reader
            .governance
            .published
            .get(index)
            .copied()
            .unwrap_or(Day::MIN);
        Ok(Follower {
            decisions: reader.cursor(index, from),
            closes: reader.cursor(index, from),
            signals: (mode == Mode::Full).then(|| reader.cursor(index, from)),
            is_bound: mode == Mode::Hold && !is_refounded(reader, inputs, index)?,
            last: published,
            today: Published::default(),
        })
    }

    fn walk(
        &self,
        inputs: Inputs,
        walked: &mut ReplayFindings,
        visit: &mut impl FnMut(Day, &mut IndexCalculator, &Published) -> Result<()>,
    ) -> Result<()> {
        let (reader, log) = (self.reader, &self.reader.log);
        let last = self
            .days
            .values()
            .map(|(_, last)| *last)
            .max()
            .unwrap_or(Day::MIN);
        let defined: Vec<_> = self
            .days
            .keys()
            .filter(|index| inputs.definitions.contains_key(*index))
            .cloned()
            .collect();
        let mut engine = reader.engine(inputs, defined, self.from..=last)?;
        let mut followers = engine
            .calculators
            .iter()
            .map(|calculator| self.follower(engine.inputs(), calculator.symbol()))
            .collect::<Result<Vec<_>>>()?;
        let began = engine.day();
        while engine.next_day() <= last {
            engine.open();
            let day = engine.day();
            for (calculator, follower) in engine
                .calculators
                .iter_mut()
                .zip(&mut followers)
                .filter(|(_, follower)| (self.from..=follower.last).contains(&day))
            {
                let signals = follower
                    .signals
                    .as_mut()
                    .map(|signals| signals.take_through(log, day))
                    .transpose()?;
                follower.today = Published {
                    decisions: follower.decisions.take_through(log, day)?,
                    close: follower
                        .closes
                        .take_through(log, day)?
                        .pop()
                        .map(|(_, close)| close),
                    signals: signals
                        .into_iter()
                        .flatten()
                        .map(|(_, signal)| signal)
                        .collect(),
                };
                calculator.announced = follower
                    .is_bound
                    .then(|| PublishedDecisions::among(&follower.today.decisions));
            }
            engine.close()?;
            for (calculator, follower) in engine.calculators.iter_mut().zip(&followers) {
                calculator.announced = None;
                let Some((_, end)) = self
                    .days
                    .get(calculator.symbol())
                    .filter(|(first, last)| (*first..=*last).contains(&day))
                else {
                    continue;
                };
                if let Some(levels) = calculator
                    .output
                    .unlinked
                    .filter(|_| self.declined && day == *end)
                {
                    walked
                        .chain_links
                        .entry(calculator.symbol().clone())
                        .or_default()
                        .insert(day, levels);
                }
                visit(day, calculator, &follower.today)?;
            }
            engine.save(last, reader.cache_to_fill());
            reader.progress("replaying", day.since(began), last.since(began));
        }
        reader.cache_to_fill().prune();
        for calculator in engine.calculators {
            let Some((_, end)) = self.days.get(calculator.symbol()) else {
                continue;
            };
            let index = calculator.symbol().clone();
            if let Some(stopped) = calculator.stopped.filter(|(day, _)| day <= end) {
                walked.stops.entry(index.clone()).or_insert(stopped);
            }
            let held = walked.held.entry(index).or_default();
            calculator
                .held
                .into_values()
                .filter(|standing| standing.day <= *end)
                .for_each(|standing| crate::governance::merge_standing(held, standing));
        }
        Ok(())
    }
}
