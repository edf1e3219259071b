//! Ticks that are far from the last sale.

use super::{Finding, PRINT};
use crate::market::Market;
use crate::tape::Sale;
use ixl_domain::{Number, findings};

/// A print is far from the last sale at this percentage, unless the policy has its own.
const FAR: f64 = 10.0;
/// A price that doubles or halves is a finding even if the next print confirms it.
const LEAP: f64 = 1.9;

/// One security's prints of the day.
#[derive(Clone, Default)]
struct Prints {
    /// The last sale starts as the start-of-day price, which is zero if there is none.
    last_sale: f64,
    /// The last print, if it was far from the last sale.
    doubtful: Option<Sale>,
    /// The first print that strayed, with the last sale before it.
    first_stray: Option<Stray>,
    strays: u32,
}

#[derive(Clone, Copy)]
struct Stray {
    print: Sale,
    last_sale: f64,
}

impl Prints {
    fn note_stray(&mut self, print: Sale) {
        let last_sale = self.last_sale;
        self.first_stray.get_or_insert(Stray { print, last_sale });
        self.strays += 1;
    }
}

/// Watches one day's sales in time order.
pub struct PrintMonitor {
    by_security: Vec<Prints>,
    /// The distance at which a print is far, as a fraction of the last sale.
    far: f64,
}

impl PrintMonitor {
    pub fn new(hold_percent: Option<Number>) -> Self {
        Self {
            by_security: Vec::new(),
            far: hold_percent.map_or(FAR, Number::to_f64) / 100.0,
        }
    }

    /// Takes the next `sales` in a market that has opened.
    pub fn watch(&mut self, market: &Market, sales: impl Iterator<Item = Sale>) {
        for security in &market.securities()[self.by_security.len()..] {
            self.by_security.push(Prints {
                last_sale: security.price_f64(),
                ..Prints::default()
            });
        }
        sales.for_each(|sale| self.take(sale));
    }

    #[inline]
    fn take(&mut self, sale: Sale) {
        let prints = &mut self.by_security[sale.security.slot()];
        let price = sale.price.number().to_f64();
        let is_near = |other: f64| (price - other).abs() <= self.far * other;
        let mut counts = prints.last_sale <= 0.0 || is_near(prints.last_sale);
        if let Some(doubtful) = prints.doubtful.take() {
            let is_confirmed = !counts && is_near(doubtful.price.number().to_f64());
            let times = (price / prints.last_sale).max(prints.last_sale / price);
            if !is_confirmed || times >= LEAP {
                prints.note_stray(doubtful);
            }
            counts |= is_confirmed;
        }
        if counts {
            prints.last_sale = price;
        } else {
            prints.doubtful = Some(sale);
        }
    }

    /// A finding for each security that had strays, about the first.
    pub fn finish(self, market: &Market) -> Vec<Finding> {
        let mut found = Vec::new();
        for (mut prints, security) in self.by_security.into_iter().zip(market.securities()) {
            if let Some(doubtful) = prints.doubtful {
                prints.note_stray(doubtful);
            }
            if let Some(Stray { print, last_sale }) = prints.first_stray {
                let time = print.time.in_new_york();
                let price = print.price.number();
                found.push(Finding {
                    day: market.day(),
                    symbol: security.ticker.clone(),
                    check: PRINT,
                    reason: findings::print_strays(price, time.as_str(), last_sale, prints.strays),
                    about: print.position,
                });
            }
        }
        found
    }
}
