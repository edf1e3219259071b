//! Deletions at a close: by notice, through a component index, or for ineligibility.

use super::runner::Gone;
use super::{Runner, World};
use ixl_domain::decisions::{Act, Pick};
use ixl_domain::facts::ActionType;
use ixl_domain::methodologies::{Ineligible, View};
use ixl_domain::{SecurityId, Stop, Text};

impl Runner {
    /// Finds all of today's leavers first, so that none of them can replace another.
    pub(super) fn delete(&mut self, world: World<'_>) -> Result<(), Stop> {
        let mut leavers = Vec::new();
        // An index that follows another takes its deletion prices; any other has its own zero price.
        let follows = self.book().is_some_and(|book| book.follows.is_some());
        if follows {
            self.deleted_from_components(world, &mut leavers);
        }
        self.deleted_by_notice(world, &mut leavers);
        if !follows {
            self.deleted_from_components(world, &mut leavers);
        }
        self.turned_ineligible(world, &mut leavers);
        leavers.sort_by_key(|(gone, _)| &world.market.security(gone.security).ticker);
        leavers.dedup_by_key(|(gone, _)| gone.security);
        self.gone
            .extend(leavers.iter().map(|(gone, _)| gone.clone()));
        leavers
            .into_iter()
            .try_for_each(|(gone, reason)| self.remove(world, gone, reason))
    }

    fn deleted_by_notice(&mut self, world: World<'_>, leavers: &mut Vec<(Gone, Text)>) {
        let (market, definition) = (world.market, &self.spec.defined.definition);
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
            if let Some(book) = self
                .state
                .book
                .as_mut()
                .filter(|_| !notice.kind.ends_security())
            {
                book.shun(notice.security, market.day());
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
                Gone {
                    security: notice.security,
                    price,
                    causes: vec![notice.cause],
                },
                notice.kind.name().into(),
            ));
        }
    }

    fn deleted_from_components(&self, world: World<'_>, leavers: &mut Vec<(Gone, Text)>) {
        let Some(book) = self.book() else { return };
        for component in self
            .components()
            .iter()
            .filter_map(|index| world.runner(index))
        {
            let index = Some(component.symbol());
            let through_it = |gone: &&Gone| {
                book.holdings().any(|holding| {
                    holding.security == gone.security && holding.through.as_ref() == index
                })
            };
            leavers.extend(component.gone.iter().filter(through_it).map(|gone| {
                (
                    gone.clone(),
                    format!("deleted from {}", component.symbol()).into(),
                )
            }));
        }
    }

    /// Why the rules in force exclude a security. What a review chose under a coming amendment must fail that one too.
    pub(super) fn ineligible(&self, world: World<'_>, security: SecurityId) -> Option<Ineligible> {
        let (sight, mandate, in_force) = (
            self.sight(world),
            &self.state.mandate,
            self.spec.edition_on(world.market.day()),
        );
        let under = |edition| self.spec.rules(edition).ineligible(&sight, security);
        under(in_force).filter(|_| {
            mandate.edition <= in_force
                || !mandate.selection.contains(security)
                || under(mandate.edition).is_some()
        })
    }

    fn turned_ineligible(&mut self, world: World<'_>, leavers: &mut Vec<(Gone, Text)>) {
        let in_force = self.spec.edition_on(world.market.day());
        let Some(book) = self
            .book()
            .filter(|_| self.spec.needs[in_force].daily_screen)
        else {
            return;
        };
        let (sight, mandate) = (self.sight(world), &self.state.mandate);
        let test = |security| self.ineligible(world, security);
        let held = book
            .holdings()
            .filter(|holding| !holding.child)
            .map(|holding| holding.security);
        let picked = mandate
            .plans
            .iter()
            .map(|plan| &plan.selection)
            .chain([&mandate.selection])
            .flat_map(|selection| &selection.picks);
        for security in held
            .chain(picked.map(|pick| pick.security))
            .filter(|security| !mandate.exempt.contains(security))
        {
            if let Some((reason, cause)) = test(security) {
                leavers.push((
                    Gone {
                        security,
                        price: sight.price(security),
                        causes: cause.into_iter().collect(),
                    },
                    reason,
                ));
            }
        }
        let still_exempt = mandate
            .exempt
            .iter()
            .copied()
            .filter(|security| test(*security).is_some())
            .collect();
        self.state.mandate.exempt = still_exempt;
    }

    /// Takes a security out of the selection, of what is still to take effect, and at the next open of the index.
    fn remove(
        &mut self,
        world: World<'_>,
        Gone {
            security,
            price,
            causes,
        }: Gone,
        reason: Text,
    ) -> Result<(), Stop> {
        let (market, Some(book)) = (world.market, self.book()) else {
            return Ok(());
        };
        let pick = self
            .selection()
            .picks
            .iter()
            .find(|pick| pick.security == security);
        let planned = self
            .state
            .mandate
            .plans
            .iter()
            .any(|plan| plan.selection.contains(security));
        if pick.is_none()
            && !planned
            && !book.holdings().any(|holding| holding.security == security)
        {
            return Ok(());
        }
        let heir = pick
            .map(|pick| {
                self.rules_on(market.day())
                    .replacement(&self.sight(world), pick)
            })
            .transpose()?
            .flatten();
        let ticker = |security| market.security(security).ticker.clone();
        let held = book.live.iter().any(|holding| holding.security == security);
        let act = Act::Deletion {
            symbol: ticker(security),
            reason,
            price: held.then_some(price),
            replacement: heir.map(ticker),
        };
        self.output.journal.push((act, causes.clone()));

        let mandate = &mut self.state.mandate;
        for selection in mandate
            .plans
            .iter_mut()
            .map(|plan| &mut plan.selection)
            .chain([&mut mandate.selection])
        {
            let succeed = |pick: Pick<_>| {
                if pick.security == security {
                    heir.map(|security| Pick { security, ..pick })
                } else {
                    Some(pick)
                }
            };
            selection.picks = std::mem::take(&mut selection.picks)
                .into_iter()
                .filter_map(succeed)
                .collect();
        }
        self.state.book.as_mut().map_or(Ok(()), |book| {
            book.delete(
                market,
                security,
                price,
                heir,
                &causes,
                &mut self.output.journal,
            )
        })
    }
}
