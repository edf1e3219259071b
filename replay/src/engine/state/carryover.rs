//! What one open or close of an index leaves for later ones to act on. No level is read from it.

use ixl_domain::methodologies::Weight;
use ixl_domain::{Day, Number, SecurityId, Stop};
use ixl_projections::market::Market;
use ixl_projections::portfolio::Portfolio;
use serde::{Deserialize, Serialize};

/// The consequences of deletions that are still to come, and what the last open and close found.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Carryover {
    kept_out: Vec<KeptOut>,
    /// The shares that take the place of the holdings which leave at the next open.
    pub replacements: Vec<Replacement>,
    /// At the last close every holding had an official close, and none was leaving or a spin-off
    /// child. That spares several passes over the holdings.
    #[serde(skip)]
    pub was_plain: bool,
    #[serde(skip)]
    pub opened: Opened,
}

/// A deletion at discretion. Only a rebalance whose reference date is later brings the security
/// back.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct KeptOut {
    security: SecurityId,
    day: Day,
}

/// The shares that a deleted holding's market value buys, or that a merger gives for it.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Replacement {
    pub leaver: SecurityId,
    pub security: SecurityId,
    pub shares: Number,
    pub is_merger: bool,
}

/// What today's open did. An index that follows this one reads it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Opened {
    /// Whether there was anything to do.
    pub changed: bool,
    /// The reference date of the last rebalance that took effect.
    pub rebalanced: Option<Day>,
    /// Some market value came or went, so the divisor is set anew.
    pub moved: bool,
    /// The market value after deletions and rebalances, at the previous closes.
    pub value_before_actions: Number,
}

impl Carryover {
    /// Keeps a security out of all that was decided by `day`, also where the weights come from
    /// another index.
    pub fn exclude(&mut self, security: SecurityId, day: Day) {
        self.kept_out.push(KeptOut { security, day });
    }

    /// Whether a security is kept out of a rebalance with this `reference` date.
    pub fn excludes(&self, security: SecurityId, reference: Day) -> bool {
        let mut kept_out = self.kept_out.iter();
        kept_out.any(|exclusion| exclusion.security == security && exclusion.day >= reference)
    }

    /// Notes that a rebalance with this `reference` date has taken effect.
    pub fn note_rebalanced(&mut self, reference: Day) {
        self.kept_out.retain(|exclusion| exclusion.day >= reference);
        self.opened.rebalanced = Some(reference);
        self.opened.moved = true;
    }

    pub fn replacement_of(&self, leaver: SecurityId) -> Option<Replacement> {
        let mut replacements = self.replacements.iter().copied();
        replacements.rfind(|replacement| replacement.leaver == leaver)
    }

    /// The weights of the newest index shares at today's close, without spin-off children, scaled
    /// to 1.
    pub fn newest_weights(
        &self,
        portfolio: &Portfolio,
        market: &Market,
    ) -> Result<Vec<Weight>, Stop> {
        let newest = portfolio.pending().last().map(|pending| pending.number);
        let valued = |security, shares| -> Result<Weight, Stop> {
            let value = market.value(security, shares, None, portfolio.conversion(market.day()))?;
            Ok(Weight::new(security, value.number()?))
        };
        let mut weights = Vec::new();
        let holdings = portfolio.holdings_of(newest).iter();
        for holding in holdings.filter(|holding| !holding.child) {
            if holding.exit.is_none() {
                weights.push(valued(holding.security, holding.shares)?);
            } else if let Some(replacement) = self.replacement_of(holding.security) {
                weights.push(valued(replacement.security, replacement.shares)?);
            }
        }
        // This sum has cut each part to 28 digits, unlike a market value. Levels rest on its digits.
        let total = Number::sum(weights.iter().map(|part| part.weight))?;
        for part in &mut weights {
            part.weight = part.weight.over(total)?;
        }
        Ok(weights)
    }
}
