//! Decides the deletions at a close: by notice, through a component index, or for ineligibility.

use crate::engine::state::carryover::Replacement;
use crate::engine::state::journal::Acquisition;
use crate::engine::{Context, IndexCalculator};
use ixl_domain::actions::ActionMethod;
use ixl_domain::decisions::{AdjustmentReason, DecisionKind, Deletion};
use ixl_domain::facts::ActionType;
use ixl_domain::methodologies::{Ineligible, reasons};
use ixl_domain::{Number, Position, Reason, SecurityId, Stop, Symbol};
use ixl_projections::market::{Conversion, DeletionNotice, Market, StockTerms};
use ixl_projections::portfolio::Holding;

/// A security that leaves the index at today's close.
#[derive(Clone, Debug)]
pub(crate) struct Leaver {
    pub security: SecurityId,
    /// What stands as its close in the index.
    price: Number,
    reason: Reason,
    /// Those of a merger for stock.
    terms: Option<StockTerms>,
    causes: Vec<Position>,
}

impl IndexCalculator {
    /// Finds all of today's leavers first, so that none of them can replace another.
    pub(crate) fn delete(&mut self, context: Context<'_>) -> Result<(), Stop> {
        let market = context.market;
        let by_notice = self.deleted_by_notice(market);
        let from_components = self.deleted_from_components(context);
        // Of several grounds the first counts. An index that follows another takes its deletion
        // prices.
        let follows = self
            .portfolio()
            .is_some_and(|portfolio| portfolio.follows().is_some());
        let [mut leavers, second] = if follows {
            [from_components, by_notice]
        } else {
            [by_notice, from_components]
        };
        leavers.extend(second);
        leavers.extend(self.turned_ineligible(context));
        if leavers.is_empty() {
            return Ok(());
        }
        leavers.sort_by_key(|leaver| &market.security(leaver.security).ticker);
        leavers.dedup_by_key(|leaver| leaver.security);
        self.leavers.extend_from_slice(&leavers);
        for leaver in leavers {
            self.remove(context, leaver)?;
        }
        Ok(())
    }

    /// Why the rules in force exclude a security. What a review chose under a coming amendment must
    /// fail that one too.
    pub(crate) fn ineligible(
        &self,
        context: Context<'_>,
        security: SecurityId,
    ) -> Option<Ineligible> {
        let view = self.view(context);
        let under = |edition| self.spec.rules(edition).ineligible(&view, security);
        let in_force = self.spec.edition_on(context.market.day());
        let ineligible = under(in_force)?;
        let selected_under = self.state.selections.edition;
        let is_allowed_soon = selected_under > in_force
            && self.selection().contains(security)
            && under(selected_under).is_none();
        (!is_allowed_soon).then_some(ineligible)
    }

    fn deleted_by_notice(&mut self, market: &Market) -> Vec<Leaver> {
        let definition = self.spec.definition();
        let is_for_this_index = |notice: &&DeletionNotice| {
            let index = notice.index.as_ref();
            index.is_none_or(|index| definition.symbols().any(|own| own == index))
        };
        let all = &self.state.backlog.deletions;
        let mut notices: Vec<_> = all.iter().filter(is_for_this_index).collect();
        // Of several notices on one security, one that gives a price counts, or else a bankruptcy.
        notices.sort_by_key(|notice| {
            (
                notice.price.is_none(),
                notice.kind != ActionType::Bankruptcy,
            )
        });

        // A merger's terms hold whichever notice counts.
        let terms_of = |security| {
            all.iter()
                .find_map(|notice| notice.terms.filter(|_| notice.security == security))
        };
        let mut leavers = Vec::new();
        for notice in notices {
            if self.state.portfolio.is_some() && !notice.kind.ends_security() {
                self.state.carryover.exclude(notice.security, market.day());
            }
            let security = market.security(notice.security);
            let is_worthless =
                notice.kind == ActionType::Bankruptcy && !security.traded_on(notice.day);
            let price = match notice.price {
                Some(price) if price.is_positive() => price,
                None if !is_worthless => security.price(),
                _ => definition.zero_price,
            };
            let reason = match notice.kind {
                ActionType::Delist => reasons::delisted(),
                ActionType::Bankruptcy => reasons::bankrupt(),
                ActionType::Merger => reasons::merged(),
                _ => reasons::deleted_at_discretion(),
            };
            leavers.push(Leaver {
                security: notice.security,
                price,
                reason,
                terms: terms_of(notice.security),
                causes: vec![notice.cause],
            });
        }
        leavers
    }

    fn deleted_from_components(&self, context: Context<'_>) -> Vec<Leaver> {
        let mut leavers = Vec::new();
        let Some(portfolio) = self.portfolio() else {
            return leavers;
        };
        for index in self.components() {
            for leaver in context
                .calculator(index)
                .iter()
                .flat_map(|component| &component.leavers)
            {
                let is_it = |holding: &Holding| {
                    holding.security == leaver.security && holding.through.as_ref() == Some(index)
                };
                if portfolio.staying_or_coming().any(is_it) {
                    leavers.push(Leaver {
                        reason: reasons::deleted_from_component(index),
                        ..leaver.clone()
                    });
                }
            }
        }
        leavers
    }

    /// Tests all that is selected, held or still to take effect, but for spin-off children and what
    /// an override chose.
    fn turned_ineligible(&mut self, context: Context<'_>) -> Vec<Leaver> {
        let market = context.market;
        let mut leavers = Vec::new();
        let screens_daily = self.spec.requirements_on(market.day()).daily_screen;
        let Some(portfolio) = self.portfolio().filter(|_| screens_daily) else {
            return leavers;
        };
        let selections = &self.state.selections;
        let holdings = portfolio
            .staying_or_coming()
            .filter(|holding| !holding.child);
        let picks = selections
            .selections()
            .flat_map(|selection| &selection.picks);
        for security in holdings
            .map(|holding| holding.security)
            .chain(picks.map(|pick| pick.security))
        {
            if !selections.exempt.contains(&security)
                && let Some(Ineligible { reason, cause }) = self.ineligible(context, security)
            {
                let price = market.security(security).price();
                leavers.push(Leaver {
                    security,
                    price,
                    reason,
                    terms: None,
                    causes: Vec::from_iter(cause),
                });
            }
        }
        // An exemption ends once the rules allow the security.
        let mut exempt = selections.exempt.clone();
        exempt.retain(|security| self.ineligible(context, *security).is_some());
        self.state.selections.exempt = exempt;
        leavers
    }

    /// Takes a security out of the selection, of what is still to take effect, and at the next open
    /// of the index.
    fn remove(&mut self, context: Context<'_>, leaver: Leaver) -> Result<(), Stop> {
        let market = context.market;
        let Some(portfolio) = self.portfolio() else {
            return Ok(());
        };
        let is_it = |holding: &&Holding| holding.security == leaver.security;
        let mut selections = self.state.selections.selections();
        let is_selected = selections.any(|selection| selection.contains(leaver.security));
        drop(selections);
        if !is_selected && portfolio.staying_or_coming().find(is_it).is_none() {
            return Ok(());
        }
        let replacement = match self.selection().pick_of(leaver.security) {
            Some(pick) => self
                .rules_on(market.day())
                .replacement(&self.view(context), pick)?,
            None => None,
        };
        let holding = portfolio.holdings().iter().find(is_it);
        let bought = holding
            .map(|holding| self.in_exchange(&leaver, holding, None, replacement, market))
            .transpose()?;
        let ticker = |security| market.security(security).ticker.clone();
        let deletion = Deletion {
            symbol: ticker(leaver.security),
            reason: leaver.reason.clone(),
            price: holding.map(|_| leaver.price),
            replacement: replacement.map(ticker),
        };

        self.record(
            market,
            DecisionKind::Deletion(deletion),
            leaver.causes.clone(),
        );
        self.state.selections.remove(leaver.security, replacement);
        self.state.carryover.replacements.extend(bought.flatten());
        self.remove_from_pending(market, &leaver, replacement)
    }

    fn remove_from_pending(
        &mut self,
        market: &Market,
        leaver: &Leaver,
        replacement: Option<SecurityId>,
    ) -> Result<(), Stop> {
        let mut places = Vec::new();
        for pending in self
            .portfolio()
            .into_iter()
            .flat_map(|portfolio| portfolio.pending())
        {
            let mut holdings = pending.holdings.iter();
            if let Some(holding) = holdings.find(|holding| holding.security == leaver.security) {
                places.push((Some(pending.number), holding.clone()));
            }
        }
        for (pending, holding) in places {
            let bought = self.in_exchange(leaver, &holding, pending, replacement, market)?;
            let Some(mut journal) = self.journal(market) else {
                break;
            };
            journal.remove(
                pending,
                &holding,
                AdjustmentReason::Deleted,
                leaver.causes.clone(),
            );
            if let Some(bought) = bought {
                let acquisition = Acquisition {
                    pending,
                    security: bought.security,
                    shares: bought.shares,
                    reason: bought.reason(),
                    causes: leaver.causes.clone(),
                };
                journal.acquire(acquisition, |_| false)?;
            }
        }
        Ok(())
    }

    /// The shares that take the place of a leaver's `holding`, among those in force or `pending`.
    /// Under `adjust-divisor` an acquirer that stays gets those of its merger.
    fn in_exchange(
        &self,
        leaver: &Leaver,
        holding: &Holding,
        pending: Option<u32>,
        replacement: Option<SecurityId>,
        market: &Market,
    ) -> Result<Option<Replacement>, Stop> {
        let is_own = |holding: &Holding, security| holding.security == security && !holding.child;
        if let Some(StockTerms { acquirer, ratio }) = leaver.terms
            && replacement.is_none()
            && self.spec.definition().corporate_actions == ActionMethod::AdjustDivisor
            && self.leavers.iter().all(|other| other.security != acquirer)
            && let Some(portfolio) = self.portfolio()
            // An index that follows another takes that one's shares.
            && (pending.is_some() || portfolio.follows().is_none())
            && portfolio.holdings_of(pending).iter().any(|holding| is_own(holding, acquirer))
        {
            return Ok(Some(Replacement {
                leaver: leaver.security,
                security: acquirer,
                shares: ratio.of(holding.shares)?,
                is_merger: true,
            }));
        }
        leaver.buys(holding, replacement, market, self.currency())
    }
}

impl Leaver {
    /// What a holding of it buys of its replacement at today's close. After a price of zero that is
    /// nothing.
    fn buys(
        &self,
        holding: &Holding,
        replacement: Option<SecurityId>,
        market: &Market,
        currency: Option<&Symbol>,
    ) -> Result<Option<Replacement>, Stop> {
        let Some(security) = replacement.filter(|_| self.price.is_positive()) else {
            return Ok(None);
        };
        let value = market.value(
            self.security,
            holding.shares,
            Some(self.price),
            Conversion {
                currency,
                day: market.day(),
            },
        )?;
        Ok(Some(Replacement {
            leaver: self.security,
            security,
            shares: value.number()?.over(market.price_in(security, currency)?)?,
            is_merger: false,
        }))
    }
}
