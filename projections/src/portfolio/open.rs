//! The open: deletions and rebalances, then corporate actions, then the divisor.

use super::{Context, Holding, Journal, Opened, Pending, Portfolio, acquire, market_value};
use crate::market::{Market, SpinOffChild, Valuation};
use ixl_domain::actions::ActionMethod;
use ixl_domain::decisions::{Adjustment, AdjustmentReason, DecisionKind};
use ixl_domain::{Day, Number, OutOfRange, Stop, Symbol};
use std::collections::BTreeMap;

/// Index shares by ticker.
fn by_ticker(holdings: &[Holding]) -> Result<BTreeMap<Symbol, Number>, OutOfRange> {
    let mut merged = BTreeMap::<Symbol, Number>::new();
    for holding in holdings {
        let shares = merged.entry(holding.symbol.clone()).or_default();
        *shares = shares.plus(holding.shares)?;
    }
    Ok(merged)
}

fn all_shares(
    holdings: &[Holding],
    pending: Option<u32>,
    reason: AdjustmentReason,
) -> Result<DecisionKind, OutOfRange> {
    Ok(DecisionKind::Holdings(ixl_domain::decisions::Holdings {
        pending,
        reason,
        shares: by_ticker(holdings)?
            .into_iter()
            .map(|(symbol, shares)| ixl_domain::decisions::IndexShares { symbol, shares })
            .collect(),
    }))
}

impl Portfolio {
    /// Opens a trading day, after the market has. `component` gives the book of an index that has opened already.
    pub fn open<'a>(
        &mut self,
        at: Context<'_>,
        component: impl Fn(&Symbol) -> Result<&'a Portfolio, Stop>,
        journal: &mut Journal,
    ) -> Result<(), Stop> {
        let market = at.market;
        self.opened = Opened {
            value_before_actions: self.level_state.market_value,
            ..Opened::default()
        };
        let followed_changed = self
            .follows
            .as_ref()
            .map(&component)
            .transpose()?
            .is_some_and(|followed| followed.opened.changed);
        if !followed_changed && self.is_quiet(at) {
            return Ok(());
        }
        self.opened.changed = true;
        self.take_up_settlement(journal)?;
        let (before, noted) = (
            self.follows
                .as_ref()
                .map(|_| by_ticker(&self.live))
                .transpose()?,
            journal.len(),
        );

        self.remove_leavers(market, journal)?;
        self.relabel(market, journal)?;
        while let Some(place) = self
            .pending
            .iter()
            .position(|pending| pending.cycle.effective.day(at.calendar) <= market.day())
        {
            let Pending {
                number,
                cycle,
                holdings,
                follows,
                causes,
            } = self.pending.remove(place);
            let value = match &follows {
                Some(index) => component(index)?.opened.value_before_actions,
                None => self.value_at_previous_closes(&holdings, market)?,
            };
            journal.push((DecisionKind::Effective { number }, causes));
            self.rebalance(market, holdings, value, journal)?;
            self.note_rebalanced(cycle.reference.day(at.calendar));
            self.follows = follows;
        }
        let followed = self.follows.as_ref().map(&component).transpose()?;
        if let Some(followed) = followed {
            if let Some(reference) = followed
                .opened
                .rebalanced
                .filter(|_| self.opened.rebalanced.is_none())
            {
                self.note_rebalanced(reference);
                // The followed index has carried its own children through; only ours are left to scale.
                let value = self.value_at_previous_closes(&self.live, market)?;
                self.live.retain(|holding| holding.through.is_none());
                self.carry_children(
                    market,
                    Vec::new(),
                    (value, followed.opened.value_before_actions),
                    journal,
                )?;
            }
            self.live.retain(|holding| holding.through.is_none());
            self.opened.moved |= followed.opened.moved;
        }
        self.opened.value_before_actions = match followed {
            Some(followed) => followed.opened.value_before_actions,
            None => self.value_at_previous_closes(&self.live, market)?,
        };

        let method = at.definition.corporate_actions;
        self.opened.moved |= go_ex(&mut self.live, None, market, method, journal)?;
        if let Some(followed) = followed {
            // The changes so far were to a part of the holdings; the record gets the difference in the whole.
            let steps = journal.split_off(noted);
            journal.extend(steps.into_iter().filter(|(kind, _)| {
                !matches!(
                    kind,
                    DecisionKind::Adjustment(Adjustment { pending: None, .. })
                )
            }));
            self.follow(followed);
            self.note_following(
                market,
                before.filter(|_| self.opened.rebalanced.is_none()),
                journal,
            )?;
        }
        for pending in &mut self.pending {
            go_ex(
                &mut pending.holdings,
                Some(pending.number),
                market,
                method,
                journal,
            )?;
        }
        self.set_divisors(at, journal)
    }

    /// Opens a closed weekday that has a level. Nothing happens, unless the index goes on from a declined restatement.
    pub fn open_closed_day(&mut self, at: Context<'_>, journal: &mut Journal) -> Result<(), Stop> {
        self.opened = Opened::default();
        self.take_up_settlement(journal)?;
        self.set_divisors(at, journal)
    }

    /// After a splice, records the shares from which the index goes on.
    fn take_up_settlement(&mut self, journal: &mut Journal) -> Result<(), OutOfRange> {
        let Some(settlement) = self.chain_linked.take() else {
            return Ok(());
        };
        self.opened.moved = true;
        journal.push((
            all_shares(&self.live, None, AdjustmentReason::Settlement)?,
            vec![settlement],
        ));
        for pending in &self.pending {
            journal.push((
                all_shares(
                    &pending.holdings,
                    Some(pending.number),
                    AdjustmentReason::Settlement,
                )?,
                vec![settlement],
            ));
        }
        Ok(())
    }

    /// Most days nothing happens at the open.
    fn is_quiet(&self, at: Context<'_>) -> bool {
        let today = at.market.today();
        let goes_ex = |holding: &Holding| today.ex_dates.contains_key(&holding.security);
        self.chain_linked.is_none()
            && !today.renamed
            && (self.was_plain
                || !self
                    .live
                    .iter()
                    .any(|holding| holding.exit.is_some() || holding.child))
            && !self
                .pending
                .iter()
                .any(|pending| pending.cycle.effective.day(at.calendar) <= at.market.day())
            && (today.ex_dates.is_empty() || !self.holdings().any(goes_ex))
    }

    fn value_at_previous_closes(
        &self,
        holdings: &[Holding],
        market: &Market,
    ) -> Result<Number, Stop> {
        let mut sum = Valuation::default();
        for holding in holdings {
            let previous = market
                .today()
                .ex_dates
                .get(&holding.security)
                .map(|ex_date| ex_date.effect.previous);
            sum = sum.plus(market.value(
                holding.security,
                holding.shares,
                previous,
                self.level_state.day,
            )?)?;
        }
        Ok(sum.number()?)
    }

    /// Deleted securities, and spin-off children that have had two closes.
    fn remove_leavers(&mut self, market: &Market, journal: &mut Journal) -> Result<(), Stop> {
        let leaves = |holding: &mut Holding| {
            holding.exit.is_some()
                || (holding.child && market.security(holding.security).priced_days >= 2)
        };
        for leaver in self.live.extract_if(.., leaves).collect::<Vec<_>>() {
            let (reason, causes) = leaver
                .exit
                .as_ref()
                .map_or((AdjustmentReason::ChildLeaves, Vec::new()), |exit| {
                    (AdjustmentReason::Deleted, exit.causes.clone())
                });
            journal.push((
                leaver.change(None, reason, leaver.shares, Number::ZERO),
                causes.clone(),
            ));
            match leaver.exit.as_ref().and_then(|exit| exit.replacement) {
                Some((replacement, shares)) => journal.push((
                    acquire(
                        &mut self.live,
                        Holding::new(market, replacement, shares),
                        None,
                        AdjustmentReason::Replacement,
                    )?,
                    causes,
                )),
                None => {
                    self.opened.moved |= leaver.exit.is_none_or(|exit| exit.price.is_positive())
                }
            }
        }
        // An index whose last holding left at a price of zero has nothing to divide either.
        self.opened.moved |= self.live.is_empty();
        Ok(())
    }

    fn relabel(&mut self, market: &Market, journal: &mut Journal) -> Result<(), OutOfRange> {
        let pending = self
            .pending
            .iter_mut()
            .map(|pending| (Some(pending.number), &mut pending.holdings));
        for (number, holdings) in std::iter::once((None, &mut self.live))
            .chain(pending)
            .filter(|_| market.today().renamed)
        {
            let ticker = |holding: &Holding| &market.security(holding.security).ticker;
            if holdings
                .iter()
                .any(|holding| holding.symbol != *ticker(holding))
            {
                holdings
                    .iter_mut()
                    .for_each(|holding| holding.symbol = ticker(holding).clone());
                journal.push((
                    all_shares(holdings, number, AdjustmentReason::Renamed)?,
                    Vec::new(),
                ));
            }
        }
        Ok(())
    }

    fn rebalance(
        &mut self,
        market: &Market,
        holdings: Vec<Holding>,
        value: Number,
        journal: &mut Journal,
    ) -> Result<(), Stop> {
        let old_value = self.value_at_previous_closes(&self.live, market)?;
        self.carry_children(market, holdings, (old_value, value), journal)
    }

    /// Replaces the holdings. A child with no close yet stays, scaled by the new market value over the old.
    fn carry_children(
        &mut self,
        market: &Market,
        holdings: Vec<Holding>,
        (old, new): (Number, Number),
        journal: &mut Journal,
    ) -> Result<(), Stop> {
        let before = std::mem::replace(&mut self.live, holdings);
        for child in before
            .into_iter()
            .filter(|holding| holding.child && market.security(holding.security).priced_days == 0)
        {
            let shares = if old.is_zero() {
                child.shares
            } else {
                child.shares.times(new.over(old)?)?
            };
            let child = Holding {
                child: true,
                ..Holding::new(market, child.security, shares)
            };
            journal.push((
                acquire(&mut self.live, child, None, AdjustmentReason::ChildStays)?,
                Vec::new(),
            ));
        }
        Ok(())
    }

    fn note_rebalanced(&mut self, reference: Day) {
        self.excluded.retain(|(_, day)| *day >= reference);
        (self.opened.rebalanced, self.opened.moved) = (Some(reference), true);
    }

    /// Takes the followed index's shares as they stand.
    fn follow(&mut self, followed: &Portfolio) {
        let taken = followed
            .live
            .iter()
            .filter(|holding| !self.excludes(holding.security, Day::MIN));
        let taken: Vec<_> = taken
            .map(|holding| Holding {
                through: self.follows.clone(),
                exit: None,
                ..holding.clone()
            })
            .collect();
        self.live.extend(taken);
    }

    /// On the base date, takes the shares of the index that the first rebalance follows.
    pub fn start_following(
        &mut self,
        market: &Market,
        followed: &Portfolio,
        journal: &mut Journal,
    ) -> Result<(), OutOfRange> {
        self.follow(followed);
        self.note_following(market, None, journal)
    }

    /// Records each difference from the shares `before`, or else all the shares.
    fn note_following(
        &self,
        market: &Market,
        before: Option<BTreeMap<Symbol, Number>>,
        journal: &mut Journal,
    ) -> Result<(), OutOfRange> {
        let Some(before) = before else {
            journal.push((
                all_shares(&self.live, None, AdjustmentReason::Component)?,
                Vec::new(),
            ));
            return Ok(());
        };
        let after = by_ticker(&self.live)?;
        for symbol in before
            .keys()
            .filter(|symbol| !after.contains_key(*symbol))
            .chain(after.keys())
        {
            let shares = ixl_domain::decisions::Change {
                before: before.get(symbol).copied().unwrap_or_default(),
                after: after.get(symbol).copied().unwrap_or_default(),
            };
            let ex_date = market
                .find(symbol)
                .and_then(|security| market.today().ex_dates.get(&security));
            let price = ex_date
                .map(|ex_date| (ex_date.effect.previous, ex_date.effect.adjusted))
                .filter(|(from, to)| from != to)
                .map(|(before, after)| ixl_domain::decisions::Change { before, after });
            if shares.before != shares.after || price.is_some() {
                let adjustment = Adjustment {
                    pending: None,
                    symbol: symbol.clone(),
                    reason: AdjustmentReason::Component,
                    shares,
                    price,
                };
                journal.push((
                    DecisionKind::Adjustment(adjustment),
                    ex_date
                        .map(|ex_date| ex_date.causes(false))
                        .unwrap_or_default(),
                ));
            }
        }
        Ok(())
    }

    /// Open 3, and the day's dividends on the start-of-day shares.
    fn set_divisors(&mut self, at: Context<'_>, journal: &mut Journal) -> Result<(), Stop> {
        let (market, fx_day) = (at.market, self.level_state.day);
        let (mut gross, mut net, mut withheld) = (Number::ZERO, Number::ZERO, Number::ZERO);
        for holding in &self.live {
            let Some(ex_date) = market.today().ex_dates.get(&holding.security) else {
                continue;
            };
            let (dividend, special) = (ex_date.effect.dividend, ex_date.effect.special);
            if dividend.is_zero() && special.is_zero() {
                continue;
            }
            let withholding = withholding(at, holding)?;
            let tax = withholding.over(Number::HUNDRED)?;
            let paid = |amount| {
                Ok::<_, Stop>(
                    market
                        .value(holding.security, holding.shares, Some(amount), fx_day)?
                        .number()?,
                )
            };
            withheld = withheld.plus(paid(special)?.times(tax)?)?;
            if dividend.is_positive() {
                let value = paid(dividend)?.trimmed();
                (gross, net) = (
                    gross.plus(value)?,
                    net.plus(value.times(Number::ONE.minus(tax)?)?)?,
                );
                let kind = DecisionKind::Dividend(ixl_domain::decisions::Dividend {
                    symbol: holding.symbol.clone(),
                    amount: dividend,
                    value,
                    withholding,
                });
                journal.push((kind, ex_date.causes(true)));
            }
        }
        self.level_state.dividends = (gross, net);
        if self.opened.moved || withheld.is_positive() {
            let change = self.level_state.open(
                market_value(&self.live, market, fx_day)?,
                self.opened.moved,
                withheld,
            )?;
            let settled = journal.iter().any(|(kind, _)| {
                matches!(
                    kind,
                    DecisionKind::Holdings(ixl_domain::decisions::Holdings {
                        reason: AdjustmentReason::Settlement,
                        ..
                    })
                )
            });
            if settled
                || change.divisor.before != change.divisor.after
                || change.net_divisor.before != change.net_divisor.after
            {
                let in_force = |kind: &DecisionKind| {
                    matches!(
                        kind,
                        DecisionKind::Effective { .. }
                            | DecisionKind::Adjustment(Adjustment { pending: None, .. })
                            | DecisionKind::Holdings(ixl_domain::decisions::Holdings {
                                pending: None,
                                ..
                            })
                    )
                };
                let causes = journal
                    .iter()
                    .filter(|(kind, _)| in_force(kind))
                    .flat_map(|(_, causes)| causes.clone())
                    .collect();
                journal.push((DecisionKind::Divisor(Box::new(change)), causes));
            }
        }
        Ok(())
    }
}

fn withholding(at: Context<'_>, holding: &Holding) -> Result<Number, Stop> {
    let country = at.market.security(holding.security).country();
    let rate = at
        .definition
        .withholding
        .iter()
        .find(|rate| rate.country.as_str() == country);
    rate.map(|rate| rate.percent).ok_or_else(|| {
        ixl_domain::stop::no_withholding_rate(&holding.symbol, at.market.day(), country)
    })
}

/// Open 2. Returns whether any holding's market value changed. Shares still to take effect gain no child.
fn go_ex(
    holdings: &mut Vec<Holding>,
    pending: Option<u32>,
    market: &Market,
    method: ActionMethod,
    journal: &mut Journal,
) -> Result<bool, Stop> {
    let (mut moved, mut children) = (false, Vec::new());
    for holding in holdings.iter_mut() {
        let Some(ex_date) = market.today().ex_dates.get(&holding.security) else {
            continue;
        };
        let (effect, before) = (&ex_date.effect, holding.shares);
        // A child with no price can only split, and then its shares must follow whatever the method.
        holding.shares = Valuation::round_shares(effect.shares(
            if effect.previous.is_zero() {
                ActionMethod::AdjustDivisor
            } else {
                method
            },
            before,
        )?);
        moved |= effect.moves_value(method);
        let price = Some((effect.previous, effect.adjusted))
            .filter(|(from, to)| from != to)
            .map(|(before, after)| ixl_domain::decisions::Change { before, after });
        if holding.shares != before || (price.is_some() && pending.is_none()) {
            let adjustment = Adjustment {
                pending,
                symbol: holding.symbol.clone(),
                reason: AdjustmentReason::Action,
                shares: ixl_domain::decisions::Change {
                    before,
                    after: holding.shares,
                },
                price,
            };
            journal.push((DecisionKind::Adjustment(adjustment), ex_date.causes(false)));
        }
        for SpinOffChild {
            security: child,
            per_share,
        } in ex_date.children.iter().filter(|_| pending.is_none())
        {
            children.push((
                Holding {
                    child: true,
                    ..Holding::new(market, *child, per_share.of(holding.shares)?)
                },
                ex_date.causes(false),
            ));
        }
    }
    for (child, causes) in children {
        journal.push((
            acquire(holdings, child, None, AdjustmentReason::ChildJoins)?,
            causes,
        ));
    }
    Ok(moved)
}
