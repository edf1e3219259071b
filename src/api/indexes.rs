//! An index's levels, holdings, rebalances, schedule and matrix.

use super::{Error, Number, Reader, Result, argument, date, text};
use ixl_domain::decisions::OfficialClose;
use ixl_library::queries::{
    Period, holdings, index_symbol, matrix, portfolio, rebalances, schedule,
};

/// One published day of an index.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Level {
    /// As `2024-12-31`.
    pub date: String,
    /// The price return level.
    pub price: Number,
    /// The total return level.
    pub total: Number,
    /// The total return level after withholding tax.
    pub net: Number,
    /// `None` for an index that holds no securities.
    pub divisor: Option<Number>,
}

impl Level {
    pub(super) fn of(close: &OfficialClose) -> Self {
        Self {
            date: text(close.day),
            price: Number(close.levels.price),
            total: Number(close.levels.total),
            net: Number(close.levels.net),
            divisor: close.divisor.map(Number),
        }
    }
}

/// A moment of a day.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Moment {
    /// The start of the day, after its corporate actions.
    Open,
    /// The close.
    Close,
    /// What has been announced, at that day's close.
    ProForma,
}

/// One holding of an index.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Holding {
    /// Its ticker.
    pub symbol: String,
    /// Its index shares.
    pub shares: Number,
    /// In its own currency.
    pub price: Number,
    /// As `USD`.
    pub currency: String,
    /// US dollars for a unit of that currency.
    pub fx: Number,
    /// Shares times price times FX.
    pub value: Number,
    /// Its part of the index's market value, as a fraction.
    pub weight: Number,
}

impl Holding {
    pub(super) fn of(holding: &portfolio::Holding) -> Self {
        Self {
            symbol: text(&holding.symbol),
            shares: Number(holding.shares),
            price: Number(holding.price),
            currency: holding.currency.as_ref().map_or("USD".into(), text),
            fx: Number(holding.fx),
            value: Number(holding.value),
            weight: Number(holding.weight),
        }
    }
}

/// A rebalance that has been priced.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rebalance {
    /// The date of the review that selected it.
    pub reference: String,
    /// The date whose closes turned its weights into shares.
    pub priced: String,
    /// The date at whose open it applies.
    pub effective: String,
    /// Whether an override cancelled it before then.
    pub cancelled: bool,
    /// What it holds.
    pub targets: Vec<Target>,
}

/// One security's place in a rebalance.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Target {
    /// Its ticker.
    pub symbol: String,
    /// As a fraction.
    pub weight: Number,
}

/// The dates of one scheduled review.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ScheduledReview {
    /// The date whose data it selects by.
    pub reference: String,
    /// The date on which clients are told.
    pub announced: String,
    /// The date whose closes turn its weights into shares.
    pub priced: String,
    /// The date at whose open it applies.
    pub effective: String,
    /// What it is called.
    pub name: String,
}

/// One member of an index's matrix.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rank {
    /// 1 is the best.
    pub rank: u32,
    /// Its ticker.
    pub symbol: String,
    /// How many of its charts are on a buy.
    pub buys: u32,
    /// How many of its charts are in a column of Xs.
    pub xs: u32,
}

impl Reader {
    /// Every published day of an index.
    pub fn levels(&self, index: &str) -> Result<Vec<Level>> {
        let index = index_symbol(&self.inner, index).map_err(Error::new)?;
        let closes = Period::default()
            .closes(&self.inner, index)
            .map_err(Error::new)?;
        Ok(closes.iter().map(|close| Level::of(&close.value)).collect())
    }

    /// An index's holdings `on` a date, or else on its last published day, in ticker order.
    pub fn holdings(&self, index: &str, on: Option<&str>, at: Moment) -> Result<Vec<Holding>> {
        let request = holdings::Request {
            index: index.into(),
            on: date("on", on)?,
            at: match at {
                Moment::Open => holdings::Moment::Open,
                Moment::Close => holdings::Moment::Close,
                Moment::ProForma => holdings::Moment::ProForma,
            },
        };
        let holdings = request.ask(&self.inner).map_err(Error::new)?.holdings;
        Ok(holdings.iter().map(Holding::of).collect())
    }

    /// Every rebalance of an index that has been priced, oldest first.
    pub fn rebalances(&self, index: &str) -> Result<Vec<Rebalance>> {
        let request = rebalances::Request {
            index: index.into(),
            period: Period::default(),
        };
        let mut rebalances = Vec::new();
        for priced in request.ask(&self.inner).map_err(Error::new)?.priced {
            let targets = priced.rebalance.targets.iter().map(|target| Target {
                symbol: text(&target.symbol),
                weight: Number(target.weight),
            });
            rebalances.push(Rebalance {
                reference: text(priced.rebalance.reference),
                priced: text(priced.day),
                effective: text(priced.rebalance.effective),
                cancelled: priced.cancelled,
                targets: targets.collect(),
            });
        }
        Ok(rebalances)
    }

    /// An index's scheduled reviews whose reference dates are in `year`.
    pub fn schedule(&self, index: &str, year: i32) -> Result<Vec<ScheduledReview>> {
        let request = schedule::Request {
            index: index.into(),
            year: Some(argument("year", &text(year))?),
        };
        let reviews = request.ask(&self.inner).map_err(Error::new)?.reviews;
        let reviews = reviews.iter().map(|review| ScheduledReview {
            reference: text(review.reference),
            announced: text(review.announced),
            priced: text(review.priced),
            effective: text(review.effective),
            name: text(&review.name),
        });
        Ok(reviews.collect())
    }

    /// An index's members, the best first, by their point and figure charts against each other
    /// `on` a date, or else on its last published day.
    pub fn matrix(&self, index: &str, on: Option<&str>) -> Result<Vec<Rank>> {
        let request = matrix::Request {
            index: index.into(),
            on: date("on", on)?,
        };
        let members = request.ask(&self.inner).map_err(Error::new)?.members;
        let ranks = members.iter().map(|member| Rank {
            rank: member.rank,
            symbol: text(&member.symbol),
            buys: member.buys,
            xs: member.xs,
        });
        Ok(ranks.collect())
    }
}
