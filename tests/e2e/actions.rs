//! Each corporate action on a basket small enough to follow by hand.
//!
//! On 2 January A closes at 100 and B at 50, in equal weights at a level of 1000. Scaled to a
//! divisor of 1, the index holds 5 shares of A and 10 of B. B stays at 50, so it is always worth
//! 500.

use crate::support::*;

const ACTIONS: &str = "date,symbol,type,amount,ratio,price,other,basis,transferable,index\n";

/// `a` is A's close on 3, 4, 5 and 8 January, or 0 for none. `facts` are further files.
fn books(method: &str, actions: &str, a: [f64; 4], facts: &[&str]) -> Books {
    let price = |ticker: &str, day: usize, _| match (ticker, day) {
        ("B", _) => 50.0,
        (_, 0) => 100.0,
        _ => a[day - 1],
    };
    let all = closes("2024-01-02", "2024-01-08", "A B", price);
    let closes: String = all
        .split_inclusive('\n')
        .filter(|line| !line.contains(",0.0000,"))
        .collect();
    let actions = format!("{ACTIONS}{actions}\n");
    let members = list("2024-01-02", "L", "A B");
    let mut files = vec![closes.as_str(), &actions, &members];
    files.extend(facts);
    let mut rules = basket("X", "2024-01-02", "L", "equal");
    rules += &format!("corporate_actions = '{method}'\nwithholding = {{ US = 30, GB = 10 }}");
    Books::published(&files, &[&rules])
}

/// The price, total and net levels of 3 January, when A closes at `close`.
#[track_caller]
fn assert_levels(method: &str, actions: &str, close: f64, expected: [f64; 3]) {
    let level = books(method, actions, [close; 4], &[]).level("X", "2024-01-03");
    for (column, expected) in LEVELS.into_iter().zip(expected) {
        assert_near(number(&level, column), expected);
    }
}

/// An action that takes A's previous close to `adjusted` and multiplies its shares by `split`, with
/// A then up a tenth.
#[track_caller]
fn assert_adjusts(actions: &str, adjusted: f64, split: f64) {
    let close = adjusted * 1.1;
    // A keeps its 500 of value, and gains a tenth of that.
    assert_levels("keep-weight", actions, close, [1050.0; 3]);
    // A's shares follow the split alone, and the divisor takes up the rest.
    let level = 1000.0 * (5.0 * split * close + 500.0) / (5.0 * split * adjusted + 500.0);
    assert_levels("adjust-divisor", actions, close, [level; 3]);
    // A's shares stay 5.
    let level = 1000.0 * (5.0 * close + 500.0) / (5.0 * adjusted + 500.0);
    assert_levels("price-weighted", actions, close, [level; 3]);
}

#[test]
fn a_split_divides_the_price() {
    assert_adjusts("2024-01-03,A,split,,4:1", 25.0, 4.0);
    assert_adjusts("2024-01-03,A,split,,1:5", 500.0, 0.2);
}

#[test]
fn a_stock_dividend_is_a_small_split() {
    assert_adjusts("2024-01-03,A,stock_dividend,,0.25", 100.0 / 1.25, 1.25);
}

#[test]
fn a_distribution_or_a_priced_spin_off_takes_its_value_off() {
    assert_adjusts(
        "2024-01-03,A,spin_off,,1:2,20,CHILD",
        100.0 - 20.0 / 2.0,
        1.0,
    );
    // With no price, B's previous close of 50 serves.
    assert_adjusts(
        "2024-01-03,A,distribution,,1:10,,B",
        100.0 - 50.0 / 10.0,
        1.0,
    );
}

#[test]
fn rights_count_only_if_they_are_transferable_and_worth_something() {
    assert_adjusts(
        "2024-01-03,A,rights,,1:4,60",
        100.0 - (100.0 - 60.0) * 0.25 / 1.25,
        1.0,
    );
    assert_adjusts("2024-01-03,A,rights,,1:4,60,,,false", 100.0, 1.0);
    assert_adjusts("2024-01-03,A,rights,,1:4,120", 100.0, 1.0);
}

#[test]
fn an_ordinary_dividend_earns_points_and_the_net_level_pays_tax_on_them() {
    // 5 shares x 2 = 10 points, 7 after tax.
    assert_levels(
        "keep-weight",
        "2024-01-03,A,dividend,2",
        98.0,
        [990.0, 1000.0, 997.0],
    );
}

#[test]
fn a_dividend_on_the_day_of_a_split_is_per_old_share_unless_it_says_otherwise() {
    assert_levels(
        "keep-weight",
        "2024-01-03,A,dividend,2\n2024-01-03,A,split,,2",
        49.0,
        [990.0, 990.0 + 10.0 * 1.0, 997.0],
    );
    assert_levels(
        "keep-weight",
        "2024-01-03,A,dividend,2,,,,post\n2024-01-03,A,split,,2",
        49.0,
        [990.0, 990.0 + 10.0 * 2.0, 1004.0],
    );
}

#[test]
fn a_special_dividend_lowers_the_price_and_the_net_price_by_less() {
    // The net start-of-day price is 80 + 20 x 30% = 86.
    let action = "2024-01-03,A,special_dividend,20";
    let net = 1000.0 * (5.0 * 80.0 + 500.0) / (5.0 * 86.0 + 500.0);
    assert_levels("adjust-divisor", action, 80.0, [1000.0, 1000.0, net]);
    // Keeping the weight makes it 5 x 100 / 80 = 6.25 shares.
    let net = 1000.0 * 1000.0 / (6.25 * 86.0 + 500.0);
    assert_levels("keep-weight", action, 80.0, [1000.0, 1000.0, net]);
}

#[test]
fn an_unpriced_spin_off_joins_at_zero_and_leaves_after_its_second_close() {
    let child = "date,symbol,close\n2024-01-03,KID,40\n2024-01-04,KID,44\n2024-01-05,KID,90\n";
    let books = books(
        "keep-weight",
        "2024-01-03,A,spin_off,,1:2,,KID",
        [80.0, 80.0, 88.0, 88.0],
        &[child],
    );
    assert_near(
        books.price("X", "2024-01-03"),
        5.0 * 80.0 + 2.5 * 40.0 + 500.0,
    );
    assert_near(books.price("X", "2024-01-04"), 1010.0);
    assert_near(
        books.price("X", "2024-01-05"),
        1010.0 * (5.0 * 88.0 + 500.0) / 900.0,
    );
    assert_eq!(
        books.column("holdings X --on 2024-01-05 --at open", "symbol"),
        ["A", "B"]
    );
}

#[test]
fn a_deleted_security_leaves_at_its_last_price_or_at_the_one_given() {
    for (action, close, last) in [
        ("delist", 90.0, 90.0),
        ("merger,,,120", 90.0, 120.0),
        ("bankruptcy", 0.0, 1e-8),
        ("delete,,,0", 90.0, 1e-8),
        ("delete,,,,,,,X", 90.0, 90.0),
    ] {
        let books = books(
            "keep-weight",
            &format!("2024-01-03,A,{action}"),
            [close, 1.0, 1.0, 1.0],
            &[],
        );
        for date in ["2024-01-03", "2024-01-08"] {
            assert_near(books.price("X", date), 5.0 * last + 500.0);
        }
        assert_eq!(
            books.column("holdings X --on 2024-01-04", "symbol"),
            ["B"],
            "{action}"
        );
    }
}

#[test]
fn a_halted_security_carries_its_price_and_its_ticks_are_set_aside() {
    let ticks = "time,symbol,price\n2024-01-03 10:00:00,A,70\n2024-01-04 10:00:00,A,104\n";
    let books = books(
        "keep-weight",
        "2024-01-03,A,halt\n2024-01-04,A,resume",
        [0.0, 0.0, 110.0, 110.0],
        &[ticks],
    );
    assert_eq!(
        books.column("levels X --from 2024-01-03 --to 2024-01-04", "price"),
        ["1000.000000000000", "1020.000000000000"]
    );
    assert_says(
        &books.ok("explain X --on 2024-01-03"),
        &["carried from 2024-01-02"],
    );
}

#[test]
fn a_renamed_security_stays_and_a_new_listing_under_its_old_ticker_is_another() {
    let renamed = "date,symbol,close\n\
                   2024-01-03,Z,102\n\
                   2024-01-04,Z,104\n\
                   2024-01-05,Z,106\n\
                   2024-01-08,Z,108\n";
    let books = books(
        "keep-weight",
        "2024-01-03,A,rename,,,,Z\n2024-01-05,A,listing",
        [0.0, 0.0, 7.0, 8.0],
        &[renamed],
    );
    assert_near(books.price("X", "2024-01-08"), 5.0 * 108.0 + 500.0);
    assert_eq!(books.column("holdings X", "symbol"), ["B", "Z"]);
}

#[test]
fn a_foreign_dividend_takes_the_previous_days_fx_and_its_countrys_tax() {
    let facts = [
        "date,symbol,currency,country\n2024-01-02,A,GBP,GB\n",
        "date,currency,usd\n2024-01-02,GBP,1.25\n2024-01-03,GBP,1.5\n",
    ];
    // 500 dollars buy 4 shares at 125 dollars. The dividend is 4 x 2 x 1.25 = 10 points, 9 after
    // tax.
    let books = books("keep-weight", "2024-01-03,A,dividend,2", [100.0; 4], &facts);
    let level = books.level("X", "2024-01-03");
    assert_eq!(number(&level, "price"), 4.0 * 150.0 + 500.0);
    assert_eq!(number(&level, "total"), 1110.0);
    assert_eq!(number(&level, "net"), 1109.0);
}

#[test]
fn an_override_needs_an_approver_and_applies_at_the_next_open() {
    let books = Books::pair();
    books.import(&["date,symbol,close\n\
         2024-01-19,ANVIL,120\n\
         2024-01-19,BOLT,50\n\
         2024-01-22,ANVIL,132\n\
         2024-01-22,BOLT,50\n"]);
    books.write(
        "override.csv",
        "date,index,symbol,weight\n2024-01-19,PAIR,ANVIL,3\n2024-01-19,PAIR,BOLT,1\n",
    );
    books.refuses(
        "import override.csv --reason a~market~emergency",
        2,
        &["--approved-by"],
    );
    books.ok("import override.csv --reason a~market~emergency --approved-by ben");
    books.ok("run");
    assert_near(
        books.price("PAIR", "2024-01-22"),
        1100.0 * (0.75 * 1.1 + 0.25),
    );
    assert_says(
        &books.ok("audit PAIR --from 2024-01-19"),
        &["discretion by ana, approved by ben: a market emergency"],
    );
}
