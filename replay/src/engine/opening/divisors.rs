//! The last step of the open: the day's dividends on the start-of-day shares, and the divisors.

use super::Opening;
use ixl_domain::decisions::{Change, DecisionKind, Dividend, DivisorChange};
use ixl_domain::{Number, Position, Stop};
use ixl_projections::market::{ExDate, Valuation};

impl Opening<'_> {
    /// The price divisor stays exactly as it was unless market value came or went.
    pub(super) fn set_divisors(&mut self) -> Result<(), Stop> {
        let withheld = self.earn_dividends()?;
        let moved = self.upkeep.opened.moved;
        if !moved && !withheld.is_positive() {
            return Ok(());
        }
        let state = self.portfolio().levels();
        let market_value = self.start_of_day_value()?;
        // The net price is lowered only by what is left of a special dividend after tax.
        let net_market_value = market_value.plus(withheld)?;
        let divisor = if moved {
            market_value.over(state.levels.price)?
        } else {
            state.divisor
        };
        let change = DivisorChange {
            market_value: Change {
                before: state.market_value,
                after: market_value,
            },
            divisor: Change {
                before: state.divisor,
                after: divisor,
            },
            net_divisor: Change {
                before: state.net_divisor,
                after: net_market_value.over(state.net_price)?,
            },
            net_market_value,
        };
        // After a chain link, the published divisors are not the ones that this starts from.
        let mut decided = self.journal.decisions().iter();
        let is_linked = decided.any(|decision| matches!(decision.kind, DecisionKind::ChainLink(_)));
        if is_linked || change.divisor.differs() || change.net_divisor.differs() {
            let causes = self.causes_of_shares();
            self.journal
                .record(DecisionKind::Divisor(Box::new(change)), causes);
        }
        Ok(())
    }

    /// Records the ordinary dividends. Returns the dollars withheld from special ones.
    fn earn_dividends(&mut self) -> Result<Number, Stop> {
        let market = self.context.market;
        let fx_day = self.portfolio().levels().day;
        let mut withheld = Number::ZERO;
        let mut dividends = Vec::new();
        let mut untaxed = Vec::new();
        for holding in self.portfolio().holdings() {
            let Some(ex_date) = market.today().ex_dates.get(&holding.security) else {
                continue;
            };
            let effect = &ex_date.effect;
            if effect.dividend.is_zero() && effect.special.is_zero() {
                continue;
            }
            let rate = self.withholding(holding)?;
            let withholding = rate.percent;
            if rate.is_assumed {
                untaxed.push(market.security(holding.security).country().into());
            }
            let dollars = |amount| -> Result<Number, Stop> {
                let value = market.value(holding.security, holding.shares, Some(amount), fx_day)?;
                Ok(value.number()?)
            };
            if !effect.special.is_zero() {
                let tax = withholding.over(Number::HUNDRED)?;
                withheld = withheld.plus(dollars(effect.special)?.times(tax)?)?;
            }
            let mut amount = effect.dividend;
            let mut causes = ex_date.causes(true);
            if let Some(paid) = self.paid_already(ex_date) {
                causes.retain(|cause| !paid.contains(cause));
                let due = ex_date
                    .dividends()
                    .filter(|due| causes.contains(&due.position));
                amount = effect
                    .split
                    .inverse()
                    .of(Number::sum(due.map(|due| due.cash))?)?;
                dividends.push((Dividend::paid_already(holding.symbol.clone()), paid));
            }
            if amount.is_positive() {
                let dividend = Dividend {
                    symbol: holding.symbol.clone(),
                    amount,
                    value: dollars(amount)?.trimmed(),
                    withholding,
                };
                causes.extend(rate.fact);
                dividends.push((dividend, causes));
            }
        }
        for (dividend, causes) in dividends {
            self.journal
                .record(DecisionKind::Dividend(dividend), causes);
        }
        self.upkeep.untaxed_countries = untaxed;
        Ok(withheld)
    }

    /// The events of today's dividends that a declined period has paid, if there are any.
    fn paid_already(&self, ex_date: &ExDate) -> Option<Vec<Position>> {
        let today = self.context.market.day();
        let events = ex_date.dividends().map(|dividend| dividend.position);
        let paid = events.filter(|event| {
            self.prepaid
                .get(event)
                .is_some_and(|paid| paid.paid_on != today)
        });
        Some(Vec::from_iter(paid)).filter(|paid| !paid.is_empty())
    }

    /// Today's shares at the adjusted previous closes and the previous day's FX.
    fn start_of_day_value(&self) -> Result<Number, Stop> {
        let portfolio = self.portfolio();
        let mut sum = Valuation::default();
        for holding in portfolio.holdings() {
            sum = sum.plus(holding.value(self.context.market, portfolio.levels().day)?)?;
        }
        Ok(sum.number()?)
    }

    /// The causes of all that changed the shares in force today.
    fn causes_of_shares(&self) -> Vec<Position> {
        let mut causes = Vec::new();
        for decision in self.journal.decisions() {
            let changes_shares = match &decision.kind {
                DecisionKind::Effective { .. } => true,
                DecisionKind::Adjustment(adjustment) => adjustment.pending.is_none(),
                DecisionKind::Holdings(holdings) => holdings.pending.is_none(),
                _ => false,
            };
            if changes_shares {
                causes.extend(&decision.causes);
            }
        }
        causes
    }
}
