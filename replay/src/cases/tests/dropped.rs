//! A rebalance that stands names Z, and a correction then puts off the rename that gave that ticker.

use super::desk::{Desk, action, january, list, number};
use ixl_domain::Symbol;
use ixl_domain::facts::{Action, ActionType, Fact};
use ixl_domain::governance::Resolution::{Decline, Full, Levels};

fn rename_on(day: u32) -> [(u32, Fact); 1] {
    let rename = Action {
        other: Some(Symbol::new("Z")),
        ..action("A", ActionType::Rename)
    };
    [(day, Fact::Action(rename))]
}

/// Half is in A, which is Z from the 3rd. The 5th is published, with its rebalance.
fn rebalanced_under_the_new_ticker() -> Desk {
    let mut desk = Desk::new();
    desk.give("A 100 100 100 100, B 50 50 50 50", &rename_on(3));
    desk.give("", &[(2, list("U", "A B"))]);
    let rules = "universe = 'U', schedule = { months = [1], last_close = '1st friday' }";
    desk.index("I", "custom", rules);
    desk.run();
    desk
}

#[test]
fn a_settlement_that_would_lose_a_holding_is_refused_and_writes_nothing() {
    let mut desk = rebalanced_under_the_new_ticker();
    desk.give("", &rename_on(9));
    let before = desk.reader().log.position();
    for outcome in [Levels, Decline] {
        let refusal = desk.settle(outcome).unwrap_err().to_string();
        assert!(
            refusal.starts_with("I stops on 2024-01-05: a decision names Z"),
            "{refusal}"
        );
        assert_eq!(desk.reader().log.position(), before);
    }
    desk.settle(Full).unwrap();
    desk.give("A - - - - 100, Z - - - - - 120, B - - - - 50 50", &[]);
    desk.run();
    // 500 x 1.2 + 500.
    assert_eq!(desk.levels("I", 9).price, number("1100"));
    desk.verify();
}

#[test]
fn a_security_that_turns_out_to_be_delisted_drops_out_of_what_stands() {
    let mut desk = rebalanced_under_the_new_ticker();
    desk.give("", &[(4, Fact::Action(action("B", ActionType::Delist)))]);
    desk.settle(Levels).unwrap();
    desk.give("Z - - - - 120", &[]);
    desk.run();
    // All is in Z: 1000 x 1.2.
    assert_eq!(desk.levels("I", 8).price, number("1200"));
}

#[test]
fn a_run_that_would_lose_a_holding_stops_that_index_alone_until_the_facts_are_mended() {
    let mut desk = rebalanced_under_the_new_ticker();
    // The 5th turns out to have been closed, so its rebalance stands for the unpublished 8th.
    let closure = Fact::Closure {
        reason: "storm".into(),
        calendar: None,
        closes_at: None,
    };
    desk.give("", &[(5, closure)]);
    desk.settle(Levels).unwrap();
    desk.give("", &rename_on(9));
    desk.settle(Levels).unwrap();
    desk.basket("J", "B");
    desk.give("A - - - - 100, Z - - - - - 120, B - - - - 50 50", &[]);

    let stop = desk.run().stops[0].to_string();
    assert!(
        stop.starts_with("I stops on 2024-01-08: a decision names Z"),
        "{stop}"
    );
    assert_eq!(desk.published("I"), january(4));
    assert_eq!(desk.published("J"), january(9));

    desk.give("", &rename_on(8));
    assert!(desk.run().stops.is_empty());
    // 500 x 1.2 + 500.
    assert_eq!(desk.levels("I", 9).price, number("1100"));
    desk.verify();
}

#[test]
fn a_ledger_in_which_an_earlier_release_lost_a_holding_verifies_and_goes_on() {
    for archive in ["levels", "decline", "run"] {
        for (outcome, wednesday) in [
            // Z stays lost, so all is in B: 1000 x 55 / 50.
            (Levels, "1100"),
            (Decline, "1100"),
            // Z is back: 500 x 120 / 100 + 500 x 55 / 50.
            (Full, "1150"),
        ] {
            let mut desk = Desk::restored(&format!("dropped/{archive}.ixl"));
            desk.verify();
            assert_eq!(desk.levels("I", 9).price, number("1000"));
            // This case replays the day of the loss, and must not be refused for it.
            desk.give("B - 51", &[]);
            desk.settle(outcome).unwrap();
            desk.give("Z - - - - - - 120, B - - - - - - 55", &[]);
            assert!(desk.run().stops.is_empty());
            assert_eq!(
                desk.levels("I", 10).price,
                number(wednesday),
                "{archive} {outcome}"
            );
            desk.verify();
        }
    }
}
