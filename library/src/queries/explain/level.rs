//! A day's levels as arithmetic that a calculator can redo.

use super::PublishedDay;
use crate::Result;
use crate::queries::portfolio::{Holding, RecordedShares, Valued};
use crate::queries::provenance::{Input, inputs};
use crate::queries::recorded;
use ixl_domain::decisions::{Decision, DecisionKind, Gearing, Levels, OfficialClose};
use ixl_domain::{Day, Number, Position, Symbol};
use ixl_projections::market::PriceSource;
use ixl_replay::Reader;
use ixl_replay::governance::Logged;

/// The working behind a day's levels.
pub struct LevelWorking {
    /// The index whose shares it takes.
    pub follows: Option<Symbol>,
    pub contributions: Vec<Contribution>,
    pub arithmetic: Arithmetic,
    pub decisions: Vec<Logged<Decision>>,
    /// The facts behind those decisions.
    pub inputs: Vec<Input>,
}

/// One holding's part in the price level.
#[derive(Clone, Debug, PartialEq)]
pub struct Contribution {
    pub holding: Holding,
    /// The decision that gave it its shares.
    pub shares_event: Option<Position>,
    pub basis: PriceBasis,
    /// Its value divided by the divisor.
    pub points: Option<Number>,
    /// The change of those points since the open.
    pub change: Option<Number>,
}

/// What a holding's price is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PriceBasis {
    Close,
    LastTick,
    CarriedFrom(Day),
    Deletion,
    Unpriced,
}

/// How a day's levels follow from those of the day before.
pub enum Arithmetic {
    /// The levels are the base value.
    BaseDate {
        market_value: Number,
    },
    /// The index holds nothing, so its levels stay as they were.
    Unchanged,
    /// The levels follow another index's, with leverage or a charge.
    Overlay {
        previous: Levels,
        gearing: Logged<Gearing>,
    },
    Quotient(Box<Quotient>),
}

/// The figures of levels that are a market value over a divisor.
#[derive(Clone, Debug)]
pub struct Quotient {
    pub previous: Logged<OfficialClose>,
    /// The previous divisor times the previous price level.
    pub previous_market_value: Number,
    /// Today's shares at the adjusted previous closes and the previous FX.
    pub start_market_value: Number,
    pub market_value: Number,
    pub divisor: Number,
    pub net_divisor: Number,
    /// The decision that set the divisors at the open.
    pub divisor_event: Option<Position>,
    /// Whether the divisor differs from that published the day before. The decision cannot tell:
    /// after a declined restatement it starts from a divisor that was never published.
    pub divisor_moved: bool,
    /// The dividends that go ex, in the index's currency.
    pub dividends: Number,
    /// The dividends after withholding.
    pub net_dividends: Number,
    /// The first decision on a dividend.
    pub dividend_event: Option<Position>,
    pub dividend_points: Number,
    pub net_dividend_points: Number,
    /// The unpublished level on which the net level is built.
    pub net_price_level: Number,
    pub previous_net_price_level: Number,
}

/// A published day beside the one before it.
struct DayPair<'a> {
    close: &'a OfficialClose,
    previous: Logged<OfficialClose>,
    start_market_value: Number,
    market_value: Number,
    decisions: &'a [Logged<Decision>],
}

impl PublishedDay {
    /// The working behind its levels.
    pub fn level(&self, reader: &Reader) -> Result<LevelWorking> {
        let index = &self.index;
        let day = self.close.day;
        let previous = reader.latest::<OfficialClose>(index, day.plus(-1), |_| true)?;
        let previous = previous.map(|(position, value)| Logged { position, value });
        let decisions = recorded::<Decision>(reader, index, day..=day, |_| true)?;
        let inputs_then = reader.inputs_on(index, day)?;
        // If an exchange traded on a day that the index lacks, the market's previous closes are not
        // the index's. Its opening prices then need its own replay.
        let opener = (!inputs_then.calendars.is_single()).then_some(index);
        let (shares, engine) = rayon::join(
            || RecordedShares::through(reader, index, day),
            || reader.engine_at_open(inputs_then, opener, day),
        );
        let shares = shares?;
        let mut engine = engine?;
        let opening = match &previous {
            Some(previous) => Some(shares.at_open(&engine, index, previous.value.day)?),
            None => None,
        };
        engine.close()?;
        let closing = shares.at_close(reader, &engine.market, &self.close)?;

        let market_value = closing.market_value;
        let arithmetic = match previous.zip(opening.as_ref()) {
            Some((previous, opening)) => DayPair {
                close: &self.close,
                previous,
                start_market_value: opening.market_value,
                market_value,
                decisions: &decisions,
            }
            .arithmetic()?,
            None => Arithmetic::BaseDate { market_value },
        };
        let causes = decisions.iter().flat_map(|decision| &decision.value.causes);
        Ok(LevelWorking {
            follows: shares.follows(),
            contributions: self.contributions(&shares, closing, opening.as_ref())?,
            arithmetic,
            inputs: inputs(reader, causes.copied())?,
            decisions,
        })
    }

    fn contributions(
        &self,
        shares: &RecordedShares,
        closing: Valued,
        opening: Option<&Valued>,
    ) -> Result<Vec<Contribution>> {
        let divisor = self.close.divisor;
        let points = |value: Number| divisor.map(|divisor| value.over(divisor)).transpose();
        let mut contributions = Vec::new();
        for (place, holding) in closing.holdings.into_iter().enumerate() {
            let change = match opening {
                Some(opening) => points(holding.value.minus(opening.holdings[place].value)?)?,
                None => None,
            };
            contributions.push(Contribution {
                shares_event: shares.source_of(&holding.symbol),
                basis: PriceBasis::of(&holding, self.close.day),
                points: points(holding.value)?,
                change,
                holding,
            });
        }
        Ok(contributions)
    }
}

impl PriceBasis {
    fn of(holding: &Holding, day: Day) -> Self {
        match holding.mark {
            _ if holding.is_deleted => Self::Deletion,
            None => Self::Unpriced,
            Some(mark) if mark.day < day => Self::CarriedFrom(mark.day),
            Some(mark) if mark.source == PriceSource::Tick => Self::LastTick,
            Some(_) => Self::Close,
        }
    }
}

impl DayPair<'_> {
    fn arithmetic(self) -> Result<Arithmetic> {
        if let Some((divisor, net_divisor)) = self.close.divisor.zip(self.close.net_divisor) {
            let quotient = self.quotient(divisor, net_divisor)?;
            return Ok(Arithmetic::Quotient(quotient.into()));
        }
        for decision in self.decisions {
            if let DecisionKind::Gearing(gearing) = decision.value.kind {
                return Ok(Arithmetic::Overlay {
                    previous: self.previous.value.levels,
                    gearing: Logged {
                        position: decision.position,
                        value: gearing,
                    },
                });
            }
        }
        Ok(Arithmetic::Unchanged)
    }

    fn quotient(self, divisor: Number, net_divisor: Number) -> Result<Quotient> {
        let mut dividends = Number::ZERO;
        let mut net_dividends = Number::ZERO;
        let mut dividend_event = None;
        let mut divisor_event = None;
        let mut net_start_market_value = self.start_market_value;
        for decision in self.decisions {
            match &decision.value.kind {
                DecisionKind::Dividend(dividend) => {
                    let net = dividend.net_value()?;
                    dividends = dividends.plus(dividend.value)?;
                    net_dividends = net_dividends.plus(net)?;
                    dividend_event.get_or_insert(decision.position);
                }
                DecisionKind::Divisor(change) if divisor_event.is_none() => {
                    divisor_event = Some(decision.position);
                    net_start_market_value = change.net_market_value;
                }
                _ => {}
            }
        }
        let previous_divisor = self.previous.value.divisor.unwrap_or_default();
        Ok(Quotient {
            previous_market_value: previous_divisor.times(self.previous.value.levels.price)?,
            previous: self.previous,
            start_market_value: self.start_market_value,
            market_value: self.market_value,
            divisor,
            net_divisor,
            divisor_event,
            divisor_moved: divisor_event.is_some() && divisor != previous_divisor,
            dividends,
            net_dividends,
            dividend_event,
            dividend_points: dividends.over(divisor)?,
            net_dividend_points: net_dividends.over(net_divisor)?,
            net_price_level: self.market_value.over(net_divisor)?,
            previous_net_price_level: net_start_market_value.over(net_divisor)?,
        })
    }
}
