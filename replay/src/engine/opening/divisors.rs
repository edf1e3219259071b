//! The last step of the open: the day's dividends on the start-of-day shares, and the divisors.

use super::Opening;
use super::actions::shares_after;
use ixl_domain::decisions::{Change, DecisionKind, Dividend, DivisorChange};
use ixl_domain::{Number, Position, Stop, Text};
use ixl_projections::market::ExDate;
use ixl_projections::portfolio::Holding;

/// The cash of one open.
#[derive(Default)]
struct Earned {
    /// Each ordinary dividend comes with its causes.
    dividends: Vec<(Dividend, Vec<Position>)>,
    /// The tax that is withheld from special dividends.
    withheld: Number,
    untaxed_countries: Vec<Text>,
}

impl Opening<'_> {
    /// The price divisor stays exactly as it was unless market value came or went.
    pub(super) fn set_divisors(&mut self) -> Result<(), Stop> {
        let withheld = self.earn_dividends()?;
        let moved = self.carryover.opened.moved;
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
        // After a chain link the record has other divisors than this replay, so the new ones are
        // recorded even if they have not changed here.
        let mut decided = self.journal.decisions().iter();
        let is_linked = decided.any(|decision| matches!(decision.kind, DecisionKind::ChainLink(_)));
        if is_linked || change.divisor.differs() || change.net_divisor.differs() {
            let causes = self.causes_of_shares();
            self.journal
                .record(DecisionKind::Divisor(Box::new(change)), causes);
        }
        Ok(())
    }

    /// Records the ordinary dividends. Returns what is withheld from special ones.
    fn earn_dividends(&mut self) -> Result<Number, Stop> {
        let mut earned = Earned::default();
        let holdings = self.portfolio().holdings().iter();
        for holding in holdings.filter(|holding| holding.exit.is_none()) {
            let mut ex_dates = self.interval.ex_dates(holding.security);
            while let Some(ex_date) = ex_dates.next() {
                if !ex_date.effect.dividend.is_zero() || !ex_date.effect.special.is_zero() {
                    let growth = self.growth_of_shares(holding, ex_dates.clone())?;
                    self.earn(holding, ex_date, growth, &mut earned)?;
                }
            }
        }
        for (dividend, causes) in earned.dividends {
            self.journal
                .record(DecisionKind::Dividend(dividend), causes);
        }
        self.journal.note_untaxed(earned.untaxed_countries);
        Ok(earned.withheld)
    }

    /// What the actions of `later` days have made of one index share; `None` if there are none.
    ///
    /// A stock pays 1.00 on a day that the index lacks, and splits in two the day after. The index
    /// has doubled its shares by now, so each of them earns 0.50.
    fn growth_of_shares<'e>(
        &self,
        holding: &Holding,
        later: impl Iterator<Item = &'e ExDate>,
    ) -> Result<Option<Number>, Stop> {
        let mut growth = None;
        let followed = self.portfolio().follows();
        for ex_date in later {
            let method = match followed.filter(|_| holding.through.is_some()) {
                Some(index) => {
                    let (followed, _) = self.context.component(index)?;
                    followed.spec.definition().corporate_actions
                }
                None => self.spec.definition().corporate_actions,
            };
            let so_far = growth.unwrap_or(Number::ONE);
            growth = Some(shares_after(&ex_date.effect, method, so_far)?);
        }
        Ok(growth)
    }

    /// Adds one day's cash on one holding, whose shares have since grown by `growth`.
    fn earn(
        &self,
        holding: &Holding,
        ex_date: &ExDate,
        growth: Option<Number>,
        earned: &mut Earned,
    ) -> Result<(), Stop> {
        let market = self.context.market;
        let effect = &ex_date.effect;
        let rate = self.withholding(holding, ex_date)?;
        let withholding = rate.percent;
        if rate.is_assumed {
            let country = market.security(holding.security).country();
            earned.untaxed_countries.push(country.into());
        }
        let per_share = |amount: Number| growth.map_or(Ok(amount), |growth| amount.over(growth));
        let value = |amount| -> Result<Number, Stop> {
            let into = self.conversion();
            let value = market.value(holding.security, holding.shares, Some(amount), into)?;
            Ok(value.number()?)
        };
        if !effect.special.is_zero() {
            let tax = withholding.over(Number::HUNDRED)?;
            let special = value(per_share(effect.special)?)?;
            earned.withheld = earned.withheld.plus(special.times(tax)?)?;
        }
        let mut amount = effect.dividend;
        let mut causes = ex_date.causes(true);
        // A prepaid dividend is recorded with no cash. Any other of the same day is still earned.
        if let Some(paid) = self.paid_already(ex_date) {
            causes.retain(|cause| !paid.contains(cause));
            let dividends = ex_date.dividends();
            let due = dividends.filter(|due| causes.contains(&due.position));
            let cash = Number::sum(due.map(|due| due.cash))?;
            amount = effect.split.inverse().of(cash)?;
            let prepaid = Dividend::paid_already(holding.symbol.clone());
            earned.dividends.push((prepaid, paid));
        }
        if amount.is_positive() {
            let amount = per_share(amount)?;
            let dividend = Dividend {
                symbol: holding.symbol.clone(),
                amount,
                value: value(amount)?.trimmed(),
                withholding,
            };
            causes.extend(rate.fact);
            earned.dividends.push((dividend, causes));
        }
        Ok(())
    }

    /// The events of today's dividends that a declined period has paid, if there are any.
    fn paid_already(&self, ex_date: &ExDate) -> Option<Vec<Position>> {
        let today = self.context.market.day();
        let events = ex_date.dividends().map(|dividend| dividend.position);
        let paid = events.filter(|event| self.settlements.is_prepaid(*event, today));
        Some(Vec::from_iter(paid)).filter(|paid| !paid.is_empty())
    }

    /// The value of today's shares at the adjusted previous closes and the previous day's FX.
    fn start_of_day_value(&self) -> Result<Number, Stop> {
        self.value_at(self.portfolio().holdings(), |holding| {
            let adjusted = self.interval.start_of_day(holding.security);
            holding.deletion_price().or(adjusted)
        })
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
