//! The engine, stepped over the facts of a small ledger.

use super::Engine;
use crate::cases::desk::{Desk, action, cash, january, number};
use crate::state_cache::StateCache;
use ixl_domain::facts::{Action, ActionType, Fact};
use ixl_domain::{Number, Symbol};

fn at_close(desk: &Desk, day: u32, cache: &StateCache) -> Engine {
    let inputs = desk.reader().inputs().unwrap();
    let indexes = Vec::from_iter(inputs.definitions.keys().cloned());
    Engine::at_close(inputs, indexes, january(day), cache).unwrap()
}

/// `None` if the index has no close of the engine's day.
fn level(engine: &Engine, index: &str) -> Option<Number> {
    let close = engine.calculator(&Symbol::new(index))?.output.close?;
    Some(close.levels.price.rounded(8))
}

#[test]
fn only_prices_move_a_level() {
    let split = Action {
        ratio: Some("2".parse().unwrap()),
        ..action("A", ActionType::Split)
    };
    let ends = |kind| Fact::Action(action("A", kind));
    // Half is in A at 100 and half in B at 50. The action is of the 3rd, and B gains 10% on the 4th.
    for (fact, closes_of_a, third, fourth) in [
        // 500 + 500 x 1.1.
        (Fact::Action(split), "50 50", "1000", "1050"),
        // An ordinary dividend is a fall in price: 500 x 0.98 + 500, and then + 50.
        (cash("A", ActionType::Dividend, "2"), "98 98", "990", "1040"),
        // A leaves at its close, and all is in B: 1000 x 1.1.
        (ends(ActionType::Delist), "100", "1000", "1100"),
        (ends(ActionType::Delete), "100 300", "1000", "1100"),
        // With no trade A is worth nothing: 0 + 500, and then 500 x 1.1.
        (ends(ActionType::Bankruptcy), "", "500", "550"),
    ] {
        let mut desk = Desk::new();
        desk.give(
            &format!("A 100 {closes_of_a}, B 50 50 55"),
            &[(3, fact.clone())],
        );
        desk.basket("I", "A B");
        for (day, expected) in [(3, third), (4, fourth)] {
            let engine = at_close(&desk, day, StateCache::nowhere());
            let level = level(&engine, "I").map(|level| level.rounded(4));
            assert_eq!(level, Some(number(expected)), "{fact:?}");
        }
    }
}

#[test]
fn a_stop_leaves_nothing_of_its_day_and_reaches_only_the_users_of_its_index() {
    let mut desk = Desk::new();
    let more_than_the_price = cash("A", ActionType::SpecialDividend, "150");
    desk.give("A 100 100, B 50 55", &[(3, more_than_the_price)]);
    desk.basket("I", "A B");
    desk.basket("J", "B");
    desk.index("D", "decrement", "base = 'I'");
    let engine = at_close(&desk, 3, StateCache::nowhere());
    for (index, code) in [("I", "price_paid_away"), ("D", "index_stopped")] {
        let calculator = engine.calculator(&Symbol::new(index)).unwrap();
        assert_eq!(calculator.stopped.as_ref().unwrap().stop.reason.code, code);
        assert!(calculator.output.decisions.is_empty() && calculator.output.close.is_none());
    }
    // 1000 x 55 / 50.
    assert_eq!(level(&engine, "J"), Some(number("1100")));
}

#[test]
fn a_saved_state_serves_only_the_facts_that_it_was_folded_from() {
    let mut desk = Desk::new();
    desk.give("A 100 110 120", &[]);
    desk.basket("I", "A");
    let cache = StateCache::in_memory();
    at_close(&desk, 3, &cache).save(january(3), &cache).unwrap();
    for (closes, resumes, expected) in [
        // A later close leaves the state of the 3rd valid: 1000 x 130 / 100.
        ("A - - 130", true, "1300"),
        // An earlier one does not: 1000 x 130 / 104.
        ("A 104", false, "1250"),
    ] {
        desk.give(closes, &[]);
        let engine = at_close(&desk, 4, &cache);
        assert_eq!(engine.has_resumed(), resumes);
        assert_eq!(level(&engine, "I"), Some(number(expected)));
    }
}
