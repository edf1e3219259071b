//! `run`: closes the days that are not yet published.

use crate::engine::{Engine, IndexCalculator};
use crate::format::{Operation, RequiredPrices};
use crate::log::BlockSink;
use crate::recorder::Recorder;
use crate::{Author, Caution, Error, Ledger, Reader, Refusal, Result};
use ixl_domain::decisions::Levels;
use ixl_domain::{Day, Position, Symbol};
use std::collections::BTreeSet;

/// What a run did for one index.
#[derive(Clone, Debug)]
pub struct IndexRun {
    pub index: Symbol,
    /// The number of days that this run published.
    pub days: usize,
    pub first: Option<Day>,
    /// The index's last published day and levels, whichever run published them.
    pub last: Option<(Day, Levels)>,
}

/// What a run did.
#[derive(Debug, Default)]
pub struct RunReport {
    pub closed: Vec<IndexRun>,
    /// Why indexes stopped short. The others ran on.
    pub stops: Vec<Error>,
    pub warnings: Vec<Caution>,
    /// `None` if there was nothing to publish.
    pub position: Option<Position>,
}

impl Ledger {
    /// Publishes every index through `through`, or else through the latest close that is final.
    pub fn run(&mut self, through: Option<Day>, author: &Author) -> Result<RunReport> {
        let reader = self.reader()?;
        let calendar = reader.governance.calendar();
        let today = calendar.day_of(author.time);
        if let Some(day) = through.filter(|day| *day > today) {
            return Err(Error::Refused(Refusal::FutureDay { day, today }));
        }
        let inputs = reader.inputs()?;
        let latest =
            inputs.latest_close(through.unwrap_or(calendar.last_final_day(author.time)))?;
        let mut warnings = Vec::new();
        if let Some(day) = through.filter(|day| latest < Some(inputs.calendar().on_or_before(*day)))
        {
            warnings.push(Caution::NoCloseRecorded(
                inputs.calendar().on_or_before(day),
            ));
        } else if let Some(later) = inputs
            .latest_close(Day::MAX)?
            .filter(|later| through.is_none() && Some(*later) > latest)
        {
            warnings.push(Caution::ClosesNotFinal(later));
        }
        let Some(last) = through.or(latest) else {
            let lacking = Error::Refused(Refusal::NoCloses);
            return if warnings.is_empty() && !inputs.definitions.is_empty() {
                Err(lacking)
            } else {
                Ok(RunReport {
                    warnings,
                    ..RunReport::default()
                })
            };
        };
        let mut report = self.publish(
            last,
            if through.is_some() {
                RequiredPrices::Nothing
            } else {
                RequiredPrices::Closes
            },
            author,
        )?;
        report.warnings.splice(0..0, warnings);
        Ok(report)
    }

    /// Publishes through `last`, or the day before for an index whose holdings lack what it `awaits`.
    pub(crate) fn publish(
        &mut self,
        last: Day,
        awaits: RequiredPrices,
        author: &Author,
    ) -> Result<RunReport> {
        let reader = self.reader()?;
        let mut draft = self.log.draft(author)?;
        let mut report = close_days(&reader, last, awaits, &mut draft)?;
        if !draft.is_empty() {
            report.position = Some(draft.commit(
                Operation::Run {
                    through: last,
                    awaits,
                },
                Vec::new(),
            )?);
        }
        Ok(report)
    }
}

/// Appends to `sink` what every index that no case holds up decides after its last published day, through `last`.
pub(crate) fn close_days(
    reader: &Reader,
    last: Day,
    awaits: RequiredPrices,
    sink: &mut dyn BlockSink,
) -> Result<RunReport> {
    let (inputs, governance) = (reader.inputs()?, &reader.governance);
    let mut report = RunReport::default();
    let blocked = inputs
        .dependencies()?
        .with_users(governance.open.keys().cloned());
    if !blocked.is_empty() {
        let cases: BTreeSet<_> = governance.open.values().map(|open| open.case).collect();

        report.stops.push(Error::Refused(Refusal::HeldUp {
            cases,
            indexes: blocked.clone(),
        }));
    }
    let running: Vec<_> = inputs
        .definitions
        .keys()
        .filter(|index| !blocked.contains(*index))
        .cloned()
        .collect();
    let first_unpublished = |index| {
        governance.published.get(index).map_or(
            inputs.definitions[index].definition.base_date.plus(-14),
            |day| day.plus(1),
        )
    };
    let start = running
        .iter()
        .map(first_unpublished)
        .min()
        .filter(|start| *start <= last);
    let mut engine = Engine::new(
        inputs,
        running,
        start.unwrap_or(Day::MAX)..=last,
        &reader.cache,
    )?;
    let mut recorders: Vec<_> = engine
        .calculators
        .iter()
        .map(|calculator| Recorder::new(calculator.symbol().clone()))
        .collect();
    let published: Vec<_> = engine
        .calculators
        .iter()
        .map(|calculator| reader.last_close(calculator.symbol()))
        .collect::<Result<_>>()?;
    let (first, last_trading) = (engine.day(), engine.calendar().on_or_before(last));
    let mut cautions = Cautions::default();
    let mut waiting = BTreeSet::new();
    while start.is_some() {
        for (calculator, close) in engine
            .calculators
            .iter()
            .zip(&published)
            .filter(|(_, close)| close.is_some_and(|close| close.day == engine.day()))
        {
            check_continuity(reader, calculator, close.map(|close| close.levels))?;
        }
        if !engine.step(last)? {
            break;
        }
        let day = engine.day();
        let mut closed = Vec::with_capacity(recorders.len());
        for ((calculator, recorder), published) in engine
            .calculators
            .iter_mut()
            .zip(&mut recorders)
            .zip(&published)
        {
            if published.is_some_and(|published| day <= published.day)
                || calculator.output.close.is_none()
                || waiting.contains(calculator.symbol())
            {
                continue;
            }
            let lacking = awaited(
                calculator,
                if day == last_trading {
                    awaits
                } else {
                    RequiredPrices::Nothing
                },
            );
            if !lacking.is_empty()
                || calculator
                    .components()
                    .iter()
                    .any(|used| day == last_trading && waiting.contains(used))
            {
                report.warnings.push(if lacking.is_empty() {
                    Caution::WaitsForComponent {
                        index: calculator.symbol().clone(),
                        day,
                    }
                } else {
                    Caution::WaitsForCloses {
                        index: calculator.symbol().clone(),
                        day,
                        lacking,
                    }
                });
                waiting.insert(calculator.symbol().clone());
                continue;
            }
            cautions.note(calculator, day);
            closed.push((recorder, calculator));
        }
        Recorder::record_all(closed, sink)?;
        if start.is_some_and(|start| day >= start) {
            let today = engine.market.today();
            let deletions = today
                .deletions
                .iter()
                .filter_map(|notice| Some((notice.index.as_ref()?, notice.cause)));
            for (index, event) in today
                .overrides
                .iter()
                .map(|(index, given)| (index, given.cause))
                .chain(deletions)
            {
                let unknown = governance.find(index.as_str()).err();
                report.warnings.extend(unknown.map(|_| Caution::NoEffect {
                    event,
                    day,
                    name: index.clone(),
                }));
            }
            let faults = today
                .faults
                .iter()
                .filter_map(|security| engine.market.security(*security).sound().err());
            report
                .warnings
                .extend(faults.map(|stop| Caution::FaultyAction(stop)));
        }
        engine.save(last, reader.cache_to_fill());
        reader.progress("closing days", day.since(first), last.since(first));
    }
    reader.cache_to_fill().prune();
    for ((calculator, recorder), published) in
        engine.calculators.iter().zip(&mut recorders).zip(published)
    {
        recorder.finish(sink)?;
        let index = calculator.symbol().clone();
        report.stops.extend(
            calculator
                .stopped
                .clone()
                .map(|(day, stop)| Error::Stopped {
                    index: index.clone(),
                    day,
                    stop,
                }),
        );
        let last = recorder
            .last
            .or(published)
            .map(|close| (close.day, close.levels));
        report.closed.push(IndexRun {
            index,
            days: recorder.days,
            first: recorder.first,
            last,
        });
    }
    report.closed.sort_by(|a, b| a.index.cmp(&b.index));
    report.warnings.extend(cautions.summaries());
    Ok(report)
}

/// The holdings that lack, today, what a run `awaits`.
fn awaited(calculator: &IndexCalculator, awaits: RequiredPrices) -> Vec<Symbol> {
    let lacks = |traded: bool| {
        awaits == RequiredPrices::Closes || (awaits == RequiredPrices::Prices && !traded)
    };
    calculator
        .output
        .awaited
        .iter()
        .filter(|(_, traded)| lacks(*traded))
        .map(|(symbol, _)| symbol.clone())
        .collect()
}

/// New days are only ever chained to a replay that arrives at the published levels.
fn check_continuity(
    reader: &Reader,
    calculator: &IndexCalculator,
    published: Option<Levels>,
) -> Result<()> {
    if calculator.stopped.is_some()
        || calculator
            .portfolio()
            .map(|portfolio| portfolio.level_state.levels)
            == published
    {
        return Ok(());
    }
    let index = calculator.symbol();
    Err(reader.log.damaged(format!(
        "the facts do not give the last published levels of {index}; verifying it names the first difference"
    )))
}

/// For each index, how often its reviews warned or its prices were carried, and the last time.
#[derive(Default)]
struct Cautions(std::collections::BTreeMap<(Symbol, bool), (usize, Caution)>);

impl Cautions {
    fn note(&mut self, calculator: &IndexCalculator, day: Day) {
        let index = calculator.symbol();
        let reviews = calculator
            .output
            .journal
            .iter()
            .filter_map(|(kind, _)| kind.as_review());
        for review in reviews.filter(|review| !review.warnings.is_empty()) {
            let count = self
                .0
                .get(&(index.clone(), true))
                .map_or(1, |(count, _)| count + 1);
            self.0.insert(
                (index.clone(), true),
                (
                    count,
                    Caution::ReviewsWarned {
                        index: index.clone(),
                        count,
                        day,
                        warnings: review.warnings.clone(),
                    },
                ),
            );
        }
        let symbols = awaited(calculator, RequiredPrices::Prices);
        if !symbols.is_empty() {
            let count = self
                .0
                .get(&(index.clone(), false))
                .map_or(1, |(count, _)| count + 1);
            self.0.insert(
                (index.clone(), false),
                (
                    count,
                    Caution::PricesCarried {
                        index: index.clone(),
                        count,
                        day,
                        symbols,
                    },
                ),
            );
        }
    }

    fn summaries(self) -> impl Iterator<Item = Caution> {
        self.0.into_values().map(|(_, caution)| caution)
    }
}
