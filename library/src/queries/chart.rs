//! The point and figure chart of one security or index against another.

use super::portfolio::check_running;
use crate::requests::{Value, ValueKind, Within};
use crate::{Error, Result};
use ixl_domain::facts::{ActionType, Fact, RecordedFact};
use ixl_domain::point_and_figure::{Column, Grid, ReturnSeries, Scale, Signal};
use ixl_domain::{Day, Number, Symbol};
use ixl_log::format::Stream;
use ixl_projections::charts::SingleChart;
use ixl_replay::Reader;
use ixl_replay::engine::Engine;
use ixl_replay::state_cache::StateCache;
use std::ops::RangeInclusive;

const USAGE: &str = "\
Examples:
  ixl chart FTC FDT
  ixl chart NQUS500LC NQUS500LCE --box 1 --format csv";

crate::command! {
    /// Draw the point and figure chart of one security or index against another
    #[command("chart", Reads, USAGE)]
    pub struct Request {
        /// The numerator: a ticker or an index
        numerator: Symbol = named("a"), by_place();
        /// The denominator
        denominator: Symbol = named("b"), by_place();
        /// The box size in percent
        box_size: BoxSize = named("box"), by_default("3.25");
        /// The boxes that start the opposite column
        reversal: Within<1, 20> = by_default("3");
        /// The series to compare: price or total
        series: ReturnSeries = by_default("price");
        /// The last day [default: the latest close]
        to: Option<Day>;
        /// How many of the newest columns are drawn
        columns: u16 = by_default("48");
    }
}

/// The size of a chart's boxes.
#[derive(Clone, Copy, Debug)]
pub struct BoxSize {
    pub percent: Number,
}

impl Value for BoxSize {
    const KIND: ValueKind = ValueKind::Number;
    const PLACEHOLDER: Option<&'static str> = Some("PERCENT");

    fn read(text: &str) -> Result<Self, String> {
        let is_sound = |percent: &Number| {
            let (_, decimals) = percent.parts();
            Scale::BOXES.contains(percent) && decimals <= Scale::BOX_DECIMALS
        };
        match text.trim_end_matches('%').parse().ok().filter(is_sound) {
            Some(percent) => Ok(Self { percent }),
            None => Err("a box is from 0.1 to 1000 percent, with at most 6 decimals".into()),
        }
    }
}

/// A reading that moved the chart.
#[derive(Clone, Copy, Debug)]
pub struct ChartMove {
    pub day: Day,
    pub column: Column,
    /// The box that the column came from, which it does not fill.
    pub from: i16,
    /// The box that it reached.
    pub to: i16,
    /// The signal that it turned the chart to.
    pub signal: Option<Signal>,
}

impl ChartMove {
    /// The boxes that it fills.
    pub fn filled(&self) -> RangeInclusive<i16> {
        match self.column {
            Column::X => self.from + 1..=self.to,
            Column::O => self.to..=self.from - 1,
        }
    }

    /// The signal that is marked in one of those boxes.
    pub fn signal_in(&self, filled_box: i16) -> Option<Signal> {
        self.signal.filter(|_| filled_box == self.to)
    }
}

/// A chart's whole history.
pub struct Chart {
    pub request: Request,
    pub last_day: Day,
    /// The signal that it is on.
    pub signal: Option<Signal>,
    pub since: Option<Day>,
    pub steps: Vec<ChartMove>,
    grid: Grid,
}

/// The newest columns of a chart.
pub struct Columns<'a> {
    pub columns: Vec<&'a [ChartMove]>,
    /// The boxes that they span.
    pub boxes: RangeInclusive<i16>,
}

impl Chart {
    /// At most `count` of the newest columns.
    pub fn newest(&self, count: usize) -> Columns<'_> {
        let same_column = |one: &ChartMove, next: &ChartMove| one.column == next.column;
        let mut columns: Vec<_> = self.steps.chunk_by(same_column).collect();
        columns.drain(..columns.len().saturating_sub(count));
        let filled = || columns.iter().copied().flatten().map(ChartMove::filled);
        let lowest = filled().map(|boxes| *boxes.start()).min().unwrap_or(1);
        let highest = filled().map(|boxes| *boxes.end()).max().unwrap_or(0);
        Columns {
            columns,
            boxes: lowest..=highest,
        }
    }

    /// The reading at which a box starts, unless that is out of range.
    pub fn level(&self, number: i16) -> Option<Number> {
        self.grid.level(number).ok()
    }
}

/// A symbol, and the day from which it applies.
struct Name {
    from: Day,
    symbol: Symbol,
}

/// An index, or a security through its earlier tickers.
struct Operand {
    /// Its names, newest first. There is at least one.
    names: Vec<Name>,
    /// No reading is taken before this day, when another security may have had the ticker.
    first_close: Day,
}

impl Operand {
    fn new(symbol: &Symbol, first_close: Day) -> Self {
        let name = Name {
            from: Day::MIN,
            symbol: symbol.clone(),
        };
        Self {
            names: vec![name],
            first_close,
        }
    }

    /// What `symbol` stands for in the engine at the chart's `end`.
    fn of(
        reader: &Reader,
        end: &Engine,
        actions: &[RecordedFact],
        symbol: &Symbol,
    ) -> Result<Self> {
        if let Ok(defined) = reader.index(symbol.as_str()) {
            return Ok(Self::new(&defined.definition.symbol, Day::MIN));
        }
        let unknown = || Error::NothingToChart {
            symbol: symbol.clone(),
            day: end.day(),
        };
        let id = end.market.find(symbol).ok_or_else(unknown)?;
        let security = end.market.security(id);
        let first_close = security.first_close.ok_or_else(unknown)?;
        let mut operand = Self::new(&security.ticker, first_close);
        let newest_first = actions.iter().rev();
        for recorded in newest_first.take_while(|recorded| recorded.day >= first_close) {
            if let Fact::Action(action) = &recorded.fact
                && action.kind == ActionType::Rename
                && let Some(oldest) = operand.names.last_mut()
                && action.other.as_ref() == Some(&oldest.symbol)
            {
                oldest.from = recorded.day;
                operand.names.push(Name {
                    from: Day::MIN,
                    symbol: action.symbol.clone(),
                });
            }
        }
        Ok(operand)
    }

    fn read(&self, engine: &Engine, series: ReturnSeries) -> Result<Option<Number>> {
        let applies = |name: &&Name| engine.day() >= self.first_close.max(name.from);
        match self.names.iter().find(applies) {
            Some(name) => Ok(engine.series(&name.symbol, series)?),
            None => Ok(None),
        }
    }
}

impl Request {
    /// Replays both series, and charts their ratio.
    pub fn ask(&self, reader: &Reader) -> Result<Chart> {
        let inputs = reader.inputs()?;
        let scale = Scale {
            percent: self.box_size.percent,
            reversal: self.reversal.0 as u8,
            series: self.series,
        };
        let last_day = inputs.latest_close(self.to.unwrap_or(Day::MAX))?;
        let last_day = last_day.ok_or(self.to.map_or(Error::NoCloses, Error::NoClosesBy))?;
        let end = reader.engine_at_close(inputs.clone(), None, last_day)?;
        let actions = inputs.facts(&[Stream::Actions], Day::MIN, last_day)?;
        let numerator = Operand::of(reader, &end, &actions, &self.numerator)?;
        let denominator = Operand::of(reader, &end, &actions, &self.denominator)?;
        let indexes = [&numerator, &denominator]
            .map(|operand| operand.names[0].symbol.clone())
            .into_iter()
            .filter(|symbol| inputs.definitions.contains_key(symbol));
        let days = last_day..=last_day;
        let mut engine = Engine::new(inputs.clone(), indexes, days, &StateCache::default())?;

        // A reading is taken on each day on which either side trades.
        let calendar_of = |symbol: &Symbol| match end
            .market
            .find(symbol)
            .filter(|_| !inputs.definitions.contains_key(symbol))
        {
            Some(security) => inputs
                .calendars
                .get(&end.market.exchange(security).name)
                .cloned(),
            None => Some(inputs.calendar_of(symbol)),
        };
        let calendars =
            [&numerator, &denominator].map(|operand| calendar_of(&operand.names[0].symbol));
        let mut single = SingleChart::default();
        let mut steps = Vec::new();
        while engine.step(last_day)? {
            check_running(&engine, None)?;
            let day = engine.day();
            let above = numerator.read(&engine, self.series)?;
            let below = denominator.read(&engine, self.series)?;
            if let Some((above, below)) = above.zip(below)
                && calendars
                    .iter()
                    .flatten()
                    .any(|calendar| calendar.is_trading(day))
            {
                let before = single;
                let signal = single.read(&scale, day, above, below)?;
                steps.extend(step(day, &before, &single, signal));
            }
        }
        Ok(Chart {
            request: self.clone(),
            last_day,
            signal: single.chart.and_then(|chart| chart.signal),
            since: single.since,
            steps,
            grid: Grid::new(scale.percent)?,
        })
    }
}

/// The move from one state of a chart to the next, if it filled a box.
fn step(
    day: Day,
    before: &SingleChart,
    after: &SingleChart,
    signal: Option<Signal>,
) -> Option<ChartMove> {
    let before = before.chart?;
    let after = after.chart?;
    let step = ChartMove {
        day,
        column: after.column?,
        from: before.extreme,
        to: after.extreme,
        signal,
    };
    (step.from != step.to).then_some(step)
}
