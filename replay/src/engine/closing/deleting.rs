//! Decides the deletions at a close: by notice, through a component index, or for ineligibility.

use crate::engine::calculator::IndexCalculator;
use crate::engine::state::carryover::Replacement;
use crate::engine::state::journal::Acquisition;
use crate::engine::state::output::Leaver;
use crate::engine::view::{Context, IndexView};
use ixl_domain::actions::ActionMethod;
use ixl_domain::decisions::{AdjustmentReason, DecisionKind, Deletion};
use ixl_domain::methodologies::{Ineligible, MarketView, reasons};
use ixl_domain::{SecurityId, Stop};
use ixl_projections::market::{Conversion, DeletionKind, DeletionNotice, Market, StockTerms};
use ixl_projections::portfolio::{Holding, Portfolio};

/// Finds all of today's leavers before it removes any, so that none of them can replace another.
pub fn delete(calculator: &mut IndexCalculator, context: Context<'_>) -> Result<(), Stop> {
    let market = context.market;
    let by_notice = deleted_by_notice(calculator, market);
    let from_components = deleted_from_components(calculator, context);
    // Of several grounds for deleting a security the first counts. An index that follows another
    // must take that one's deletion price, so there the component's ground comes first.
    let [mut leavers, second] = match calculator.portfolio().and_then(Portfolio::follows) {
        Some(_) => [from_components, by_notice],
        None => [by_notice, from_components],
    };
    leavers.extend(second);
    leavers.extend(turned_ineligible(calculator, context));
    if leavers.is_empty() {
        return Ok(());
    }
    leavers.sort_by_key(|leaver| &market.security(leaver.security).ticker);
    leavers.dedup_by_key(|leaver| leaver.security);
    calculator.output.leavers.extend_from_slice(&leavers);
    for leaver in leavers {
        remove(calculator, context, &leaver)?;
    }
    Ok(())
}

/// Why the rules in force exclude a security, if they do.
pub fn ineligible(view: IndexView<'_>, security: SecurityId) -> Option<Ineligible> {
    let spec = &view.calculator.spec;
    let under = |edition| spec.rules(edition).ineligible(&view, security);
    let in_force = spec.edition_on(view.today());
    let ineligible = under(in_force)?;
    // A review of the 5th selects under an amendment of the 22nd. The old rules must not delete
    // what it chose before the new ones have begun.
    let selected_under = view.calculator.state.selections.edition();
    let is_allowed_soon = selected_under > in_force
        && view.selection().contains(security)
        && under(selected_under).is_none();
    (!is_allowed_soon).then_some(ineligible)
}

fn deleted_by_notice(calculator: &mut IndexCalculator, market: &Market) -> Vec<Leaver> {
    let definition = calculator.spec.definition();
    let state = &mut calculator.state;
    let is_for_this_index = |notice: &&DeletionNotice| {
        let index = notice.index.as_ref();
        index.is_none_or(|index| definition.symbols().any(|own| own == index))
    };
    let all = &state.backlog.deletions;
    let mut notices: Vec<_> = all.iter().filter(is_for_this_index).collect();
    // Of several notices on one security, one that gives a price counts, or else a bankruptcy.
    let is_bankruptcy = |notice: &DeletionNotice| notice.kind == DeletionKind::Bankruptcy;
    notices.sort_by_key(|notice| (notice.price.is_none(), !is_bankruptcy(notice)));

    // A merger's terms apply whichever notice counts.
    let terms_of = |security| {
        all.iter()
            .find_map(|notice| notice.terms.filter(|_| notice.security == security))
    };
    let mut leavers = Vec::new();
    for notice in notices {
        // Such a security goes on trading, so nothing else would keep it out of a rebalance.
        if state.portfolio.is_some() && notice.kind == DeletionKind::Discretion {
            state.carryover.exclude(notice.security, market.day());
        }
        let security = market.security(notice.security);
        let is_worthless = is_bankruptcy(notice) && !security.traded_on(notice.day);
        let price = match notice.price {
            Some(price) if price.is_positive() => price,
            None if !is_worthless => security.price(),
            _ => definition.zero_price,
        };
        let reason = match notice.kind {
            DeletionKind::Delisting => reasons::delisted(),
            DeletionKind::Bankruptcy => reasons::bankrupt(),
            DeletionKind::Merger => reasons::merged(),
            DeletionKind::Discretion => reasons::deleted_at_discretion(),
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

fn deleted_from_components(calculator: &IndexCalculator, context: Context<'_>) -> Vec<Leaver> {
    let mut leavers = Vec::new();
    for index in calculator.components() {
        let component = context.calculator(index).into_iter();
        for leaver in component.flat_map(|component| &component.output.leavers) {
            let is_it = |holding: &Holding| {
                holding.security == leaver.security && holding.through.as_ref() == Some(index)
            };
            if calculator.staying_or_coming().any(is_it) {
                leavers.push(Leaver {
                    reason: reasons::deleted_from_component(index),
                    ..leaver.clone()
                });
            }
        }
    }
    leavers
}

/// Tests all that the index has selected, holds or is about to hold. Spin-off children and what an
/// override chose are spared, since the rules never chose them.
fn turned_ineligible(calculator: &mut IndexCalculator, context: Context<'_>) -> Vec<Leaver> {
    let mut leavers = Vec::new();
    let requirements = calculator.spec.requirements_on(context.market.day());
    let Some(portfolio) = calculator.portfolio().filter(|_| requirements.daily_screen) else {
        return leavers;
    };
    let view = IndexView::new(calculator, context);
    let selections = &calculator.state.selections;
    let holdings = portfolio.staying_or_coming();
    let owned = holdings.filter_map(|holding| (!holding.child).then_some(holding.security));
    let picks = selections.all().flat_map(|selection| &selection.picks);
    for security in owned.chain(picks.map(|pick| pick.security)) {
        if !selections.exempt.contains(&security)
            && let Some(Ineligible { reason, cause }) = ineligible(view, security)
        {
            leavers.push(Leaver {
                security,
                price: view.price(security),
                reason,
                terms: None,
                causes: Vec::from_iter(cause),
            });
        }
    }
    // An exemption ends once the rules allow the security.
    let mut exempt = selections.exempt.clone();
    exempt.retain(|security| ineligible(view, *security).is_some());
    calculator.state.selections.exempt = exempt;
    leavers
}

/// Takes a security out of the selections and the pending rebalances at once. A holding in force is
/// only marked, and leaves at the next open.
fn remove(
    calculator: &mut IndexCalculator,
    context: Context<'_>,
    leaver: &Leaver,
) -> Result<(), Stop> {
    let market = context.market;
    let is_it = |holding: &&Holding| holding.security == leaver.security;
    let selections = &calculator.state.selections;
    let is_selected = selections.all().any(|one| one.contains(leaver.security));
    // Most notices are about securities that this index has nothing to do with.
    if !is_selected && calculator.staying_or_coming().find(is_it).is_none() {
        return Ok(());
    }
    let view = IndexView::new(calculator, context);
    let replacement = match view.selection().pick_of(leaver.security) {
        Some(pick) => calculator.rules_on(market.day()).replacement(&view, pick)?,
        None => None,
    };
    let holdings = calculator.portfolio().map_or(&[][..], Portfolio::holdings);
    let in_force = holdings.iter().find(is_it);
    let bought = match in_force {
        Some(holding) => in_exchange(view, leaver, holding, None, replacement)?,
        None => None,
    };
    let mut coming = Vec::new();
    for rebalance in calculator.pending() {
        if let Some(holding) = rebalance.holdings.iter().find(is_it) {
            let pending = Some(rebalance.number);
            let bought = in_exchange(view, leaver, holding, pending, replacement)?;
            coming.push((pending, holding.clone(), bought));
        }
    }
    let deletion = Deletion {
        symbol: view.ticker(leaver.security).clone(),
        reason: leaver.reason.clone(),
        price: in_force.map(|_| leaver.price),
        replacement: replacement.map(|security| view.ticker(security).clone()),
    };

    let state = &mut calculator.state;
    state.selections.remove(leaver.security, replacement);
    state.carryover.replacements.extend(bought);
    let causes = || leaver.causes.clone();
    let mut journal = calculator.journal(market)?;
    journal.record(DecisionKind::Deletion(deletion), causes());
    for (pending, holding, bought) in coming {
        journal.remove(pending, &holding, AdjustmentReason::Deleted, causes());
        if let Some(bought) = bought {
            journal.acquire(Acquisition::of(bought, pending, causes()), |_| false)?;
        }
    }
    Ok(())
}

/// The shares that take the place of a leaver's `holding`, among those in force or `pending`.
fn in_exchange(
    view: IndexView<'_>,
    leaver: &Leaver,
    holding: &Holding,
    pending: Option<u32>,
    replacement: Option<SecurityId>,
) -> Result<Option<Replacement>, Stop> {
    let calculator = view.calculator;
    let is_own = |holding: &Holding, security| holding.security == security && !holding.child;
    // Under `adjust-divisor`, an acquirer that stays in the index gets the shares of its merger.
    if let Some(StockTerms { acquirer, ratio }) = leaver.terms
        && replacement.is_none()
        && calculator.spec.definition().corporate_actions == ActionMethod::AdjustDivisor
        && calculator.output.leavers.iter().all(|other| other.security != acquirer)
        && let Some(portfolio) = calculator.portfolio()
        // An index that follows another gets them with that one's shares.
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
    // A holding that leaves at a price of zero buys nothing of its replacement.
    let Some(security) = replacement.filter(|_| leaver.price.is_positive()) else {
        return Ok(None);
    };
    let into = Conversion {
        currency: calculator.currency(),
        day: view.today(),
    };
    let market = view.context.market;
    let value = market.value(leaver.security, holding.shares, Some(leaver.price), into)?;
    Ok(Some(Replacement {
        leaver: leaver.security,
        security,
        shares: value.number()?.over(view.converted_price(security)?)?,
        is_merger: false,
    }))
}
