//! What binds an index, with no ledger and no market.

use super::*;
use crate::cases::desk::{january, number};
use crate::governance::LinkTerms;
use ixl_domain::decisions::{Cycle, Sizing, Target};
use ixl_domain::methodologies::reasons;
use ixl_domain::stop;
use ixl_log::format::calendar_of_format_1 as calendar;

/// A rebalance of `day` for each word, which puts all in that ticker.
fn rebalances(day: u32, tickers: &str) -> Vec<Rebalance> {
    let all_in = |ticker| Rebalance {
        number: 1,
        trigger: ReviewTrigger::Rules,
        cycle: Cycle::at_once(january(day), reasons::override_given()),
        reference: january(day),
        effective: january(day + 1),
        sizing: Sizing::Weights,
        targets: vec![Target {
            symbol: Symbol::new(ticker),
            weight: Number::ONE,
            shares: Number::ONE,
            through: None,
        }],
    };
    tickers.split_whitespace().map(all_in).collect()
}

fn caught_up(day: u32, tickers: &str) -> Vec<Rebalance> {
    let mut rebalances = rebalances(day, tickers);
    for rebalance in &mut rebalances {
        rebalance.cycle = rebalance.cycle.clone().caught_up();
    }
    rebalances
}

fn computed(rebalances: Vec<Rebalance>) -> Vec<Computed<Rebalance>> {
    let computed = |event| Computed::new(event, Vec::new());
    rebalances.into_iter().map(computed).collect()
}

fn announced(rebalances: Vec<Rebalance>) -> StandingDecisions {
    let recorded = |rebalance: Rebalance| {
        let decision = Decision {
            day: rebalance.reference,
            version: 1,
            causes: Vec::new(),
            kind: DecisionKind::Rebalance(rebalance.into()),
        };
        (Position(1), decision)
    };
    let decisions = Vec::from_iter(rebalances.into_iter().map(recorded));
    announced_among(january(5), &decisions)
}

fn tickers(rebalances: impl Iterator<Item = Rebalance>) -> String {
    let tickers = rebalances.map(|rebalance| rebalance.targets[0].symbol.to_string());
    Vec::from_iter(tickers).join(" ")
}

/// The tickers that the index buys on `day` if the rules give `by_rules`, or "stop".
fn bought(settlements: &mut Settlements, day: u32, by_rules: &str) -> String {
    let by_rules = match by_rules {
        "stop" => Err(stop::out_of_range()),
        tickers => Ok(computed(rebalances(day, tickers))),
    };
    let weighed = settlements.weigh(january(day), &calendar(), false, by_rules);
    let Ok(computed) = weighed.computed else {
        return "stop".into();
    };
    let computed = computed.into_iter().map(|computed| computed.event);
    tickers(weighed.standing.into_iter().chain(computed))
}

#[test]
fn what_was_settled_comes_before_what_was_announced_and_that_before_the_rules() {
    for (settled, on_record, by_rules, expected, is_overruled) in [
        (None, None, "A", "A", false),
        (None, None, "stop", "stop", false),
        (None, Some("A"), "A", "A", false),
        (None, Some("B"), "A", "B", true),
        (None, Some("B"), "", "B", true),
        // That nothing was announced stands too.
        (None, Some(""), "A", "", true),
        // A methodology that now stops does not stop what was announced.
        (None, Some("B"), "stop", "B", true),
        (Some("C"), None, "A", "C", false),
        (Some(""), None, "A", "", false),
        // A difference that has been settled never comes up again.
        (Some("C"), Some("C"), "A", "C", false),
    ] {
        let mut settlements = Settlements::default();
        if let Some(settled) = settled {
            let standing = Rebalance::stand(january(5), rebalances(5, settled));
            merge_standing(&mut settlements.terms.standing, standing);
        }
        settlements.bind_to(on_record.map(|tickers| announced(rebalances(5, tickers))));
        let row = format!("{settled:?} {on_record:?} {by_rules}");
        assert_eq!(bought(&mut settlements, 5, by_rules), expected, "{row}");
        assert_eq!(!settlements.overruled().is_empty(), is_overruled, "{row}");
    }
}

#[test]
fn what_was_announced_on_a_closed_day_is_carried_out_on_the_next_trading_day_only() {
    // Monday the 15th is closed.
    let mut settlements = Settlements::default();
    settlements.bind_to(Some(announced(rebalances(15, "B"))));
    settlements.defer(january(15));
    settlements.bind_to(None);
    for (day, by_rules, expected) in [(12, "", ""), (16, "", "B"), (16, "A", "B"), (17, "A", "A")] {
        assert_eq!(bought(&mut settlements, day, by_rules), expected, "{day}");
    }
}

#[test]
fn a_chain_link_moves_the_levels_and_not_the_series() {
    let levels = |text| Levels::all(number(text));
    let mut settlements = Settlements::default();
    let mut portfolio = Portfolio::new(january(2), number("1000"), None);
    for (day, replayed, published, series_of_880) in [
        // 880 x 1000 / 800.
        (3, "1000", "800", "1100"),
        // 880 x 1000 / 800 x 800 / 1600.
        (5, "800", "1600", "550"),
    ] {
        assert_eq!(
            settlements.chain_link(january(day), &mut portfolio),
            Ok(None)
        );
        let link = LinkTerms {
            levels: levels(published),
            settlement: Position(7),
        };
        settlements.terms.chain_links.insert(january(day), link);
        let reached = settlements.chain_link(january(day), &mut portfolio);
        assert_eq!(reached, Ok(Some(levels(replayed))));
        assert_eq!(portfolio.levels().levels, levels(published));
        assert_eq!(portfolio.levels().net_price, number(published));
        assert_eq!(
            settlements.series_at_close(portfolio.levels()),
            Ok(levels("1000"))
        );
        assert_eq!(
            settlements.as_series(levels("880")),
            Ok(levels(series_of_880))
        );
        assert_eq!(settlements.take_unrecorded_link(), Some(Position(7)));
        assert_eq!(settlements.take_unrecorded_link(), None);
    }
}

#[test]
fn a_prepaid_dividend_is_earned_only_on_the_day_that_paid_it() {
    let mut settlements = Settlements::default();
    let prepaid = Prepaid {
        dated: january(9),
        paid_on: january(3),
    };
    settlements.prepaid.insert(Position(7), prepaid);
    for (fact, today, expected) in [(7, 9, true), (7, 3, false), (8, 9, false)] {
        assert_eq!(
            settlements.is_prepaid(Position(fact), january(today)),
            expected
        );
    }
}

#[test]
fn a_catch_up_is_decided_on_the_last_trading_day_that_was_published() {
    for (last_published, expected) in [(11, 11), (12, 12), (15, 12)] {
        let mut settlements = Settlements::default();
        settlements.terms.catch_ups.insert(january(last_published));
        let is_due = |day: &u32| settlements.needs_catch_up(january(*day), &calendar());
        assert_eq!(Vec::from_iter((2..20).filter(is_due)), [expected]);
    }
}

#[test]
fn a_catch_up_gives_way_to_the_one_that_the_next_open_announced() {
    for (on_record, expected) in [
        (None, "A"),
        (Some("A"), "A"),
        (Some("B"), "B"),
        (Some(""), ""),
    ] {
        let mut settlements = Settlements::default();
        settlements.keep_catch_up(Ok(CatchUp {
            reviews: Vec::new(),
            rebalances: computed(caught_up(5, "A")),
        }));
        assert!(settlements.state().is_none(), "a saved state would lose it");
        settlements.bind_to(on_record.map(|tickers| announced(caught_up(5, tickers))));
        let taken = settlements.take_catch_up(january(8)).unwrap().unwrap();
        assert_eq!(
            tickers(taken.rebalances.into_iter().map(|one| one.event)),
            expected
        );
        assert!(settlements.take_catch_up(january(9)).unwrap().is_none());
    }
}
