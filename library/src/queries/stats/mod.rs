//! An index's returns and risk, from its published levels.

mod turnover;

use super::{Period, caveats, index_symbol};
use crate::{Error, Note, Result};
use ixl_domain::decisions::Levels;
use ixl_domain::history::{annualised, deviation, mean};
use ixl_domain::{Day, Number, Symbol};
use ixl_replay::Reader;

const DAYS_A_YEAR: f64 = 365.25;
/// The trailing periods, in months.
const PERIODS: [u32; 7] = [1, 3, 6, 12, 36, 60, 120];

/// One of an index's three levels.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display, strum::VariantArray)]
#[strum(serialize_all = "lowercase")]
pub enum Level {
    Price,
    Total,
    Net,
}

crate::choices!(Level {
    Price = "price",
    Total = "total",
    Net = "net",
});

impl Level {
    pub fn of(self, levels: Levels) -> Number {
        match self {
            Self::Price => levels.price,
            Self::Total => levels.total,
            Self::Net => levels.net,
        }
    }
}

const USAGE: &str = "\
Values are fractions: 0.05 is 5%. Volatility, turnover and tracking error are of a year.

Example:
  ixl stats DWAMY --from 2020-01-01 --against NQUS500LC";

crate::command! {
    /// List an index's returns, volatility, drawdown and turnover
    #[command("stats", Reads, USAGE)]
    pub struct Request {
        /// Any of the index's symbols
        index: String = by_place();
        period: Period;
        /// Another index, to compare it with on the days that both have
        against: Option<String> = placeholder("INDEX");
        /// The level to measure
        series: Level = by_default("total");
    }
}

/// The statistics of one index, or of two over the same days.
pub struct Stats {
    pub series: Level,
    pub days: Vec<Day>,
    pub own: Performance,
    pub against: Option<Comparison>,
    pub notes: Vec<Note>,
}

/// What one index did. Returns are fractions.
pub struct Performance {
    pub index: Symbol,
    /// One for each day.
    pub levels: Vec<f64>,
    pub whole: Span,
    /// The same as a yearly rate; `None` for less than a year.
    pub yearly: Option<f64>,
    /// The trailing periods that the days cover, by their months. Past a year they are yearly
    /// rates.
    pub trailing: Vec<(u32, Span)>,
    /// The first and the last may be parts of a year.
    pub years: Vec<Span>,
    pub volatility: Option<f64>,
    /// How far each day is below the highest before it.
    pub drawdowns: Vec<f64>,
    /// The deepest of those, from its peak.
    pub worst: Span,
    /// The weight bought at rebalances, in a year.
    pub turnover: Option<f64>,
}

/// A change from one close to a later one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Span {
    pub from: Day,
    pub to: Day,
    pub change: f64,
}

/// Another index, and how the first stands to it.
pub struct Comparison {
    pub other: Performance,
    /// The deviation of the daily differences in return, over a year.
    pub tracking_error: Option<f64>,
    pub correlation: Option<f64>,
    pub beta: Option<f64>,
}

impl Request {
    /// Reads the published levels.
    pub fn ask(&self, reader: &Reader) -> Result<Stats> {
        let index = index_symbol(reader, &self.index)?;
        let mut closes = self.closes(reader, index)?;
        let mut notes = caveats(reader, index);
        let mut other = None;
        if let Some(name) = &self.against {
            let symbol = index_symbol(reader, name)?;
            let mut theirs = self.closes(reader, symbol)?;
            theirs.retain(|(day, _)| closes.binary_search_by_key(day, |(day, _)| *day).is_ok());
            closes.retain(|(day, _)| theirs.binary_search_by_key(day, |(day, _)| *day).is_ok());
            other = Some(Performance::of(reader, symbol, &theirs)?);
            notes.extend(caveats(reader, symbol));
            let inputs = reader.inputs()?;
            if inputs.denomination(index).currency != inputs.denomination(symbol).currency {
                notes.push(Note::CurrenciesDiffer);
            }
        }
        let own = Performance::of(reader, index, &closes)?;
        Ok(Stats {
            series: self.series,
            days: closes.iter().map(|(day, _)| *day).collect(),
            against: other.map(|other| Comparison::of(&own, other)),
            own,
            notes,
        })
    }

    fn closes(&self, reader: &Reader, index: &Symbol) -> Result<Vec<(Day, f64)>> {
        let closes = self
            .period
            .closes(reader, index)?
            .into_iter()
            .map(|close| close.value);
        Ok(closes
            .map(|close| (close.day, self.series.of(close.levels).to_f64()))
            .collect())
    }
}

fn daily_returns(levels: &[f64]) -> Vec<f64> {
    levels
        .windows(2)
        .map(|pair| pair[1] / pair[0] - 1.0)
        .collect()
}

impl Performance {
    fn of(reader: &Reader, index: &Symbol, closes: &[(Day, f64)]) -> Result<Self> {
        let last = closes
            .len()
            .checked_sub(1)
            .ok_or_else(|| Error::EmptyPeriod(index.clone()))?;
        let (days, levels): (Vec<_>, Vec<_>) = closes.iter().copied().unzip();
        let span = |from: usize, to: usize| Span {
            from: days[from],
            to: days[to],
            change: levels[to] / levels[from] - 1.0,
        };
        let close_by = |day: Day| days.partition_point(|close| *close <= day).checked_sub(1);
        let whole = span(0, last);
        let length = f64::from(whole.to.since(whole.from)) / DAYS_A_YEAR;

        let mut trailing = Vec::new();
        for months in PERIODS {
            if let Some(start) = close_by(months_before(whole.to, months)) {
                let mut period = span(start, last);
                if months > 12 {
                    period.change = yearly_rate(period.change, f64::from(months) / 12.0);
                }
                trailing.push((months, period));
            }
        }
        let mut years = Vec::new();
        let mut start = 0;
        for end in 1..=last {
            if end == last || days[end].year() != days[end + 1].year() {
                years.push(span(start, end));
                start = end;
            }
        }
        let mut drawdowns = Vec::new();
        let mut peak = 0;
        let mut worst = span(0, 0);
        for place in 0..=last {
            if levels[place] >= levels[peak] {
                peak = place;
            }
            let fall = span(peak, place);
            drawdowns.push(fall.change);
            if fall.change < worst.change {
                worst = fall;
            }
        }
        let bought = turnover::bought(reader, index, whole.from, whole.to)?;
        Ok(Self {
            index: index.clone(),
            whole,
            yearly: (whole.to.plus_months(-12) >= whole.from)
                .then(|| yearly_rate(whole.change, length)),
            trailing,
            years,
            volatility: deviation(&daily_returns(&levels)).map(annualised),
            drawdowns,
            worst,
            turnover: bought.filter(|_| last > 0).map(|bought| bought / length),
            levels,
        })
    }
}

/// From the end of a month, that is the end of the earlier one.
fn months_before(day: Day, months: u32) -> Day {
    let earlier = day.plus_months(-(months as i32));
    if day == day.month_end() {
        earlier.month_end()
    } else {
        earlier
    }
}

fn yearly_rate(change: f64, years: f64) -> f64 {
    (1.0 + change).powf(1.0 / years) - 1.0
}

impl Comparison {
    fn of(own: &Performance, other: Performance) -> Self {
        let ours = daily_returns(&own.levels);
        let theirs = daily_returns(&other.levels);
        let pairs = || ours.iter().zip(&theirs);
        let gaps: Vec<_> = pairs().map(|(ours, theirs)| ours - theirs).collect();
        let [our_mean, their_mean] = [&ours, &theirs].map(|returns| mean(returns.iter().copied()));
        let products = pairs().map(|(ours, theirs)| (ours - our_mean) * (theirs - their_mean));
        let covariance = products.sum::<f64>() / (ours.len() as f64 - 1.0);
        let over = |one: Option<f64>, other: Option<f64>| {
            Some(covariance / (one? * other?)).filter(|ratio| ratio.is_finite())
        };
        Self {
            tracking_error: deviation(&gaps).map(annualised),
            correlation: over(deviation(&ours), deviation(&theirs)),
            beta: over(deviation(&theirs), deviation(&theirs)),
            other,
        }
    }
}
