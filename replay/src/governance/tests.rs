//! The state of cases, settlements and withdrawals, with no log behind it.

use super::*;
use crate::cases::desk::january;
use ixl_domain::governance::{AffectedIndex, Resolution};

fn under(version: u32) -> GovernanceState {
    let calculation = Logged {
        position: Position(1),
        value: CalculationVersion { number: version },
    };
    GovernanceState {
        calculations: vec![calculation],
        ..GovernanceState::default()
    }
}

fn indexes(symbols: &str) -> BTreeSet<Symbol> {
    symbols.split_whitespace().map(Symbol::new).collect()
}

/// Folds the assessment of a commit that has the five events before `position`.
fn assess(state: &mut GovernanceState, position: u64, differing: &[(&str, Option<u64>)]) {
    let affected = |(index, case): &(&str, Option<u64>)| AffectedIndex {
        index: Symbol::new(index),
        first_day: january(3),
        published: january(5),
        case: case.map(Position),
    };
    let commit = Position(position - 5)..Position(position);
    state.note_assessment(commit, differing.iter().map(affected).collect());
}

#[test]
fn a_second_late_commit_has_a_case_of_its_own_except_under_version_1() {
    for (version, second, cases, left_out) in [
        (1, vec![("I", None)], vec![15], vec![(10, u64::MAX)]),
        (
            2,
            vec![("I", Some(15)), ("I", None)],
            vec![15, 25],
            vec![(10, 15), (20, 25)],
        ),
        // A case that an assessment no longer lists has lapsed.
        (2, vec![("I", None)], vec![25], vec![(20, 25)]),
    ] {
        let mut state = under(version);
        assess(&mut state, 15, &[("I", None)]);
        assess(&mut state, 25, &second);
        assert_eq!(
            Vec::from_iter(state.open.ids().iter().map(|id| id.0)),
            cases
        );
        let events = state.open.events_of(&Symbol::new("I"), &BTreeSet::new());
        let events = events.iter().map(|events| (events.start.0, events.end.0));
        assert_eq!(Vec::from_iter(events), left_out);
    }
}

#[test]
fn full_frees_only_its_own_indexes_except_under_version_1() {
    for (version, restated, still_bound, also_decided) in
        [(1, "I J", "", Some(25)), (2, "I", "J", None)]
    {
        let mut state = under(version);
        for index in indexes("I J") {
            state.published.insert(index.clone(), january(5));
            state.terms.insert(index, SettlementTerms::default());
        }
        assess(&mut state, 15, &[("I", None)]);
        assess(&mut state, 25, &[("I", Some(15)), ("J", None)]);
        let case = BTreeSet::from([Position(15)]);
        let decided = |outcome| state.case_decided_too(outcome, &case, &indexes("I"));
        assert_eq!(decided(Resolution::Full), also_decided.map(Position));
        assert_eq!(decided(Resolution::Levels), None);
        assert_eq!(state.restated_in_full(&indexes("I")), indexes(restated));
        state.set_free(&indexes("I"), &case);
        assert_eq!(
            BTreeSet::from_iter(state.terms.into_keys()),
            indexes(still_bound)
        );
    }
}

#[test]
fn a_day_leaves_out_what_was_declined_in_its_own_period_and_in_every_later_one() {
    let period = |through, start| DeclinedPeriod {
        through: january(through),
        events: Position(start)..Position(start + 5),
        settlement: Position(start + 9),
    };
    let terms = SettlementTerms {
        declined: vec![period(5, 10), period(9, 20)],
        ..SettlementTerms::default()
    };
    for (day, expected) in [
        (5, vec![10, 20]),
        (8, vec![20]),
        (9, vec![20]),
        (10, vec![]),
    ] {
        let excluded = terms.excluded_on(january(day));
        assert_eq!(
            Vec::from_iter(excluded.iter().map(|events| events.start.0)),
            expected
        );
    }
}

#[test]
fn a_fact_is_in_force_again_once_what_withdrew_it_is_voided() {
    use WithdrawalKind::{Cancelled, ReplacedBy, Void};
    // The event at 20 withdraws the fact at 10.
    for (kind, voided, is_withdrawn) in [
        (ReplacedBy(Position(19)), 19, false),
        (ReplacedBy(Position(19)), 18, true),
        (Cancelled, 20, false),
        (Void, 20, true),
    ] {
        let mut withdrawals = Withdrawals::default();
        withdrawals.add(Withdrawal::of_fact(
            Position(20),
            Position(10),
            january(3),
            kind,
        ));
        withdrawals.add(Withdrawal::of_fact(
            Position(30),
            Position(voided),
            january(3),
            Void,
        ));
        assert_eq!(
            withdrawals.of(Position(10)).is_some(),
            is_withdrawn,
            "{kind:?}"
        );
    }
}
