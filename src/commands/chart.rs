//! `ixl chart`

use crate::output::{Answer, Cell, Table, row};
use ixl_domain::facts::{Action, ActionType, Fact, RecordedFact};
use ixl_domain::point_and_figure::{Column, Grid, Scale, Series, Signal};
use ixl_domain::{Day, Number, Symbol};
use ixl_projections::charts::SingleChart;
use ixl_replay::engine::Engine;
use ixl_replay::format::Stream;
use ixl_replay::state_cache::StateCache;
use ixl_replay::{Error, Reader, Result};

/// Draw the point and figure chart of one security or index against another
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  ixl chart FTC FDT\n  ixl chart NQUS500LC NQUS500LCE --box 1 --format csv"
)]
pub struct Args {
    /// The numerator: a ticker or an index
    a: Symbol,
    /// The denominator
    b: Symbol,
    /// The box size in percent
    #[arg(long = "box", id = "box", value_name = "PERCENT", default_value = "3.25", value_parser = box_size)]
    percent: Number,
    /// The boxes that start the opposite column
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u8).range(1..=20))]
    reversal: u8,
    /// The series to compare: price or total
    #[arg(long, default_value = "price")]
    series: Series,
    /// The last day [default: the latest close]
    #[arg(long, value_name = "DATE")]
    to: Option<Day>,
    /// How many of the newest columns are drawn
    #[arg(long, default_value_t = 48)]
    pub columns: u16,
}

fn box_size(text: &str) -> Result<Number, String> {
    let percent = text
        .trim_end_matches('%')
        .parse::<Number>()
        .ok()
        .filter(|percent| {
            Scale::BOXES.contains(percent) && percent.parts().1 <= Scale::BOX_DECIMALS
        });
    percent.ok_or_else(|| "a box is from 0.1 to 1000 percent, with at most 6 decimals".into())
}

/// A reading that moved the chart.
#[derive(Clone, Copy)]
pub struct Step {
    pub day: Day,
    pub column: Column,
    /// The box that the column came from, which it does not fill, and the box that it reached.
    pub boxes: (i16, i16),
    pub signal: Option<Signal>,
}

impl Step {
    pub fn filled(&self) -> std::ops::RangeInclusive<i16> {
        let (from, to) = self.boxes;
        if self.column == Column::X {
            from + 1..=to
        } else {
            to..=from - 1
        }
    }
}

/// A chart's whole history.
pub struct Plot {
    pub title: String,
    pub grid: Grid,
    pub steps: Vec<Step>,
}

/// An index, or a security through its earlier tickers.
struct Side {
    /// Each name, from the day on which it applies; newest first.
    names: Vec<(Day, Symbol)>,
    /// Tells a security from an earlier one of its ticker.
    first: Day,
}

impl Side {
    fn of(
        reader: &Reader,
        end: &Engine,
        actions: &[RecordedFact],
        symbol: &Symbol,
    ) -> Result<Self> {
        if let Ok(defined) = reader.index(symbol.as_str()) {
            return Ok(Self {
                names: vec![(Day::MIN, defined.definition.symbol.clone())],
                first: Day::MIN,
            });
        }
        let security = end.market.find(symbol).map(|id| end.market.security(id));
        let unknown = || {
            Error::refused(
                format!("{symbol} is no index, and has no close by {}", end.day()),
                "check the ticker, or import its closes",
            )
        };
        let (ticker, first) = security
            .and_then(|security| Some((security.ticker.clone(), security.first_close?)))
            .ok_or_else(unknown)?;
        let mut names = vec![(Day::MIN, ticker)];
        for recorded in actions
            .iter()
            .rev()
            .take_while(|recorded| recorded.day >= first)
        {
            if let (
                Fact::Action(Action {
                    kind: ActionType::Rename,
                    symbol,
                    other: Some(other),
                    ..
                }),
                Some(oldest),
            ) = (&recorded.fact, names.last_mut())
                && *other == oldest.1
            {
                oldest.0 = recorded.day;
                names.push((Day::MIN, symbol.clone()));
            }
        }
        Ok(Self { names, first })
    }

    fn read(&self, engine: &Engine, series: Series) -> Result<Option<Number>> {
        let name = self
            .names
            .iter()
            .find(|(from, _)| engine.day() >= self.first.max(*from));
        Ok(name
            .map(|(_, name)| engine.series(name, series))
            .transpose()?
            .flatten())
    }
}

impl Args {
    pub fn plot(&self, reader: &Reader) -> Result<Plot> {
        let (inputs, scale) = (
            reader.inputs()?,
            Scale {
                percent: self.percent,
                reversal: self.reversal,
                series: self.series,
            },
        );
        let last = inputs
            .latest_close(self.to.unwrap_or(Day::MAX))?
            .ok_or_else(|| {
                Error::refused(
                    "no close is recorded by then",
                    "import closes with `ixl import FILE`",
                )
            })?;
        let end = reader.engine_at_close(inputs.clone(), None, last)?;
        let actions = inputs.facts(&[Stream::Actions], Day::MIN, last)?;
        let (a, b) = (
            Side::of(reader, &end, &actions, &self.a)?,
            Side::of(reader, &end, &actions, &self.b)?,
        );
        let indexes = [&a, &b]
            .map(|side| side.names[0].1.clone())
            .into_iter()
            .filter(|name| inputs.definitions.contains_key(name));
        let (mut engine, mut chart, mut steps) = (
            Engine::new(inputs.clone(), indexes, last..=last, &StateCache::Nowhere)?,
            SingleChart::default(),
            Vec::new(),
        );
        while engine.step(last)? {
            if let Some((index, ixl_replay::engine::IndexStop { day, stop })) =
                engine.calculators.iter().find_map(|calculator| {
                    Some((calculator.symbol().clone(), calculator.stopped.clone()?))
                })
            {
                return Err(Error::Stopped { index, day, stop });
            }
            let (day, before) = (engine.day(), chart.chart);
            let Some((a, b)) = a
                .read(&engine, scale.series)?
                .zip(b.read(&engine, scale.series)?)
                .filter(|_| engine.calendar().is_trading(day))
            else {
                continue;
            };
            let signal = chart.read(&scale, day, a, b)?;
            if let Some((before, after)) = before
                .zip(chart.chart)
                .filter(|(before, after)| before.extreme != after.extreme)
            {
                steps.extend(after.column.map(|column| Step {
                    day,
                    column,
                    boxes: (before.extreme, after.extreme),
                    signal,
                }));
            }
        }
        let signal = chart
            .chart
            .and_then(|chart| chart.signal)
            .zip(chart.since)
            .map_or("no signal yet".into(), |(signal, since)| {
                format!("on a {signal} since {since}")
            });
        let title = format!(
            "{} against {} to {last}, box {}%, {} series: {signal}",
            self.a, self.b, self.percent, self.series
        );
        Ok(Plot {
            title,
            grid: Grid::new(self.percent)?,
            steps,
        })
    }
}

impl Plot {
    /// The newest `count` columns, and the boxes that they span.
    pub fn columns(&self, count: usize) -> (Vec<&[Step]>, std::ops::RangeInclusive<i16>) {
        let mut columns: Vec<_> = self.steps.chunk_by(|a, b| a.column == b.column).collect();
        columns.drain(..columns.len().saturating_sub(count));
        let boxes = || {
            columns
                .iter()
                .copied()
                .flatten()
                .flat_map(|step| [*step.filled().start(), *step.filled().end()])
        };
        let span = boxes().min().unwrap_or(1)..=boxes().max().unwrap_or(0);
        (columns, span)
    }

    pub fn level(&self, k: i16) -> Cell {
        self.grid.level(k).map_or(Cell::Empty, |level| {
            Cell::Figure(
                level.significant(15).to_string(),
                level.significant(6).to_string(),
            )
        })
    }

    pub fn view(&self, count: usize) -> Answer {
        let (columns, span) = self.columns(count);
        let mut drawing = format!("{}\n\n", self.title);
        for k in span.rev() {
            let mark =
                |column: &&[Step]| match column.iter().find(|step| step.filled().contains(&k)) {
                    Some(Step {
                        signal: Some(signal),
                        boxes,
                        ..
                    }) if boxes.1 == k => {
                        if *signal == Signal::Buy {
                            "B"
                        } else {
                            "S"
                        }
                    }
                    step => step.map_or(" ", |step| step.column.into_str()),
                };
            drawing += &format!(
                "{:>10} | {}\n",
                self.level(k).shown(),
                columns
                    .iter()
                    .map(mark)
                    .collect::<Vec<_>>()
                    .join(" ")
                    .trim_end()
            );
        }
        drawing += &columns.first().map_or("The reading has not left its first box.".into(), |first| {
            format!(
                "\n{} columns from {}. B and S mark where the signal turned to buy and to sell.",
                columns.len(),
                first[0].day
            )
        });
        let rows = self.steps.iter().flat_map(|step| {
            let events = [if step.column == Column::X {
                "up"
            } else {
                "down"
            }]
            .into_iter()
            .chain(step.signal.map(<&str>::from));
            events.map(|event| row![step.day, event, self.level(step.boxes.1)])
        });
        Answer {
            drawing: Some(drawing),
            ..Table::new("chart", "Moves", "date,event,level", rows).into()
        }
    }
}
