//! What decisions do to index shares.

use super::*;
use AdjustmentReason::{
    ChildJoins, ChildLeaves, ChildStays, Component, Deleted, Renamed, Settlement,
};
use ixl_domain::facts::{Action, ActionType};

impl Index {
    fn pending(&self) -> Vec<(u32, String)> {
        let pending = self.portfolio.pending().iter();
        pending
            .map(|one| {
                (
                    one.number,
                    written(self.portfolio.holdings_of(Some(one.number))),
                )
            })
            .collect()
    }

    fn announce(&mut self, reference: Day) {
        let effective = reference.plus(1);
        self.decide(DecisionKind::Announcement(Announcement {
            reference,
            effective,
            regime: None,
        }));
    }

    fn review(&mut self, trigger: ReviewTrigger) {
        self.decide(DecisionKind::Review(Box::new(Review {
            trigger,
            cycle: self.rebalance(0, "").cycle,
            outcome: ReviewOutcome::Changed,
            rebalance: true,
            regime: None,
            list_digest: 0,
            picks: Vec::new(),
            summary: reasons::override_given(),
            warnings: Vec::new(),
            measures: Vec::new(),
            candidates: Vec::new(),
            stands_from: None,
        })));
    }

    /// From now on it takes the shares of the index OTHER.
    fn follow(&mut self) {
        let rebalance = Rebalance {
            sizing: Sizing::Follow,
            ..self.rebalance(1, "OTHER 0")
        };
        self.decide(DecisionKind::Rebalance(rebalance.into()));
        self.decide(DecisionKind::Effective { number: 1 });
    }
}

fn anew(pending: Option<u32>, reason: AdjustmentReason, shares: &str) -> DecisionKind {
    let listed = |(symbol, shares)| IndexShares {
        symbol,
        shares: n(shares),
    };
    let shares = pairs(shares).into_iter().map(listed).collect();
    DecisionKind::Holdings(Holdings {
        pending,
        reason,
        shares,
    })
}

#[test]
fn a_rebalance_waits_until_it_takes_effect_or_is_cancelled() {
    let mut index = Index::new();
    index.queue(1, "A 1");
    index.queue(2, "B 2");
    index.queue(3, "C 9");
    // One of the same number takes its place.
    index.queue(3, "C 3");
    assert_eq!(index.holdings(), "A 10 B 20");
    assert_eq!(index.portfolio.next_rebalance(), 4);
    assert_eq!(index.portfolio.last_priced(), Some(index.market.day()));

    index.decide(DecisionKind::Cancelled { number: 1 });
    index.decide(DecisionKind::Effective { number: 1 });
    assert_eq!(index.holdings(), "A 10 B 20");
    index.decide(DecisionKind::Effective { number: 3 });
    assert_eq!(written(index.portfolio.holdings_of(None)), "C 3");
    assert_eq!(index.pending(), [(2, "B 2".into())]);
    assert!(index.portfolio.holdings_of(Some(3)).is_empty());
}

#[test]
fn an_announcement_ends_with_its_rebalance_or_an_override() {
    let mut index = Index::new();
    let today = index.market.day();
    index.announce(today.plus(-1));
    index.announce(today);
    index.queue(1, "A 1");
    index.decide(DecisionKind::Effective { number: 1 });
    index.review(ReviewTrigger::Rules);
    let announced = index.portfolio.announced().iter();
    assert_eq!(
        Vec::from_iter(announced.map(|one| one.reference)),
        [today.plus(-1)]
    );
    index.review(ReviewTrigger::Override);
    assert!(index.portfolio.announced().is_empty());
}

#[test]
fn an_adjustment_reaches_only_the_shares_that_it_names() {
    let mut index = Index::new();
    index.queue(1, "A 1 B 1");
    index.queue(2, "A 1 B 1");
    index.adjust(Some(2), AdjustmentReason::Action, "B", change("1", "4"));
    index.adjust(Some(9), AdjustmentReason::Action, "A", change("10", "4"));
    index.adjust(None, AdjustmentReason::Action, "B", change("20", "80"));
    assert_eq!(index.holdings(), "A 10 B 80");
    assert_eq!(
        index.pending(),
        [(1, "A 1 B 1".into()), (2, "A 1 B 4".into())]
    );

    // Of two lots it is the one with those shares. An action that leaves none removes no lot.
    index.decide(DecisionKind::Lots {
        lots: vec![lot("A", "1"), lot("A", "2")],
    });
    index.adjust(None, AdjustmentReason::Action, "A", change("2", "0"));
    assert_eq!(index.holdings(), "A 1 A 0");
}

#[test]
fn a_deleted_holding_is_marked_and_then_leaves() {
    let mut index = Index::new();
    index.queue(1, "C 1");
    index.delete("B", None);
    index.delete("A", Some("19"));
    assert_eq!(index.holdings(), "A 10 leaving at 19 B 20");
    assert_eq!(
        written(&Vec::from_iter(
            index.portfolio.staying_or_coming().cloned()
        )),
        "B 20 C 1"
    );
    index.adjust(None, Deleted, "A", change("10", "0"));
    index.adjust(None, Deleted, "C", change("5", "0"));
    assert_eq!(index.holdings(), "B 20");
}

#[test]
fn a_spin_off_child_is_known_as_one() {
    for reason in [ChildJoins, ChildStays] {
        let mut index = Index::new();
        index.adjust(None, reason, "C", change("0", "5"));
        assert_eq!(index.holdings(), "A 10 B 20 C 5 child");
        index.adjust(None, ChildLeaves, "C", change("5", "0"));
        assert_eq!(index.holdings(), "A 10 B 20");
    }
}

#[test]
fn a_follower_holds_through_its_component_in_one_lot_a_ticker() {
    let mut index = Index::new();
    index.follow();
    assert_eq!(index.portfolio.follows(), Some(&Symbol::new("OTHER")));
    assert_eq!(index.holdings(), "");
    index.adjust(None, Component, "A", change("0", "3"));
    index.adjust(None, AdjustmentReason::Replacement, "B", change("0", "4"));
    assert_eq!(index.holdings(), "A 3 through OTHER B 4");

    let lots = vec![lot("B", "1"), lot("A", "1"), lot("A", "2"), lot("C", "1")];
    index.decide(DecisionKind::Lots { lots });
    index.adjust(None, Component, "A", change("3", "6"));
    index.adjust(None, Component, "B", change("1", "0"));
    assert_eq!(index.holdings(), "A 6 C 1");

    index.queue(2, "A 1");
    index.decide(anew(None, Component, "B 7"));
    index.decide(anew(Some(2), Settlement, "B 8"));
    assert_eq!(index.holdings(), "B 7 through OTHER");
    assert_eq!(index.pending(), [(2, "B 8".into())]);
}

#[test]
fn shares_given_anew_keep_lots_that_add_up_and_every_deletion() {
    let mut index = Index::new();
    let leaving = Lot {
        deletion_price: Some(n("19")),
        ..lot("B", "5")
    };
    let lots = vec![lot("A", "1"), lot("A", "2"), leaving];
    index.decide(DecisionKind::Lots { lots: lots.clone() });
    index.decide(anew(None, Settlement, "A 3 B 5"));
    assert_eq!(index.portfolio.lots(), lots);
    index.decide(anew(None, Settlement, "A 4 B 5"));
    assert_eq!(index.holdings(), "A 4 B 5 leaving at 19");
}

#[test]
fn only_a_settlement_brings_back_a_rebalance_that_has_taken_effect() {
    let mut index = Index::new();
    index.queue(2, "B 2");
    index.decide(anew(Some(1), Renamed, "A 1"));
    assert_eq!(index.pending().len(), 1);
    index.decide(anew(Some(1), Settlement, "A 1"));
    assert_eq!(index.pending(), [(2, "B 2".into()), (1, "A 1".into())]);
}

#[test]
fn a_rename_keeps_what_is_known_of_a_lot() {
    let mut index = Index::new();
    index.adjust(None, ChildJoins, "C", change("0", "5"));
    let rename = Action {
        other: Some(Symbol::new("Z")),
        ..Action::new(Symbol::new("C"), ActionType::Rename)
    };
    index.open(index.market.day().plus(1), vec![Fact::Action(rename)]);
    index.decide(anew(None, Renamed, "A 10 B 20 Z 5"));
    assert_eq!(index.holdings(), "A 10 B 20 Z 5 child");
}

#[test]
fn a_fold_without_a_market_finds_its_securities_later() {
    let mut index = Index::new();
    for shares in ["A 10 B 20", "C 4 UNKNOWN 1"] {
        let decision = index.decision(anew(None, Renamed, shares));
        index
            .portfolio
            .apply(PortfolioEvent::Decision(&decision), &NoMarket);
        assert_eq!(index.holdings(), shares);
    }
    index.portfolio = index.portfolio.in_market(&index.market);
    assert_eq!(index.holdings(), "C 4");
    // 4 x 60 / 10.
    assert_eq!(index.close("C 60").unwrap().levels.price, n("24"));
}

#[test]
fn recorded_lots_keep_their_origin_through_a_rename_without_a_market() {
    let mut index = Index::new();
    let child = Lot {
        child: true,
        ..lot("A", "1")
    };
    let followed = Lot {
        through: Some(Symbol::new("OTHER")),
        ..lot("B", "2")
    };
    let lots = vec![child, followed];
    for kind in [DecisionKind::Lots { lots }, anew(None, Renamed, "A 1 B 2")] {
        let decision = index.decision(kind);
        index
            .portfolio
            .apply(PortfolioEvent::Decision(&decision), &NoMarket);
        assert_eq!(index.holdings(), "A 1 child B 2 through OTHER");
    }
}

#[test]
fn all_that_the_fold_would_pass_over_is_found_beforehand() {
    let mut index = Index::new();
    index.queue(1, "A 1");
    let rebalance = |shares| DecisionKind::Rebalance(index.rebalance(2, shares).into());
    let adjustment = |pending, reason, ticker, before, after| {
        DecisionKind::Adjustment(Adjustment {
            pending,
            symbol: Symbol::new(ticker),
            reason,
            shares: change(before, after),
            price: None,
        })
    };
    let deletion = |ticker, price: Option<&str>| {
        DecisionKind::Deletion(Deletion {
            symbol: Symbol::new(ticker),
            reason: reasons::override_given(),
            price: price.map(n),
            replacement: None,
        })
    };
    let lots = |ticker| DecisionKind::Lots {
        lots: vec![lot(ticker, "1")],
    };
    // The market knows A, B and C. The index holds 10 A and 20 B, and has rebalance 1 pending.
    for (whole, dropping) in [
        (rebalance("A 1 C 1"), rebalance("A 1 Z 1")),
        (
            DecisionKind::Effective { number: 1 },
            DecisionKind::Effective { number: 2 },
        ),
        (
            DecisionKind::Cancelled { number: 1 },
            DecisionKind::Cancelled { number: 2 },
        ),
        (deletion("C", None), deletion("C", Some("50"))),
        (deletion("A", Some("20")), deletion("Z", Some("20"))),
        (
            adjustment(None, ChildJoins, "C", "0", "5"),
            adjustment(None, ChildJoins, "Z", "0", "5"),
        ),
        (
            adjustment(None, Deleted, "A", "10", "0"),
            adjustment(None, Deleted, "A", "9", "0"),
        ),
        (
            adjustment(None, Component, "C", "1", "0"),
            adjustment(Some(2), Component, "C", "1", "0"),
        ),
        (anew(None, Renamed, "C 1"), anew(None, Renamed, "Z 1")),
        (
            anew(Some(2), Settlement, "A 1"),
            anew(Some(2), Renamed, "A 1"),
        ),
        (lots("C"), lots("Z")),
    ] {
        let check = |kind| index.portfolio.check(&index.decision(kind), &index.market);
        assert_eq!(check(whole.clone()), Ok(()), "{whole:?}");
        assert!(check(dropping.clone()).is_err(), "{dropping:?}");
    }
}
