//! The open: changes of ticker, deletion notices, halts, and the actions that go ex.

use super::close::AwaitedChild;
use super::{Market, Today};
use ixl_domain::actions::{ActionEffect, ActionError, split_of};
use ixl_domain::facts::{Action, ActionType, Attribute, Fact, RecordedFact};
use ixl_domain::{
    Day, Number, OutOfRange, Position, Ratio, SecurityId, Stop, Symbol, Timestamp, stop,
};
use std::collections::BTreeMap;

/// What today's actions did to one security.
#[derive(Clone, Debug)]
pub struct ExDate {
    pub effect: ActionEffect,
    /// Spin-off children that join at price zero, each with its shares for one start-of-day share of the parent.
    pub children: Vec<(SecurityId, Ratio)>,
    pub causes: Vec<(ActionType, Position)>,
}

impl ExDate {
    /// The positions of the ordinary dividends, or of all the other actions.
    pub fn causes(&self, dividends: bool) -> Vec<Position> {
        self.causes
            .iter()
            .filter(|(kind, _)| (*kind == ActionType::Dividend) == dividends)
            .map(|(_, cause)| *cause)
            .collect()
    }
}

/// Today is this security's last day, in one index or in all.
#[derive(Clone, Debug)]
pub struct DeletionNotice {
    pub security: SecurityId,
    pub kind: ActionType,
    pub price: Option<Number>,
    pub index: Option<Symbol>,
    pub cause: Position,
}

impl Market {
    /// Starts `day` with the facts dated since the last one folded, which come in date order.
    pub fn open(&mut self, day: Day, trading: bool, facts: Vec<RecordedFact>) {
        let previous = std::mem::replace(&mut self.day, day);
        self.today = Today {
            is_trading: trading,
            ..Today::default()
        };
        let mut actions = Vec::new();
        for recorded in std::mem::take(&mut self.deferred).into_iter().chain(facts) {
            let waits_for_trading = matches!(
                recorded.fact,
                Fact::Action(_) | Fact::List { .. } | Fact::Override { .. }
            );
            match recorded.fact {
                _ if waits_for_trading && !trading => self.deferred.push(recorded),
                Fact::Action(action) => actions.push((recorded.position, action)),
                _ if waits_for_trading || recorded.day == day => self.today.at_close.push(recorded),
                _ => self.absorb(recorded),
            }
        }
        self.change_tickers(&actions);
        let mut going_ex = BTreeMap::<SecurityId, (Vec<Position>, Vec<Action>)>::new();
        for (cause, action) in actions {
            let security = self.resolve(&action.symbol);
            if self.security(security).ended.is_some_and(|last| last < day) {
                continue;
            }
            if action.kind.goes_ex() {
                let (causes, actions) = going_ex.entry(security).or_default();
                causes.push(cause);
                actions.push(action);
            } else {
                self.take_notice(security, cause, action);
            }
        }
        // A distribution reads another security's previous close, so no price moves until all are worked out.
        let worked_out: Vec<_> = going_ex
            .into_iter()
            .map(|(s, (causes, actions))| (s, self.work_out(s, &causes, actions, previous)))
            .collect();
        for (security, ex_date) in worked_out {
            if let Err(stop) = ex_date.and_then(|ex_date| Ok(self.go_ex(security, ex_date)?)) {
                self.fail(security, stop);
            }
        }
    }

    /// Renames, all read before any is applied so that two tickers can swap; then listings.
    fn change_tickers(&mut self, actions: &[(Position, Action)]) {
        let of_kind = |kind| {
            actions
                .iter()
                .map(|(_, action)| action)
                .filter(move |action| action.kind == kind)
        };
        let renames: Vec<_> = of_kind(ActionType::Rename)
            .filter_map(|a| Some((self.resolve(&a.symbol), a.other.as_ref()?)))
            .collect();
        for (security, ticker) in &renames {
            self.securities[security.slot()].rename(ticker, self.day);
        }
        for (security, ticker) in renames {
            self.vacate(ticker, Some(security));
            self.owners.insert(ticker.clone(), security);
        }
        for Action { symbol, .. } in of_kind(ActionType::Listing) {
            let owner = self.find(symbol).map(|owner| self.security(owner));
            if owner.is_some_and(|owner| {
                owner.first_close.is_some() || owner.ended.is_some() || owner.ticker != *symbol
            }) {
                self.vacate(symbol, None);
                self.start_security(symbol);
            }
        }
    }

    /// A security that loses its ticker to another goes on as `TICKER~date`, so that no two share a name.
    fn vacate(&mut self, ticker: &Symbol, taker: Option<SecurityId>) {
        self.generation += 1;
        self.today.renamed = true;
        if let Some(loser) = self
            .find(ticker)
            .filter(|owner| Some(*owner) != taker && self.security(*owner).ticker == *ticker)
        {
            let label = Symbol::new(&format!("{ticker}~{}", self.day));
            self.owners.insert(label.clone(), loser);
            self.securities[loser.slot()].ticker = label;
        }
    }

    fn take_notice(&mut self, security: SecurityId, cause: Position, action: Action) {
        let Action {
            kind,
            price,
            index,
            time,
            ..
        } = action;
        if kind.ends_security() {
            self.securities[security.slot()].ended = Some(self.day);
        }
        if kind.is_deletion() {
            self.today.deletions.push(DeletionNotice {
                security,
                kind,
                price,
                index,
                cause,
            });
        } else if matches!(kind, ActionType::Halt | ActionType::Resume) {
            let changes = self.today.halts.entry(security).or_default();
            changes.push((
                time.unwrap_or(Timestamp(i64::MIN)),
                kind == ActionType::Halt,
            ));
            changes.sort_by_key(|(at, _)| *at);
        }
    }

    fn work_out(
        &mut self,
        security: SecurityId,
        causes: &[Position],
        mut actions: Vec<Action>,
        previous: Day,
    ) -> Result<ExDate, Stop> {
        let split = split_of(&actions)?;
        let mut ex_date = ExDate {
            effect: ActionEffect::unpriced(split),
            children: Vec::new(),
            causes: actions
                .iter()
                .map(|action| action.kind)
                .zip(causes.iter().copied())
                .collect(),
        };
        if self.security(security).first_close.is_none() {
            if self
                .awaited_children
                .iter()
                .any(|awaited| awaited.child == security)
            {
                ex_date.effect = ActionEffect::on_child(&actions)?;
            }
            return Ok(ex_date);
        }
        let (day, close) = (self.day, self.security(security).price());
        for (place, action) in actions.iter_mut().enumerate() {
            let pays_in_shares =
                matches!(action.kind, ActionType::SpinOff | ActionType::Distribution);
            let Some(other) = action
                .other
                .as_ref()
                .filter(|_| pays_in_shares && action.price.is_none())
            else {
                continue;
            };
            let other = self.resolve(other);
            if self.security(other).first_close.is_some() {
                action.price =
                    Some(self.convert(self.security(other).price(), other, security, previous)?);
            } else if action.kind == ActionType::SpinOff {
                ex_date.children.push((
                    other,
                    action.ratio.unwrap_or(Ratio::ONE).times(split.inverse())?,
                ));
            } else {
                return Err(stop::distribution_unpriced(
                    action.kind.into_str(),
                    &action.symbol,
                    day,
                    causes[place],
                    &self.security(other).ticker,
                ));
            }
        }
        ex_date.effect = ActionEffect::of(close, &actions).map_err(|unsound| match unsound {
            ActionError::OutOfRange => Stop::from(OutOfRange),
            ActionError::PriceGone(place) => {
                let action = &actions[place];
                stop::price_paid_away(
                    action.kind.into_str(),
                    &action.symbol,
                    day,
                    causes[place],
                    close,
                )
            }
        })?;
        Ok(ex_date)
    }

    fn go_ex(&mut self, id: SecurityId, ex_date: ExDate) -> Result<(), OutOfRange> {
        let (security, effect) = (&mut self.securities[id.slot()], &ex_date.effect);
        security.shares_outstanding = security
            .shares_outstanding
            .map(|shares| effect.split.of(shares))
            .transpose()?;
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
        for &(child, per_share) in &ex_date.children {
            self.awaited_children.push(AwaitedChild {
                parent: id,
                child,
                per_share,
                ex_date: self.day,
            });
            for name in [Attribute::Currency, Attribute::Country] {
                if let (Some(inherited), None) = (
                    self.security(id).attribute(name).cloned(),
                    self.security(child).attribute(name),
                ) {
                    self.securities[child.slot()].describe(name, inherited, None);
                }
            }
        }
        self.today.ex_dates.insert(id, ex_date);
        Ok(())
    }
}
