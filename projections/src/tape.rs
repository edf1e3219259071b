//! Which of a day's prints is each security's last sale.

use crate::market::Market;
use ixl_domain::{Number, Position, Price, SecurityId, Timestamp};
use std::cmp::Reverse;

/// With a limit, the last sale is looked for among this many of the newest prints. A fixed window
/// makes it the same in whatever order they arrive.
const WINDOW: usize = 16;

/// A tick that can be a last sale.
#[derive(Clone, Copy, Debug)]
pub struct Sale {
    pub security: SecurityId,
    pub price: Price,
    pub time: Timestamp,
    pub position: Position,
    /// How many renames ago the security had the print's ticker. A sale under an older ticker gives
    /// way to one under a later ticker, whatever their times.
    pub renames: u32,
}

impl Sale {
    #[inline]
    fn supersedes(&self, other: &Self) -> bool {
        let rank = |sale: &Self| (Reverse(sale.renames), sale.time, sale.position);
        rank(self) > rank(other)
    }
}

/// The newest prints of each security. They may come in any order.
#[derive(Clone, Debug)]
pub struct Tape {
    /// A print that is more than this percentage from the last sale waits for a second one.
    limit: Option<Number>,
    /// Without a limit, each security's newest print is all that is needed.
    newest: Vec<Option<Sale>>,
    /// With a limit, each security's newest prints are kept, oldest first.
    windows: Vec<Vec<Sale>>,
}

/// Each security's last sale at one moment.
pub struct LastSales {
    by_security: Vec<Option<Sale>>,
    /// The securities whose newest print waits for a second one, sorted by id.
    unconfirmed: Vec<SecurityId>,
}

impl Tape {
    pub fn new(limit: Option<Number>) -> Self {
        Self {
            limit,
            newest: Vec::new(),
            windows: Vec::new(),
        }
    }

    #[inline]
    pub fn take(&mut self, sale: Sale) {
        if self.limit.is_some() {
            return self.take_into_window(sale);
        }
        let slot = sale.security.slot();
        if self.newest.len() <= slot {
            self.newest.resize(slot + 1, None);
        }
        let last = &mut self.newest[slot];
        if last.as_ref().is_none_or(|last| sale.supersedes(last)) {
            *last = Some(sale);
        }
    }

    fn take_into_window(&mut self, sale: Sale) {
        let slot = sale.security.slot();
        if self.windows.len() <= slot {
            self.windows.resize(slot + 1, Vec::new());
        }
        let window = &mut self.windows[slot];
        let before = window.iter().rposition(|older| sale.supersedes(older));
        window.insert(before.map_or(0, |place| place + 1), sale);
        if window.len() > WINDOW {
            window.remove(0);
        }
    }

    /// The prints that it has kept. No other can change a last sale.
    pub fn kept(&self) -> impl Iterator<Item = &Sale> {
        let newest = self.newest.iter().flatten();
        newest.chain(self.windows.iter().flatten())
    }

    /// Each security's last sale. `market` must have opened and have no price of the day yet, since
    /// a first print is judged against the start-of-day price.
    pub fn last_sales(&self, market: &Market) -> LastSales {
        let mut last_sales = LastSales {
            by_security: self.newest.clone(),
            unconfirmed: Vec::new(),
        };
        let Some(limit) = self.limit else {
            return last_sales;
        };
        for (window, security) in self.windows.iter().zip(market.securities()) {
            let last = last_confirmed(window, security.price(), limit);
            if let Some(newest) = window.last()
                && last.is_none_or(|last| last.position != newest.position)
            {
                last_sales.unconfirmed.push(newest.security);
            }
            last_sales.by_security.push(last.copied());
        }
        last_sales
    }
}

/// A print counts if it is within `limit` percent of the last that did, or of the print before it.
fn last_confirmed(window: &[Sale], start_of_day: Number, limit: Number) -> Option<&Sale> {
    let is_near = |sale: &Sale, other: Number| {
        let distance = sale.price.number().minus(other).map(Number::abs);
        let percent = distance.and_then(|distance| distance.times(Number::HUNDRED));
        matches!((percent, other.times(limit)), (Ok(percent), Ok(allowed)) if percent <= allowed)
    };
    // Whatever came before a confirmed print no longer matters.
    let mut pairs = window.windows(2);
    let confirmed = pairs.rposition(|pair| is_near(&pair[1], pair[0].price.number()));
    let mut last = confirmed.map(|place| &window[place + 1]);
    for sale in &window[confirmed.map_or(0, |place| place + 2)..] {
        let price = last.map_or(start_of_day, |last| last.price.number());
        if price.is_zero() || is_near(sale, price) {
            last = Some(sale);
        }
    }
    last
}

impl LastSales {
    pub fn iter(&self) -> impl Iterator<Item = &Sale> {
        self.by_security.iter().flatten()
    }

    #[inline]
    pub fn of(&self, security: SecurityId) -> Option<&Sale> {
        self.by_security.get(security.slot())?.as_ref()
    }

    /// Whether its newest print waits for a second one.
    #[inline]
    pub fn is_unconfirmed(&self, security: SecurityId) -> bool {
        self.unconfirmed.binary_search(&security).is_ok()
    }
}
