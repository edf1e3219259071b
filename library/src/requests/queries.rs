//! Each query's request, read from its parameters.

use super::{Parameters, Request, Signature};
use crate::queries::stats::{self, Level};
use crate::queries::{
    Period, Query, audit, chart, definition, event, explain, holdings, levels, log, matrix, notice,
    rebalances, report, schedule, snapshot,
};
use crate::{ParameterError, Result};
use ixl_domain::point_and_figure::{Scale, Series};
use ixl_domain::{Position, Symbol};

impl Query {
    /// The query of this name, which takes all of `given`.
    pub fn from_parameters(name: &str, given: Parameters) -> Result<Self> {
        Ok(match name {
            "status" => given.finish().map(|()| Self::Status)?,
            "levels" if given.get("intraday").is_some() => Self::Intraday(given.request()?),
            "levels" => Self::Levels(given.request()?),
            "holdings" => Self::Holdings(given.request()?),
            "rebalances" => Self::Rebalances(given.request()?),
            "schedule" => Self::Schedule(given.request()?),
            "matrix" => Self::Matrix(given.request()?),
            "chart" => Self::Chart(given.request()?),
            "stats" => Self::Stats(given.request()?),
            "explain" => Self::Explain(given.request()?),
            "audit" => Self::Audit(given.request()?),
            "log" => Self::Log(given.request()?),
            "event" => Self::Event(given.request()?),
            "definition" => Self::Definition(given.request()?),
            "notice" => Self::Notice(given.request()?),
            _ => return Err(ParameterError::UnknownQuery(name.into()).into()),
        })
    }

    /// The query that a reading command's words ask: `["holdings", "NQDALI", "--at", "open"]`.
    pub fn from_words(words: &[&str]) -> Result<Self> {
        let (name, words) = words.split_first().unwrap_or((&"", &[]));
        let unknown = || ParameterError::UnknownQuery(name.to_string());
        let signature = Signature::of_query(name).ok_or_else(unknown)?;
        Self::from_parameters(name, signature.read_words(words)?)
    }
}

impl Request for Period {
    fn take_from(given: &mut Parameters) -> Result<Self> {
        Ok(Self {
            from: given.parsed("from")?,
            to: given.parsed("to")?,
        })
    }
}

impl Request for levels::Request {
    fn take_from(given: &mut Parameters) -> Result<Self> {
        let name = "as-disseminated";
        if given.flag(name)? {
            let other = "intraday";
            return Err(ParameterError::Needs { name, other }.into());
        }
        Ok(Self {
            index: given.required("index")?,
            period: Period::take_from(given)?,
        })
    }
}

impl Request for levels::IntradayRequest {
    fn take_from(given: &mut Parameters) -> Result<Self> {
        let name = "intraday";
        for other in ["from", "to"] {
            if given.get(other).is_some() {
                return Err(ParameterError::Excludes { name, other }.into());
            }
        }
        Ok(Self {
            index: given.required("index")?,
            day: given.parsed(name)?.ok_or(ParameterError::Missing(name))?,
            as_disseminated: given.flag("as-disseminated")?,
        })
    }
}

impl Request for holdings::Request {
    fn take_from(given: &mut Parameters) -> Result<Self> {
        Ok(Self {
            index: given.required("index")?,
            on: given.parsed("on")?,
            at: given.variant("at")?.unwrap_or_default(),
        })
    }
}

impl Request for rebalances::Request {
    fn take_from(given: &mut Parameters) -> Result<Self> {
        Ok(Self {
            index: given.required("index")?,
            period: Period::take_from(given)?,
        })
    }
}

impl Request for schedule::Request {
    fn take_from(given: &mut Parameters) -> Result<Self> {
        Ok(Self {
            index: given.required("index")?,
            year: given.within("year", schedule::YEARS)?,
        })
    }
}

impl Request for matrix::Request {
    fn take_from(given: &mut Parameters) -> Result<Self> {
        Ok(Self {
            index: given.required("index")?,
            on: given.parsed("on")?,
        })
    }
}

fn required_symbol(given: &mut Parameters, name: &'static str) -> Result<Symbol> {
    Ok(given.parsed(name)?.ok_or(ParameterError::Missing(name))?)
}

impl Request for chart::Request {
    fn take_from(given: &mut Parameters) -> Result<Self> {
        let numerator = required_symbol(given, "a")?;
        let denominator = required_symbol(given, "b")?;
        let percent = given.read_with("box", chart::box_size)?;
        let reversal = given.within("reversal", chart::REVERSALS)?;
        let scale = Scale {
            percent: percent.unwrap_or(chart::default_box()),
            reversal: reversal.unwrap_or(chart::DEFAULT_REVERSAL),
            series: given.parsed("series")?.unwrap_or(Series::Price),
        };
        Ok(Self {
            numerator,
            denominator,
            scale,
            to: given.parsed("to")?,
            columns: given.parsed("columns")?.unwrap_or(chart::DEFAULT_COLUMNS),
        })
    }
}

impl Request for explain::Request {
    fn take_from(given: &mut Parameters) -> Result<Self> {
        Ok(Self {
            index: given.required("index")?,
            on: given.parsed("on")?,
            symbol: given.parsed("symbol")?,
        })
    }
}

impl Request for audit::Request {
    fn take_from(given: &mut Parameters) -> Result<Self> {
        Ok(Self {
            index: given.required("index")?,
            period: Period::take_from(given)?,
            symbol: given.parsed("symbol")?,
        })
    }
}

impl Request for log::Request {
    fn take_from(given: &mut Parameters) -> Result<Self> {
        let read_types = |text: &str| -> Result<Vec<_>, _> {
            let names = text.split(',');
            names.map(log::event_type).collect()
        };
        let mut types = Vec::new();
        while let Some(more) = given.read_with("type", read_types)? {
            types.extend(more);
        }
        Ok(Self {
            period: Period::take_from(given)?,
            types,
            symbol: given.parsed("symbol")?,
            after: Position(given.parsed("after")?.unwrap_or(0)),
            limit: given.parsed("limit")?,
        })
    }
}

impl Request for event::Request {
    fn take_from(given: &mut Parameters) -> Result<Self> {
        let event = given.required("event")?;
        Ok(Self { event })
    }
}

impl Request for definition::Request {
    fn take_from(given: &mut Parameters) -> Result<Self> {
        Ok(Self {
            index: given.required("index")?,
            revision: given.parsed("revision")?,
        })
    }
}

impl Request for notice::Request {
    fn take_from(given: &mut Parameters) -> Result<Self> {
        let event = given.take("event");
        Ok(Self { event })
    }
}

impl Request for snapshot::Request {
    fn take_from(given: &mut Parameters) -> Result<Self> {
        Ok(Self {
            index: given.required("index")?,
            period: Period::take_from(given)?,
        })
    }
}

impl Request for report::Request {
    fn take_from(given: &mut Parameters) -> Result<Self> {
        Ok(Self {
            index: given.required("index")?,
            period: Period::take_from(given)?,
            against: given.take("against"),
        })
    }
}

impl Request for stats::Request {
    fn take_from(given: &mut Parameters) -> Result<Self> {
        Ok(Self {
            index: given.required("index")?,
            period: Period::take_from(given)?,
            against: given.take("against"),
            series: given.variant("series")?.unwrap_or(Level::Total),
        })
    }
}
