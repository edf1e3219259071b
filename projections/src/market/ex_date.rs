//! The actions that go ex at the open, and what they do to prices and series.

use super::{AwaitedChild, Market};
use ixl_domain::actions::{self, ActionEffect, ActionError, split_of};
use ixl_domain::calculation::{CalculationVersion, Change};
use ixl_domain::facts::{Action, ActionType, Attribute};
use ixl_domain::methodologies::Dated;
use ixl_domain::{Day, Number, OutOfRange, Position, Ratio, SecurityId, Stop, Symbol, stop};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// What today's actions did to one security.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ExDate {
    pub effect: ActionEffect,
    pub children: Vec<SpinOffChild>,
    pub causes: Vec<ActionCause>,
    /// The withholding rate that its country had that day.
    pub withholding: Option<Dated<Number>>,
    /// The action behind each cause, with the prices of other securities filled in. They are kept
    /// so that an index can apply them to an older price.
    actions: Vec<Action>,
}

/// A security that is spun off before it has a price, and so joins at zero.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct SpinOffChild {
    pub security: SecurityId,
    /// The child's shares for one start-of-day share of the parent.
    pub per_share: Ratio,
}

/// The event of an action that went ex.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct ActionCause {
    pub kind: ActionType,
    pub position: Position,
    /// The action's `amount` for each share before the day's split.
    pub cash: Number,
}

/// How actions are applied, where that depends on the ledger.
#[derive(Clone, Copy)]
pub struct ActionRules<'a> {
    pub calculation: CalculationVersion,
    /// The actions that someone has acknowledged, which apply however wrong they look.
    pub acknowledged: &'a BTreeMap<Position, Day>,
}

impl ExDate {
    /// The ordinary dividends.
    pub fn dividends(&self) -> impl Iterator<Item = &ActionCause> {
        self.causes
            .iter()
            .filter(|cause| cause.kind == ActionType::Dividend)
    }

    /// The positions of the ordinary dividends, or of all the other actions.
    pub fn causes(&self, dividends: bool) -> Vec<Position> {
        self.causes
            .iter()
            .filter(|cause| (cause.kind == ActionType::Dividend) == dividends)
            .map(|cause| cause.position)
            .collect()
    }
}

/// The actions of one security that go ex today, and their events in the same order.
#[derive(Default)]
pub(super) struct DayActions {
    actions: Vec<Action>,
    causes: Vec<ActionCause>,
}

impl DayActions {
    pub fn push(&mut self, position: Position, action: Action) {
        let kind = action.kind;
        let cash = Number::ZERO;
        self.causes.push(ActionCause {
            kind,
            position,
            cash,
        });
        self.actions.push(action);
    }

    fn drop_repeats(&mut self) {
        for place in actions::repeats(&self.actions).into_iter().rev() {
            self.actions.remove(place);
            self.causes.remove(place);
        }
    }
}

impl Market {
    /// Applies each security's actions to its close of the `previous` day.
    pub(super) fn go_ex(
        &mut self,
        mut going_ex: BTreeMap<SecurityId, DayActions>,
        previous: Day,
        rules: ActionRules<'_>,
    ) {
        if rules.calculation.has(Change::EqualActionsAreOne) {
            going_ex.values_mut().for_each(DayActions::drop_repeats);
        }
        // A distribution reads another security's previous close, so no price moves until all are
        // worked out.
        let worked_out: Vec<_> = going_ex
            .into_iter()
            .map(|(security, actions)| (security, self.work_out(security, actions, previous)))
            .collect();
        for (security, ex_date) in worked_out {
            let applied = ex_date.and_then(|ex_date| {
                self.check_dividend(security, &ex_date, rules)?;
                self.apply_ex_date(security, ex_date)
            });
            if let Err(stop) = applied {
                self.fail(security, stop);
            }
        }
    }

    /// Stops on ordinary dividends that come to the whole previous close, and blames the largest.
    fn check_dividend(
        &self,
        security: SecurityId,
        ex_date: &ExDate,
        rules: ActionRules<'_>,
    ) -> Result<(), Stop> {
        let close = ex_date.effect.previous;
        let amount = Number::sum(ex_date.dividends().map(|cause| cause.cash))?;
        if rules.calculation.has(Change::HugeDividendStops)
            && close.is_positive()
            && amount >= close
            && let Some(largest) = ex_date.dividends().max_by_key(|cause| cause.cash)
            && !rules.acknowledged.contains_key(&largest.position)
        {
            let symbol = &self.security(security).ticker;
            return Err(stop::dividend_of_whole_price(
                symbol,
                self.day,
                largest.position,
                amount,
                close,
            ));
        }
        Ok(())
    }

    fn work_out(
        &mut self,
        security: SecurityId,
        mut today: DayActions,
        previous: Day,
    ) -> Result<ExDate, Stop> {
        let split = split_of(&today.actions)?;
        let is_priced = self.security(security).first_close.is_some();
        let children = if is_priced {
            self.price_other_shares(security, &mut today, split, previous)?
        } else {
            Vec::new()
        };
        self.today.has_foreign_dividend |=
            today.actions.iter().any(|action| action.currency.is_some());
        let ex_date = ExDate {
            effect: ActionEffect::unpriced(split),
            children,
            causes: today.causes,
            withholding: self.withholding(self.security(security).country()).cloned(),
            actions: today.actions,
        };
        // A security that has no price yet has none to adjust, and only its split counts. An
        // awaited child is the exception, since indexes hold it.
        let mut awaited = self.awaited_children.iter();
        if !is_priced && awaited.all(|awaited| awaited.child != security) {
            return Ok(ex_date);
        }
        let price = self.security(security).price();
        let fx_day = self.exchange(security).previous_open;
        self.on_price(security, ex_date, price, fx_day)
    }

    /// What the actions of `ex_date` do to a `price`, with any other currency at the rates of
    /// `fx_day`. A price of zero is a spin-off child's.
    pub fn on_price(
        &self,
        security: SecurityId,
        mut ex_date: ExDate,
        price: Number,
        fx_day: Day,
    ) -> Result<ExDate, Stop> {
        let own = self.security(security).currency.as_ref();
        let mut actions = ex_date.actions.clone();
        for (action, cause) in actions.iter_mut().zip(&mut ex_date.causes) {
            if let Some((amount, code)) = action.amount.as_mut().zip(action.currency.as_ref()) {
                let paid_in = ixl_domain::currency::unless_dollars(code.as_str());
                let dollars = |unit: &Symbol| self.dollars_for(unit, fx_day, security);
                *amount =
                    amount.times(ixl_domain::currency::cross(paid_in.as_ref(), own, dollars)?)?;
            }
            cause.cash = actions::amount_before(ex_date.effect.split, action)?;
        }
        ex_date.effect = if price.is_zero() {
            ActionEffect::on_child(&actions)?
        } else {
            self.effect_on(price, &actions, &ex_date.causes)?
        };
        Ok(ex_date)
    }

    /// Gives each distribution or spin-off that has no price the other security's close. Returns
    /// the children that have none.
    fn price_other_shares(
        &mut self,
        security: SecurityId,
        today: &mut DayActions,
        split: Ratio,
        previous: Day,
    ) -> Result<Vec<SpinOffChild>, Stop> {
        let mut children = Vec::new();
        for (action, cause) in today.actions.iter_mut().zip(&today.causes) {
            if !action.kind.pays_in_shares() || action.price.is_some() {
                continue;
            }
            // An import refuses such an action unless it has a price or names the other security.
            let Some(other) = &action.other else { continue };
            let other = self.resolve(other);
            if self.security(other).first_close.is_some() {
                let close = self.security(other).price();
                action.price = Some(self.convert(close, other, security, previous)?);
            } else if action.kind == ActionType::SpinOff {
                children.push(SpinOffChild {
                    security: other,
                    per_share: action.ratio.unwrap_or(Ratio::ONE).times(split.inverse())?,
                });
            } else {
                return Err(stop::distribution_unpriced(
                    action.kind.into_str(),
                    &action.symbol,
                    self.day,
                    cause.position,
                    &self.security(other).ticker,
                ));
            }
        }
        Ok(children)
    }

    fn effect_on(
        &self,
        close: Number,
        actions: &[Action],
        causes: &[ActionCause],
    ) -> Result<ActionEffect, Stop> {
        ActionEffect::of(close, actions).map_err(|error| match error {
            ActionError::OutOfRange => Stop::from(OutOfRange),
            ActionError::PriceGone(place) => {
                let Action { kind, symbol, .. } = &actions[place];
                let cause = causes[place].position;
                stop::price_paid_away(kind.into_str(), symbol, self.day, cause, close)
            }
        })
    }

    fn apply_ex_date(&mut self, id: SecurityId, ex_date: ExDate) -> Result<(), Stop> {
        let security = &mut self.securities[id.slot()];
        let effect = &ex_date.effect;
        if let Some(shares) = &mut security.shares_outstanding {
            *shares = effect.split.of(*shares)?;
        }
        if security.first_close.is_some() {
            security.price_factor = effect.compensate(security.price_factor)?;
            security.set_price(effect.adjusted);
        }
        for awaited in &mut self.awaited_children {
            if awaited.parent == id {
                awaited.per_share = awaited.per_share.times(effect.split.inverse())?;
            } else if awaited.child == id {
                awaited.per_share = awaited.per_share.times(effect.split)?;
            }
        }
        for child in &ex_date.children {
            self.await_child(id, child);
        }
        self.today.ex_dates.insert(id, ex_date);
        Ok(())
    }

    /// A child has its parent's currency, country and exchange, unless it has its own.
    fn await_child(&mut self, parent: SecurityId, child: &SpinOffChild) {
        self.awaited_children.push(AwaitedChild {
            parent,
            child: child.security,
            per_share: child.per_share,
            ex_date: self.day,
        });
        let own_exchange = self.security(child.security).attribute(Attribute::Exchange);
        if own_exchange.is_none() {
            self.securities[child.security.slot()].exchange = self.security(parent).exchange;
        }
        for name in [Attribute::Currency, Attribute::Country, Attribute::Exchange] {
            if self.security(child.security).attribute(name).is_none()
                && let Some(inherited) = self.security(parent).attribute(name).cloned()
            {
                self.securities[child.security.slot()].set_attribute(name, inherited, None);
            }
        }
    }
}
