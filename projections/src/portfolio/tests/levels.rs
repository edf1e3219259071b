//! From shares and prices to levels.

use super::*;

fn levels(price: &str, total: &str, net: &str) -> Levels {
    Levels {
        price: n(price),
        total: n(total),
        net: n(net),
    }
}

impl Index {
    fn earn(&mut self, cash: &str, withholding: &str) {
        self.decide(DecisionKind::Dividend(Dividend {
            symbol: Symbol::new("A"),
            amount: Number::ONE,
            value: n(cash),
            withholding: n(withholding),
        }));
    }

    fn set_divisors(&mut self, divisor: &str, net_divisor: &str) {
        self.decide(DecisionKind::Divisor(Box::new(DivisorChange {
            market_value: change("0", "0"),
            divisor: change("10", divisor),
            net_divisor: change("10", net_divisor),
            net_market_value: Number::ZERO,
        })));
    }
}

#[test]
fn the_base_date_sets_the_divisors_and_later_days_the_levels() {
    let mut index = Index::new();
    assert_eq!(index.portfolio.levels().market_value, n("1000"));
    // (10 x 30 + 20 x 45) / 10.
    assert_eq!(
        index.portfolio.levels().levels_at(n("1200")),
        Ok(Levels::all(n("120")))
    );
    assert_eq!(
        index.close("A 30 B 45").unwrap().official(3),
        OfficialClose {
            day: "2024-01-09".parse().unwrap(),
            version: 3,
            levels: Levels::all(n("120")),
            divisor: Some(n("10")),
            net_divisor: Some(n("10")),
        }
    );
}

#[test]
fn dividends_earn_points_on_their_day_and_the_net_level_after_tax() {
    let mut index = Index::new();
    index.earn("40", "25");
    index.earn("10", "0");
    // 50 / 10 points, and (30 + 10) / 10 after tax.
    assert_eq!(
        index.close("A 20 B 40").unwrap().levels,
        levels("100", "105", "104")
    );
    assert_eq!(
        index.close("A 40 B 80").unwrap().levels,
        levels("200", "210", "208")
    );
}

#[test]
fn the_net_level_has_a_divisor_of_its_own() {
    let mut index = Index::new();
    index.set_divisors("8", "12.5");
    index.earn("100", "50");
    // 1000 / 8, with 100 / 8 points. 1000 / 12.5, with 50 / 12.5.
    assert_eq!(
        index.close("A 20 B 40").unwrap().levels,
        levels("125", "137.5", "84")
    );
    // The net level grows from the net price level of 80, not from 125.
    assert_eq!(
        index.close("A 40 B 80").unwrap().levels,
        levels("250", "275", "168")
    );
}

#[test]
fn a_return_level_is_the_price_level_to_the_digit_until_a_dividend() {
    let mut index = Index::new();
    index.set_divisors("7", "7");
    for closes in ["A 23 B 41", "A 29 B 37", "A 31 B 43"] {
        let closed = index.close(closes).unwrap().levels;
        assert_eq!(closed, Levels::all(closed.price));
    }
}

#[test]
fn a_deleted_holding_closes_at_its_deletion_price_and_a_level_of_zero_stops() {
    let mut index = Index::new();
    index.delete("A", Some("0"));
    assert_eq!(index.close("A 20 B 40").unwrap().levels.price, n("80"));
    index.delete("B", Some("0"));
    assert!(index.close("A 20 B 40").is_err());
}

#[test]
fn with_nothing_held_the_levels_stay() {
    let mut index = Index::new();
    index.decide(DecisionKind::Lots { lots: Vec::new() });
    index.set_divisors("0", "0");
    let close = index.close("A 99").unwrap().official(1);
    assert_eq!((close.levels, close.divisor), (Levels::all(n("100")), None));
}

#[test]
fn a_day_is_plain_only_if_every_holding_has_a_close_and_none_comes_or_goes() {
    let is_plain = |prepare: fn(&mut Index), closes| {
        let mut index = Index::new();
        prepare(&mut index);
        index.close(closes).unwrap().is_plain
    };
    assert!(is_plain(|_| {}, "A 20 B 40"));
    assert!(!is_plain(|_| {}, "B 40"));
    assert!(!is_plain(
        |index| index.delete("A", Some("20")),
        "A 20 B 40"
    ));
    let spin_off =
        |index: &mut Index| index.adjust(None, AdjustmentReason::ChildJoins, "C", change("0", "1"));
    assert!(!is_plain(spin_off, "A 20 B 40 C 50"));
}

#[test]
fn gearing_sets_one_days_levels() {
    let mut index = Index::new();
    index.decide(DecisionKind::Gearing(Gearing {
        growth: levels("1.1", "1.2", "1.15"),
        leverage: n("2"),
        percent: n("3.6"),
        days: 10,
        charge: None,
        volatility: None,
    }));
    assert!(index.portfolio.levels().has_gearing());
    // Twice the return, less 3.6% x 10 / 360 = 0.1%.
    assert_eq!(
        index.close("").unwrap().levels,
        levels("119.9", "139.9", "129.9")
    );
    assert!(!index.portfolio.levels().has_gearing());
}

#[test]
fn a_chain_link_goes_on_from_the_published_levels_with_other_holdings() {
    let mut index = Index::new();
    index.decide(DecisionKind::ChainLink(Box::new(ChainLink {
        levels: levels("50", "60", "55"),
        net_price: n("40"),
        lots: vec![lot("C", "8")],
    })));
    assert_eq!(index.holdings(), "C 8");
    // 8 x 50 over 50, and over 40.
    index.set_divisors("8", "10");
    assert_eq!(
        index.close("C 100").unwrap().levels,
        levels("100", "120", "110")
    );
}
