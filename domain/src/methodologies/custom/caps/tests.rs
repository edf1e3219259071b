use super::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn fraction(thousandths: u64) -> Number {
    Number::fixed(thousandths, 3)
}

fn at_most(by: Option<&str>, thousandths: u64) -> Cap {
    let rule = Rule::Maximum(Maximum {
        max: fraction(thousandths),
        trigger: None,
    });
    Cap {
        by: by.map(AttributeName::new),
        rule,
    }
}

fn concentration(large: Large, total: u64, remedy: Remedy) -> Cap {
    let rule = Rule::Concentration(Concentration {
        large,
        total: fraction(total),
        remedy,
    });
    Cap { by: None, rule }
}

/// A security's score, and its groups.
#[derive(Clone, Copy, Debug)]
struct Stock {
    score: f64,
    sector: usize,
    country: usize,
}

fn alone(scores: &[f64]) -> Vec<Stock> {
    let stock = |score: &f64| Stock {
        score: *score,
        sector: 0,
        country: 0,
    };
    scores.iter().map(stock).collect()
}

fn groups(stocks: &[Stock], cap: &Cap) -> Groups {
    let key = |(place, stock): (usize, &Stock)| match cap.by.as_ref().map(AttributeName::as_str) {
        Some("sector") => stock.sector,
        Some(_) => stock.country,
        None => place,
    };
    let keys: Vec<_> = stocks.iter().enumerate().map(key).collect();
    let mut distinct = keys.clone();
    distinct.sort_unstable();
    distinct.dedup();
    Groups {
        of: keys
            .iter()
            .map(|key| distinct.binary_search(key).unwrap())
            .collect(),
        names: distinct
            .iter()
            .map(|key| format!("{key:03}").into())
            .collect(),
    }
}

fn capped(stocks: &[Stock], caps: &[Cap]) -> Option<Capped> {
    let sum: f64 = stocks.iter().map(|stock| stock.score).sum();
    let uncapped: Vec<_> = stocks.iter().map(|stock| stock.score / sum).collect();
    let entries: Vec<_> = caps
        .iter()
        .map(|cap| GroupedCap {
            cap,
            groups: groups(stocks, cap),
        })
        .collect();
    apply(&entries, &uncapped).ok()
}

fn weights(stocks: &[Stock], caps: &[Cap]) -> Option<Vec<f64>> {
    Some(capped(stocks, caps)?.stages.pop()?.weights)
}

#[track_caller]
fn assert_weights(actual: Option<Vec<f64>>, expected: &[f64]) {
    let actual = actual.unwrap();
    let are_near = actual
        .iter()
        .zip(expected)
        .all(|(one, other)| (one - other).abs() < 1e-11);
    assert!(are_near && actual.len() == expected.len(), "{actual:?}");
}

#[test]
fn a_security_cap_and_a_sector_cap_are_met_together() {
    let mut stocks = alone(&[60.0, 10.0, 10.0, 10.0, 10.0]);
    for (stock, sector) in stocks.iter_mut().zip([0, 0, 1, 2, 2]) {
        stock.sector = sector;
    }
    // Sector 0 is capped at 0.4, of which the first may have 0.3. The others share 0.6 equally.
    let caps = [at_most(None, 300), at_most(Some("sector"), 400)];
    assert_weights(weights(&stocks, &caps), &[0.3, 0.1, 0.2, 0.2, 0.2]);
}

#[test]
fn limits_that_each_leave_room_can_leave_none_together() {
    let mut stocks = alone(&[1.0; 5]);
    stocks[4].sector = 1;
    // 0.5 for sector 0 and 0.3 for the last make only 0.8.
    assert!(weights(&stocks, &[at_most(None, 300), at_most(Some("sector"), 500)]).is_none());
}

#[test]
fn a_trigger_leaves_weights_between_it_and_the_maximum_alone() {
    let rule = Rule::Maximum(Maximum {
        max: fraction(400),
        trigger: Some(fraction(500)),
    });
    let caps = [Cap { by: None, rule }];
    assert_weights(
        weights(&alone(&[50.0, 30.0, 20.0]), &caps),
        &[0.5, 0.3, 0.2],
    );
    assert_weights(
        weights(&alone(&[60.0, 24.0, 16.0]), &caps),
        &[0.4, 0.36, 0.24],
    );
}

#[test]
fn the_first_large_weight_that_does_not_fit_is_cut_and_equal_ones_go_by_name() {
    let caps = [concentration(
        Large::Above(fraction(200)),
        500,
        Remedy::CutTo(fraction(200)),
    )];
    let stocks = alone(&[30.0, 30.0, 16.0, 12.0, 12.0]);
    // The second is capped at 0.2, and so is 0.16 x 50 / 40. That leaves 0.3 for the last two.
    assert_weights(weights(&stocks, &caps), &[0.3, 0.2, 0.2, 0.15, 0.15]);
}

#[test]
fn the_rest_stay_below_the_smallest_of_the_scaled() {
    let remedy = Remedy::ScaleTo {
        sum: fraction(500),
        rest_max: fraction(300),
    };
    let caps = [concentration(Large::First(2), 600, remedy)];
    let stocks = alone(&[42.0, 28.0, 18.0, 6.0, 6.0]);
    assert_weights(weights(&stocks, &caps), &[0.3, 0.2, 0.2, 0.15, 0.15]);
}

#[test]
fn an_entry_that_a_later_one_breaks_warns() {
    let mut stocks = alone(&[30.0, 30.0, 25.0, 15.0]);
    for (stock, sector) in stocks.iter_mut().zip([0, 1, 2, 2]) {
        stock.sector = sector;
    }
    let remedy = Remedy::ScaleTo {
        sum: fraction(520),
        rest_max: fraction(300),
    };
    let caps = [
        at_most(Some("sector"), 400),
        concentration(Large::First(2), 550, remedy),
    ];
    let warnings = capped(&stocks, &caps).unwrap().warnings;
    assert_eq!(warnings, [reasons::cap_broken_later(caps[0].in_words())]);
}

fn any_stocks() -> impl Strategy<Value = Vec<Stock>> {
    let stock = (1..1000_u32, 0..6_usize, 0..4_usize).prop_map(|(size, sector, country)| Stock {
        score: f64::from(size).powi(3),
        sector,
        country,
    });
    prop::collection::vec(stock, 3..50)
}

fn any_maximum() -> impl Strategy<Value = Cap> {
    prop_oneof![
        (30..400_u64).prop_map(|max| at_most(None, max)),
        (150..600_u64).prop_map(|max| at_most(Some("sector"), max)),
        (250..700_u64).prop_map(|max| at_most(Some("country"), max)),
    ]
}

fn any_cap() -> impl Strategy<Value = Cap> {
    let scale_to = |total: u64, rest_max| Remedy::ScaleTo {
        sum: fraction(total - 50),
        rest_max: fraction(rest_max),
    };
    prop_oneof![
        any_maximum(),
        (40..150_u64, 300..600_u64).prop_map(|(above, total)| {
            concentration(
                Large::Above(fraction(above)),
                total,
                Remedy::CutTo(fraction(above - 5)),
            )
        }),
        (40..150_u64, 300..600_u64).prop_map(move |(above, total)| {
            concentration(Large::Above(fraction(above)), total, scale_to(total, above))
        }),
        (1..8_u32, 300..600_u64).prop_map(move |(count, total)| {
            concentration(Large::First(count), total, scale_to(total, 100))
        }),
    ]
}

/// The entry's limit, checked without its own code.
fn meets(cap: &Cap, stocks: &[Stock], weights: &[f64]) -> bool {
    let mut totals = groups(stocks, cap).totals(weights);
    totals.sort_by(|one, other| other.total_cmp(one));
    let (weight, limit) = match cap.rule {
        Rule::Maximum(rule) => (totals[0], rule.max),
        Rule::Concentration(Concentration {
            large: Large::First(count),
            total,
            ..
        }) => (totals.iter().take(count as usize).sum(), total),
        Rule::Concentration(Concentration {
            large: Large::Above(above),
            total,
            ..
        }) => {
            let large = totals
                .iter()
                .filter(|weight| **weight > above.to_f64() + 1e-12);
            (large.sum(), total)
        }
    };
    weight <= limit.to_f64() + 1e-12
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(18),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn capped_weights_sum_to_1_and_meet_every_limit_or_warn_or_stop(
        stocks in any_stocks(),
        caps in prop::collection::vec(any_cap(), 1..4),
    ) {
        if let Some(capped) = capped(&stocks, &caps) {
            let weights = &capped.stages.last().unwrap().weights;
            prop_assert!((weights.iter().sum::<f64>() - 1.0).abs() < 1e-11);
            prop_assert!(meets(caps.last().unwrap(), &stocks, weights));
            let broken = caps.iter().filter(|cap| !meets(cap, &stocks, weights));
            prop_assert_eq!(broken.count(), capped.warnings.len());
        }
    }

    #[test]
    fn consecutive_maxima_are_all_met_in_whatever_order(
        stocks in any_stocks(),
        (caps, shuffled) in prop::collection::vec(any_maximum(), 2..4)
            .prop_flat_map(|caps| (Just(caps.clone()), Just(caps).prop_shuffle())),
    ) {
        let result = weights(&stocks, &caps);
        prop_assert_eq!(&result, &weights(&stocks, &shuffled));
        if let Some(weights) = result {
            prop_assert!(caps.iter().all(|cap| meets(cap, &stocks, &weights)));
        }
    }

    #[test]
    fn a_security_cap_and_a_sector_cap_stop_only_if_they_leave_no_room(
        stocks in any_stocks(),
        each in 30..400_u64,
        sector in 150..600_u64,
    ) {
        let members = |wanted| stocks.iter().filter(|stock| stock.sector == wanted).count() as u64;
        let room: u64 = (0..6).map(|wanted| sector.min(each * members(wanted))).sum();
        let caps = [at_most(None, each), at_most(Some("sector"), sector)];
        prop_assert_eq!(weights(&stocks, &caps).is_some(), room >= 1000);
    }
}
