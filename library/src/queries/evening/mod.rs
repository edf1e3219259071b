//! What a fund needs of an index after a close: its level, its holdings, and what is to come.

mod outlook;

pub use outlook::{ComingAction, Opening, Outlook};

use super::portfolio::{Holding, RecordedShares, Valued, market_at_close};
use super::{caveats, index_symbol, recorded};
use crate::{Note, Result};
use ixl_domain::decisions::{Decision, DecisionKind, OfficialClose};
use ixl_domain::facts::Attribute;
use ixl_domain::{Day, Number, Position, Symbol, Text};
use ixl_projections::market::Market;
use ixl_replay::Reader;
use ixl_replay::engine::Engine;
use ixl_replay::inputs::Denomination;
use std::collections::BTreeMap;

/// What rows say of a security, in this order.
pub const DESCRIBED_BY: [Attribute; 7] = [
    Attribute::Name,
    Attribute::Isin,
    Attribute::Cusip,
    Attribute::Sedol,
    Attribute::Figi,
    Attribute::Exchange,
    Attribute::Country,
];
/// The outlook from an index's last published day covers at most so many days.
const HORIZON: i32 = 366;
/// That from an earlier day is shorter, since all later history is recorded.
const HORIZON_IN_HISTORY: i32 = 31;
/// The indexes that share an engine, and whose evenings are held at one time.
const AT_ONCE: usize = 256;

crate::parameters! {
    /// Asks for the evenings of some indexes.
    pub struct Request {
        /// The day [default: each index's last published]
        on: Option<Day>;
        /// Only these indexes [default: all]
        indexes: Vec<String> = named("index"), with_commas();
    }
}

/// One index after one close.
pub struct Evening {
    pub index: Symbol,
    pub name: Text,
    pub denomination: Denomination,
    pub event: Position,
    pub close: OfficialClose,
    /// `None` for an index that holds nothing, as are the points.
    pub market_value: Option<Number>,
    pub dividend_points: Option<Number>,
    pub net_dividend_points: Option<Number>,
    pub holdings: Vec<Line>,
    pub outlook: Outlook,
    pub notes: Vec<Note>,
}

/// A holding, and what is known of its security.
#[derive(Clone)]
pub struct Line {
    pub holding: Holding,
    /// One for each of [`DESCRIBED_BY`].
    pub attributes: [Option<String>; 7],
}

fn lines(valued: Valued, market: &Market) -> Vec<Line> {
    let line = |holding: Holding| {
        let security = market.find(&holding.symbol).map(|id| market.security(id));
        let attribute = |name| Some(security?.attribute(name)?.value.to_string());
        Line {
            attributes: DESCRIBED_BY.map(attribute),
            holding,
        }
    };
    valued.holdings.into_iter().map(line).collect()
}

/// Indexes with the same key can share an engine.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Replay {
    day: Day,
    horizon: Day,
    /// The index, if its record leaves out some facts.
    apart: Option<Symbol>,
}

impl Request {
    /// Hands over each evening as it is ready.
    pub fn each(&self, reader: &Reader, mut take: impl FnMut(Evening) -> Result<()>) -> Result<()> {
        for (replay, indexes) in self.replays(reader)? {
            for indexes in indexes.chunks(AT_ONCE) {
                replay
                    .evenings(reader, indexes)?
                    .into_iter()
                    .try_for_each(&mut take)?;
            }
        }
        Ok(())
    }

    fn replays(&self, reader: &Reader) -> Result<BTreeMap<Replay, Vec<Symbol>>> {
        let governance = &reader.governance;
        let mut closes = BTreeMap::new();
        for name in &self.indexes {
            let index = index_symbol(reader, name)?;
            closes.insert(index, reader.close_on(index, self.on)?.1.day);
        }
        for (index, last) in governance
            .published
            .iter()
            .filter(|_| self.indexes.is_empty())
        {
            let day = self.on.unwrap_or(*last);
            if !recorded::<OfficialClose>(reader, index, day..=day, |_| true)?.is_empty() {
                closes.insert(index, day);
            }
        }
        if closes.is_empty() {
            return Err(crate::Error::NothingToPublish(self.on));
        }
        let mut replays = BTreeMap::<_, Vec<_>>::new();
        for (index, day) in closes {
            let is_last = governance.published.get(index) == Some(&day);
            let is_declined = governance
                .terms
                .get(index)
                .is_some_and(|terms| !terms.excluded_on(day).is_empty());
            let replay = Replay {
                day,
                horizon: day.plus(if is_last { HORIZON } else { HORIZON_IN_HISTORY }),
                apart: (is_declined || !governance.open.is_empty()).then(|| index.clone()),
            };
            replays.entry(replay).or_default().push(index.clone());
        }
        Ok(replays)
    }
}

impl Replay {
    fn evenings(&self, reader: &Reader, indexes: &[Symbol]) -> Result<Vec<Evening>> {
        let mut inputs = reader.inputs()?;
        let mut own_market = None;
        if let Some(index) = &self.apart {
            // The close is as published, and what follows rests on the facts of the next day.
            own_market = Some(market_at_close(reader, index, self.day)?);
            inputs = reader.inputs_on(index, inputs.calendar_of(index).after(self.day, 1))?;
        }
        let mut engine = reader.engine(inputs, indexes.iter().cloned(), self.day..=self.horizon)?;
        while engine.step(self.day)? {}
        let mut evenings = Vec::new();
        for index in indexes {
            evenings.push(self.evening(reader, &engine, own_market.as_ref(), index)?);
        }
        outlook::fill(engine, &mut evenings, self.horizon)?;
        Ok(evenings)
    }

    /// With no outlook yet.
    fn evening(
        &self,
        reader: &Reader,
        engine: &Engine,
        own_market: Option<&Market>,
        index: &Symbol,
    ) -> Result<Evening> {
        let market = own_market.unwrap_or(&engine.market);
        let (event, close) = reader.close_on(index, Some(self.day))?;
        let valued =
            RecordedShares::through(reader, index, self.day)?.at_close(reader, market, &close)?;
        let mut gross = Number::ZERO;
        let mut net = Number::ZERO;
        for decision in recorded::<Decision>(reader, index, self.day..=self.day, |_| true)? {
            if let DecisionKind::Dividend(dividend) = decision.value.kind {
                gross = gross.plus(dividend.value)?;
                net = net.plus(dividend.net_value()?)?;
            }
        }
        let points = |cash: Number, divisor: Option<Number>| {
            divisor.map(|divisor| cash.over(divisor)).transpose()
        };
        Ok(Evening {
            index: index.clone(),
            name: reader.index(index.as_str())?.definition.name.clone(),
            denomination: engine.inputs().denomination(index),
            event,
            close,
            market_value: close.divisor.map(|_| valued.market_value),
            dividend_points: points(gross, close.divisor)?,
            net_dividend_points: points(net, close.net_divisor)?,
            holdings: lines(valued, market),
            outlook: Outlook::default(),
            notes: caveats(reader, index),
        })
    }
}
