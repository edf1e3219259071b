//! Deletions at a close: by notice, through a component index, or for ineligibility.

use super::calculator::Leaver;
use super::{IndexCalculator, StepContext};
use ixl_domain::decisions::{DecisionKind, Pick};
use ixl_domain::facts::ActionType;
use ixl_domain::methodologies::{Ineligible, MarketView, reasons};
use ixl_domain::{Reason, SecurityId, Stop};

impl IndexCalculator {
    /// Finds all of today's leavers first, so that none of them can replace another.
    pub(super) fn delete(&mut self, context: StepContext<'_>) -> Result<(), Stop> {
        let mut leavers = Vec::new();
        // An index that follows another takes its deletion prices; any other has its own zero price.
        let follows = self
            .portfolio()
            .is_some_and(|portfolio| portfolio.follows.is_some());
        if follows {
            self.deleted_from_components(context, &mut leavers);
        }
        self.deleted_by_notice(context, &mut leavers);
        if !follows {
            self.deleted_from_components(context, &mut leavers);
        }
        self.turned_ineligible(context, &mut leavers);
        leavers.sort_by_key(|(gone, _)| &context.market.security(gone.security).ticker);
        leavers.dedup_by_key(|(gone, _)| gone.security);
        self.gone
            .extend(leavers.iter().map(|(gone, _)| gone.clone()));
        leavers
            .into_iter()
            .try_for_each(|(gone, reason)| self.remove(context, gone, reason))
    }

    fn deleted_by_notice(&mut self, context: StepContext<'_>, leavers: &mut Vec<(Leaver, Reason)>) {
        let (market, definition) = (context.market, &self.spec.defined.definition);
        let mut notices: Vec<_> = market.today().deletions.iter().collect();
        notices.retain(|notice| {
            notice
                .index
                .as_ref()
                .is_none_or(|index| definition.symbols().any(|own| own == index))
        });
        // Of several notices on one security, one that gives a price counts, or else a bankruptcy.
        notices.sort_by_key(|notice| {
            (
                notice.price.is_none(),
                notice.kind != ActionType::Bankruptcy,
            )
        });
        for notice in notices {
            let security = market.security(notice.security);
            if let Some(portfolio) = self
                .state
                .portfolio
                .as_mut()
                .filter(|_| !notice.kind.ends_security())
            {
                portfolio.exclude(notice.security, market.day());
            }
            let price = match notice.price {
                Some(price) if price.is_positive() => price,
                Some(_) => definition.zero_price,
                None if notice.kind == ActionType::Bankruptcy
                    && !security.traded_on(market.day()) =>
                {
                    definition.zero_price
                }
                None => security.price(),
            };
            leavers.push((
                Leaver {
                    security: notice.security,
                    price,
                    causes: vec![notice.cause],
                },
                match notice.kind {
                    ActionType::Delist => reasons::delisted(),
                    ActionType::Bankruptcy => reasons::bankrupt(),
                    ActionType::Merger => reasons::merged(),
                    _ => reasons::deleted_at_discretion(),
                },
            ));
        }
    }

    fn deleted_from_components(
        &self,
        context: StepContext<'_>,
        leavers: &mut Vec<(Leaver, Reason)>,
    ) {
        let Some(portfolio) = self.portfolio() else {
            return;
        };
        for component in self
            .components()
            .iter()
            .filter_map(|index| context.calculator(index))
        {
            let index = Some(component.symbol());
            let through_it = |gone: &&Leaver| {
                portfolio.holdings().any(|holding| {
                    holding.security == gone.security && holding.through.as_ref() == index
                })
            };
            leavers.extend(component.gone.iter().filter(through_it).map(|gone| {
                (
                    gone.clone(),
                    reasons::deleted_from_component(component.symbol()),
                )
            }));
        }
    }

    /// Why the rules in force exclude a security. What a review chose under a coming amendment must fail that one too.
    pub(super) fn ineligible(
        &self,
        context: StepContext<'_>,
        security: SecurityId,
    ) -> Option<Ineligible> {
        let (view, selection_state, in_force) = (
            self.view(context),
            &self.state.selection_state,
            self.spec.edition_on(context.market.day()),
        );
        let under = |edition| self.spec.rules(edition).ineligible(&view, security);
        under(in_force).filter(|_| {
            selection_state.edition <= in_force
                || !selection_state.selection.contains(security)
                || under(selection_state.edition).is_some()
        })
    }

    fn turned_ineligible(&mut self, context: StepContext<'_>, leavers: &mut Vec<(Leaver, Reason)>) {
        let in_force = self.spec.edition_on(context.market.day());
        let Some(portfolio) = self
            .portfolio()
            .filter(|_| self.spec.requirements[in_force].daily_screen)
        else {
            return;
        };
        let (view, selection_state) = (self.view(context), &self.state.selection_state);
        let test = |security| self.ineligible(context, security);
        let held = portfolio
            .holdings()
            .filter(|holding| !holding.child)
            .map(|holding| holding.security);
        let picked = selection_state
            .plans
            .iter()
            .map(|plan| &plan.selection)
            .chain([&selection_state.selection])
            .flat_map(|selection| &selection.picks);
        for security in held
            .chain(picked.map(|pick| pick.security))
            .filter(|security| !selection_state.exempt.contains(security))
        {
            if let Some(Ineligible { reason, cause }) = test(security) {
                leavers.push((
                    Leaver {
                        security,
                        price: view.price(security),
                        causes: cause.into_iter().collect(),
                    },
                    reason,
                ));
            }
        }
        let still_exempt = selection_state
            .exempt
            .iter()
            .copied()
            .filter(|security| test(*security).is_some())
            .collect();
        self.state.selection_state.exempt = still_exempt;
    }

    /// Takes a security out of the selection, of what is still to take effect, and at the next open of the index.
    fn remove(
        &mut self,
        context: StepContext<'_>,
        Leaver {
            security,
            price,
            causes,
        }: Leaver,
        reason: Reason,
    ) -> Result<(), Stop> {
        let (market, Some(portfolio)) = (context.market, self.portfolio()) else {
            return Ok(());
        };
        let pick = self
            .selection()
            .picks
            .iter()
            .find(|pick| pick.security == security);
        let planned = self
            .state
            .selection_state
            .plans
            .iter()
            .any(|plan| plan.selection.contains(security));
        if pick.is_none()
            && !planned
            && !portfolio
                .holdings()
                .any(|holding| holding.security == security)
        {
            return Ok(());
        }
        let replacement = pick
            .map(|pick| {
                self.rules_on(market.day())
                    .replacement(&self.view(context), pick)
            })
            .transpose()?
            .flatten();
        let ticker = |security| market.security(security).ticker.clone();
        let held = portfolio
            .live
            .iter()
            .any(|holding| holding.security == security);
        let kind = DecisionKind::Deletion(ixl_domain::decisions::Deletion {
            symbol: ticker(security),
            reason,
            price: held.then_some(price),
            replacement: replacement.map(ticker),
        });
        self.output.journal.push((kind, causes.clone()));

        let selection_state = &mut self.state.selection_state;
        for selection in selection_state
            .plans
            .iter_mut()
            .map(|plan| &mut plan.selection)
            .chain([&mut selection_state.selection])
        {
            let succeed = |pick: Pick<_>| {
                if pick.security == security {
                    replacement.map(|security| Pick { security, ..pick })
                } else {
                    Some(pick)
                }
            };
            selection.picks = std::mem::take(&mut selection.picks)
                .into_iter()
                .filter_map(succeed)
                .collect();
        }
        self.state.portfolio.as_mut().map_or(Ok(()), |portfolio| {
            portfolio.delete(
                market,
                security,
                price,
                replacement,
                &causes,
                &mut self.output.journal,
            )
        })
    }
}
