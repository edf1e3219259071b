//! An index's levels from facts and recorded decisions alone. No methodology is asked, and no
//! recorded level is read.

use super::{Cursor, Reader};
use crate::Result;
use crate::governance::DefinitionVersion;
use ixl_domain::decisions::{AdjustmentReason, ChainLink, Decision, DecisionKind, OfficialClose};
use ixl_domain::definition::CalculateOn;
use ixl_domain::{Calendar, Day, OutOfRange, Symbol};
use ixl_projections::market::Market;
use ixl_projections::portfolio::{Portfolio, PortfolioEvent};

/// One index's record, as it is folded.
struct Rebuild {
    decisions: Cursor<Decision>,
    /// `None` until the index's first decision.
    portfolio: Option<Portfolio>,
    closes: Vec<OfficialClose>,
}

impl Reader {
    /// Every published day of an index, worked out again by the fold that the engine uses.
    /// The closes are numbered with the definition that is in force now.
    pub fn rebuild_levels(&self, index: &Symbol) -> Result<Vec<OfficialClose>> {
        let Some(published) = self.governance.published.get(index).copied() else {
            return Ok(Vec::new());
        };
        let mut rebuild = Rebuild {
            decisions: self.cursor(index, Day::MIN)?,
            portfolio: None,
            closes: Vec::new(),
        };
        // Each declined period has a market of its own, without the facts that were declined.
        let terms = self.governance.terms.get(index);
        let declined = terms.into_iter().flat_map(|terms| &terms.declined);
        let mut first = Day::MIN;
        for last in declined.map(|period| period.through).chain([published]) {
            if first <= last {
                self.rebuild_period(index, first, last, &mut rebuild)?;
                first = last.plus(1);
            }
        }
        Ok(rebuild.closes)
    }

    fn rebuild_period(
        &self,
        index: &Symbol,
        first: Day,
        last: Day,
        rebuild: &mut Rebuild,
    ) -> Result<()> {
        let inputs = self.inputs_on(index, last)?;
        let Some(defined) = inputs.definitions.get(index).cloned() else {
            return Ok(());
        };
        let calendar = inputs.calendar_of(index);
        let currency = inputs.denomination(index).currency;
        let mut engine = self.engine(inputs, [], first..=last)?;
        while engine.step(first.plus(-1))? {}
        rebuild.portfolio = rebuild
            .portfolio
            .take()
            .map(|portfolio| portfolio.in_market(&engine.market));
        while engine.step(last)? {
            let decisions = rebuild.decisions.take_through(&self.log, engine.day())?;
            let decisions: Vec<_> = decisions
                .into_iter()
                .map(|(_, decision)| decision)
                .collect();
            if rebuild.portfolio.is_none() && !decisions.is_empty() {
                rebuild.portfolio = Some(Portfolio::new(
                    engine.day(),
                    defined.definition.base_value,
                    currency.clone(),
                ));
            }
            rebuild.fold_day(&defined, &decisions, &engine.market, &calendar)?;
        }
        Ok(())
    }
}

impl Rebuild {
    fn fold_day(
        &mut self,
        defined: &DefinitionVersion,
        decisions: &[Decision],
        market: &Market,
        calendar: &Calendar,
    ) -> Result<()> {
        let definition = &defined.definition;

        let Some(portfolio) = &mut self.portfolio else {
            return Ok(());
        };
        // These are not checked: what the fold drops here, it dropped when the day was published.
        for decision in unrecorded_link(portfolio, decisions)?
            .iter()
            .chain(decisions)
        {
            portfolio.apply(PortfolioEvent::Decision(decision), market);
        }
        // An overlay can have a level whenever its base has one. Its recorded terms show which days
        // those are.
        let has_terms = portfolio.levels().has_gearing();
        if calendar.is_trading(market.day())
            || definition.calculate_on == CalculateOn::Weekdays
            || has_terms
        {
            let closing = portfolio.closing(market)?;
            portfolio.apply(PortfolioEvent::Close(&closing), market);
            self.closes.push(closing.official(defined.version));
        }
        Ok(())
    }
}

/// The chain link after a declined period, if format 1 has left it unrecorded. Its net price level
/// is worked back from the net divisor, which can miss the 28th digit.
fn unrecorded_link(
    portfolio: &Portfolio,
    decisions: &[Decision],
) -> Result<Option<Decision>, OutOfRange> {
    let is_settlement = |decision: &&Decision| match &decision.kind {
        DecisionKind::Holdings(holdings) => holdings.reason == AdjustmentReason::Settlement,
        _ => false,
    };
    let Some(first) = decisions.first().filter(is_settlement) else {
        return Ok(None);
    };
    let change = decisions.iter().find_map(|decision| match &decision.kind {
        DecisionKind::Divisor(change) => Some(change),
        _ => None,
    });
    let levels = portfolio.levels().levels;
    let net_price = match change {
        Some(change) if change.net_divisor.after != change.divisor.after => {
            change.net_market_value.over(change.net_divisor.after)?
        }
        _ => levels.price,
    };
    let lots = portfolio.lots();
    Ok(Some(Decision {
        kind: DecisionKind::ChainLink(Box::new(ChainLink {
            levels,
            net_price,
            lots,
        })),
        ..first.clone()
    }))
}
