//! The exchanges that securities trade on, and which of them are open.

use super::Market;
use ixl_domain::calendar::{Calendars, NEW_YORK};
use ixl_domain::{Day, SecurityId, Symbol};
use serde::{Deserialize, Serialize};

/// One exchange, as of the market's day.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Exchange {
    pub name: Symbol,
    /// An exchange that has no calendar counts as open on every weekday, and stops any index that
    /// holds one of its securities.
    pub has_calendar: bool,
    /// The last day on which it was open.
    pub last_open: Day,
    /// The day on which it was open before `last_open`.
    pub(super) previous_open: Day,
    /// The last day on which any of its securities had a price. It is kept only where there are
    /// several calendars.
    pub last_priced: Day,
}

impl Exchange {
    fn new(name: Symbol, calendars: &Calendars, day: Day) -> Self {
        let eve = day.plus(-1);
        let last_open = calendars
            .get(&name)
            .map_or(eve, |calendar| calendar.on_or_before(eve));
        let mut exchange = Self {
            name,
            has_calendar: false,
            last_open,
            previous_open: last_open,
            last_priced: Day::MIN,
        };
        exchange.open(calendars, day);
        exchange
    }

    fn open(&mut self, calendars: &Calendars, day: Day) {
        let calendar = calendars.get(&self.name);
        self.has_calendar = calendar.is_some();
        if calendar.is_none_or(|calendar| calendar.is_trading(day)) {
            self.previous_open = std::mem::replace(&mut self.last_open, day);
        }
    }
}

impl Market {
    /// The exchanges that any security has had. New York's comes first.
    pub fn exchanges(&self) -> &[Exchange] {
        &self.exchanges
    }

    /// The exchange that a security trades on.
    #[inline]
    pub fn exchange(&self, security: SecurityId) -> &Exchange {
        &self.exchanges[self.security(security).exchange as usize]
    }

    /// Whether a security's exchange is open today.
    #[inline]
    pub fn is_open(&self, security: SecurityId) -> bool {
        self.exchange(security).last_open == self.day
    }

    pub(super) fn open_exchanges(&mut self, calendars: &Calendars) {
        for exchange in &mut self.exchanges {
            exchange.open(calendars, self.day);
        }
        if self.exchanges.is_empty() {
            self.exchange_named(None, calendars);
        }
    }

    /// The place of an exchange, which is added if it is new.
    pub(super) fn exchange_named(&mut self, name: Option<Symbol>, calendars: &Calendars) -> u32 {
        let name = name.unwrap_or_else(|| Symbol::new(NEW_YORK));
        let known = self.exchanges.iter().position(|known| known.name == name);
        let place = known.unwrap_or(self.exchanges.len());
        if known.is_none() {
            self.exchanges
                .push(Exchange::new(name, calendars, self.day));
        }
        place as u32
    }

    pub(super) fn note_priced_exchanges(&mut self) {
        let securities = self.securities.iter();
        for security in securities.filter(|security| security.traded_on(self.day)) {
            self.exchanges[security.exchange as usize].last_priced = self.day;
        }
    }
}
