//! What each outcome does, on ledgers small enough to work out on paper.

pub mod desk;
mod dropped;

use super::open_cases;
use desk::{Desk, cash, january, list, number};
use ixl_domain::Symbol;
use ixl_domain::decisions::Decision;
use ixl_domain::facts::ActionType::Dividend;
use ixl_domain::governance::Resolution::{Decline, Full, Levels};

/// The ledger of the timeline in `ARCHITECTURE.md`, with its case open.
fn with_a_late_close_and_a_late_list() -> Desk {
    let mut desk = Desk::new();
    desk.give("A 100 100 100 120, B 50 50 50 50, C 10 10 10 10", &[]);
    desk.basket("I", "A B");
    desk.run();
    // Half is in A, which has risen by 20%: 500 x 1.2 + 500.
    assert_eq!(desk.levels("I", 5).price, number("1100"));
    desk.give("A - - - 110", &[(3, list("I", "A C"))]);
    desk
}

#[test]
fn a_late_fact_opens_a_case_and_changes_nothing_by_itself() {
    let desk = with_a_late_close_and_a_late_list();
    let cases = open_cases(&desk.reader()).unwrap();
    let [case] = cases.as_slice() else {
        panic!("{cases:?}")
    };
    assert_eq!(case.indexes[0].affected.first_day, january(3));
    // Friday would be 500 x 1.1 + 500 = 1050, and 50 / 1100 is 454.55 bp.
    assert_eq!(case.size_bp.rounded(2), number("454.55"));
    // It would change a selection, so it is the committee's.
    assert_eq!(case.advice.outcome, None);
    assert_eq!(desk.levels("I", 5).price, number("1100"));
}

#[test]
fn each_outcome_goes_on_from_its_own_history() {
    // On Monday A rises by 10% from 110, and C by 20%.
    for (outcome, friday, monday) in [
        // The catch-up puts half in each at Friday's closes: 1100 x (1.1 + 1.2) / 2.
        (Decline, "1100", "1265"),
        // The same from the restated level: 1050 x (1.1 + 1.2) / 2.
        (Levels, "1050", "1207.5"),
        // C was bought at Wednesday's closes: 500 x 121 / 100 + 500 x 12 / 10.
        (Full, "1050", "1205"),
    ] {
        let mut desk = with_a_late_close_and_a_late_list();
        desk.settle(outcome).unwrap();
        desk.give("A - - - - 121, B - - - - 50, C - - - - 12", &[]);
        desk.run();
        assert_eq!(desk.levels("I", 5).price, number(friday), "{outcome}");
        assert_eq!(desk.levels("I", 8).price, number(monday), "{outcome}");
        desk.verify();
    }
}

#[test]
fn the_open_after_a_decline_records_the_catch_up_and_then_the_chain_link() {
    let mut desk = with_a_late_close_and_a_late_list();
    desk.settle(Decline).unwrap();
    desk.give("A - - - - 121, B - - - - 50, C - - - - 12", &[]);
    desk.run();
    let monday = desk
        .reader()
        .record::<Decision>(&Symbol::new("I"), january(8), january(8));
    let types = monday
        .unwrap()
        .into_iter()
        .map(|(_, one)| one.kind.type_name());
    assert_eq!(
        Vec::from_iter(types).join(" "),
        "review rebalance chain-link holdings holdings effective divisor"
    );
}

#[test]
fn a_dividend_that_moves_is_paid_once_except_under_version_1() {
    // A pays 2 on 100 and is half of the index, so each payment adds 1%.
    for (is_version_1, outcome, friday, tuesday) in [
        (false, Decline, "1010", "1010"),
        (false, Levels, "1000", "1010"),
        (false, Full, "1000", "1010"),
        // 1000 x 1.01 x 1.01.
        (true, Decline, "1010", "1020.1"),
    ] {
        let mut desk = if is_version_1 {
            Desk::restored("format-1/empty.ixl")
        } else {
            Desk::new()
        };
        desk.give(
            "A 100 100 100 100, B 50 50 50 50",
            &[(3, cash("A", Dividend, "2"))],
        );
        desk.basket("I", "A B");
        desk.run();
        desk.give("", &[(9, cash("A", Dividend, "2"))]);
        desk.settle(outcome).unwrap();
        desk.give("A - - - - 100 100, B - - - - 50 50", &[]);
        desk.run();
        assert_eq!(desk.levels("I", 5).total, number(friday), "{outcome}");
        assert_eq!(desk.levels("I", 9).total, number(tuesday), "{outcome}");
        desk.verify();
    }
}

#[test]
fn a_late_fact_opens_a_case_only_where_something_published_would_change() {
    for (closes, facts, cases) in [
        // The index does not hold C.
        ("C - 11", vec![], 0),
        // The list of the last day takes effect only at the next open.
        ("", vec![(4, list("I", "A C"))], 0),
        ("", vec![(3, list("I", "A C"))], 1),
        ("A - 101", vec![], 1),
    ] {
        let mut desk = Desk::new();
        desk.give("A 100 100 100, B 50 50 50, C 10 10 10", &[]);
        desk.basket("I", "A B");
        desk.run();
        desk.give(closes, &facts);
        assert_eq!(
            desk.reader().governance.open.ids().len(),
            cases,
            "{closes} {facts:?}"
        );
    }
}
