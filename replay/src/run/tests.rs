//! How far a run publishes each index.

use super::RunOptions;
use crate::cases::desk::{Desk, january, number};
use ixl_domain::Symbol;

#[test]
fn an_index_publishes_up_to_the_first_day_that_it_must_wait_for() {
    // The 2nd is published. I holds A and B, D is built on I, and J holds B alone.
    for (closes, of_i, cause) in [
        ("A - 101 102", 4, None),
        // A close is carried over a gap, but waited for on the last day.
        ("A - - 102", 4, None),
        ("A - 101", 3, Some("waiting")),
        // Half of 22% is over the policy's 10%, and half of 18% is not.
        ("A - 100 122", 3, Some("held")),
        ("A - 100 118", 4, None),
    ] {
        let mut desk = Desk::new();
        desk.define("[policy]\nhold_percent = 10");
        desk.give("A 100, B 50", &[]);
        desk.basket("I", "A B");
        desk.basket("J", "B");
        desk.index("D", "decrement", "base = 'I'");
        desk.run();
        desk.give(&format!("{closes}, B - 50 50"), &[]);
        let report = desk.run();
        let run = report
            .closed
            .iter()
            .find(|run| run.index == Symbol::new("I"));
        let delay = run.unwrap().progress.delay.as_ref();
        assert_eq!(delay.map(|delay| delay.cause()), cause, "{closes}");
        let published = ["I", "D", "J"].map(|index| desk.published(index));
        assert_eq!(published, [of_i, of_i, 4].map(january), "{closes}");
        desk.verify();
    }
}

#[test]
fn a_held_day_is_published_once_it_is_released() {
    let mut desk = Desk::new();
    desk.define("[policy]\nhold_percent = 10");
    desk.give("A 100 125", &[]);
    desk.basket("I", "A");
    desk.run();
    assert_eq!(desk.published("I"), january(2));
    desk.run_with(&RunOptions {
        release: Some(Vec::new()),
        ..RunOptions::default()
    });
    // 1000 x 125 / 100.
    assert_eq!(desk.levels("I", 3).price, number("1250"));
    desk.verify();
}

#[test]
fn an_open_case_keeps_back_only_its_own_indexes() {
    let mut desk = Desk::new();
    desk.give("A 100 100, B 50 50", &[]);
    desk.basket("I", "A");
    desk.basket("J", "B");
    desk.run();
    desk.give("A - 101 101, B - - 50", &[]);
    desk.run();
    assert_eq!(
        [desk.published("I"), desk.published("J")],
        [3, 4].map(january)
    );
    // The next run has nothing to record, and makes no commit.
    let position = desk.reader().log.position();
    assert!(!desk.run().has_published());
    assert_eq!(desk.reader().log.position(), position);
}
