//! What became of each rebalance that was priced.

use ixl_domain::Day;
use ixl_domain::decisions::{Decision, DecisionKind, Rebalance};

/// A rebalance, and the day on which it was priced.
#[derive(Clone, Debug, PartialEq)]
pub struct PricedRebalance {
    pub day: Day,
    /// Once the rebalance has taken effect, its `effective` is the day on which it really did.
    pub rebalance: Rebalance,
    pub cancelled: bool,
}

/// Every rebalance that these decisions priced, oldest first.
pub fn priced<'a>(decisions: impl IntoIterator<Item = &'a Decision>) -> Vec<PricedRebalance> {
    let mut all = Vec::new();
    for decision in decisions {
        match &decision.kind {
            DecisionKind::Rebalance(rebalance) => all.push(PricedRebalance {
                // A catch-up is recorded at the open after the close on which it was priced.
                day: if rebalance.cycle.is_caught_up() {
                    rebalance.reference
                } else {
                    decision.day
                },
                rebalance: Rebalance::clone(rebalance),
                cancelled: false,
            }),
            DecisionKind::Effective { number } => {
                if let Some(priced) = latest(&mut all, *number) {
                    priced.rebalance.effective = decision.day;
                }
            }
            DecisionKind::Cancelled { number } => {
                if let Some(priced) = latest(&mut all, *number) {
                    priced.cancelled = true;
                }
            }
            _ => {}
        }
    }
    all
}

/// The last rebalance of this number. A number can come twice, since a declined period may have had
/// more rebalances than its replay.
fn latest(all: &mut [PricedRebalance], number: u32) -> Option<&mut PricedRebalance> {
    all.iter_mut()
        .rfind(|priced| priced.rebalance.number == number)
}
