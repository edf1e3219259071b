//! An index's returns and risk.

use super::{Error, Reader, Result, date, text};
use ixl_library::queries::{Period, stats};

/// One of an index's three levels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LevelKind {
    /// The price return level.
    Price,
    /// The total return level.
    Total,
    /// The total return level after withholding tax.
    Net,
}

/// What an index did in a period. Returns are fractions: 0.05 is 5%.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Stats {
    /// The return over the whole period.
    pub whole: Change,
    /// The same as a yearly rate; `None` for less than a year.
    pub annual_return: Option<f64>,
    /// The deviation of the daily returns, over a year.
    pub volatility: Option<f64>,
    /// The deepest fall from a peak.
    pub max_drawdown: Change,
    /// The weight bought at rebalances, in a year.
    pub turnover: Option<f64>,
    /// The return of each calendar year. The first and the last may be parts of one.
    pub years: Vec<Change>,
}

/// A change from one close to a later one.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Change {
    /// The date of the first close.
    pub from: String,
    /// The date of the later one.
    pub to: String,
    /// As a fraction.
    pub change: f64,
}

impl Change {
    fn of(span: stats::Span) -> Self {
        Self {
            from: text(span.from),
            to: text(span.to),
            change: span.change,
        }
    }
}

impl Reader {
    /// The statistics of one of an index's levels, between two dates or over all its days.
    /// [`query`](Self::query) also compares two indexes.
    pub fn stats(
        &self,
        index: &str,
        level: LevelKind,
        from: Option<&str>,
        to: Option<&str>,
    ) -> Result<Stats> {
        let request = stats::Request {
            index: index.into(),
            period: Period {
                from: date("from", from)?,
                to: date("to", to)?,
            },
            against: None,
            series: match level {
                LevelKind::Price => stats::Level::Price,
                LevelKind::Total => stats::Level::Total,
                LevelKind::Net => stats::Level::Net,
            },
        };
        let own = request.ask(&self.inner).map_err(Error::new)?.own;
        Ok(Stats {
            whole: Change::of(own.whole),
            annual_return: own.yearly,
            volatility: own.volatility,
            max_drawdown: Change::of(own.worst),
            turnover: own.turnover,
            years: own.years.into_iter().map(Change::of).collect(),
        })
    }
}
