//! What expressions give, and how their mistakes are shown.

use super::{custom, five_stocks};
use crate::support::*;

const ATTRIBUTES: &str = "date,symbol,sector,country,pe,ESG-score,traits,shares_outstanding
    2023-06-01,A,Energy,us,8,1,,100
    2023-06-01,B,Energy,GB,,2,leveraged,100
    2023-06-01,C,Banks,US,-4,3,,
    2023-06-01,D,,US,16,n/a,,50
    2023-06-01,E,Tech,US,30,6,,10";

/// Defines each as the index of its number, and gives what each holds.
fn holdings_under(rules: &[String]) -> Vec<Vec<Row>> {
    let books = five_stocks(ATTRIBUTES);
    let numbered = |(number, rules): (usize, &String)| {
        custom("2024-04-30", rules).replace("'X'", &format!("'X{number}'"))
    };
    books.define(&borrowed(&Vec::from_iter(
        rules.iter().enumerate().map(numbered),
    )));
    books.ok("run");
    (0..rules.len())
        .map(|number| books.rows(&format!("holdings X{number}")))
        .collect()
}

#[test]
fn screens_follow_pythons_precedence_and_fail_where_they_are_missing() {
    let scenarios = table(
        "
        price - 10 * 2 >= 20                            | D E
        -price + 60 > 100 / 5 / 2 * 3                   | A B
        10 < price <= 30                                | B C
        price == 10 or price == 20 and pe > 0           | A
        not price > 20 and not held                     | A B
        pe > 0                                          | A D E
        not pe > 0                                      | C
        pe > 0 or price == 20                           | A B D E
        not (pe > 0 and price != 20)                    | B C
        default(pe, 0) == 0                             | B
        default(1 / (price - 10), -1) < 0               | A
        sqrt(pe) >= 0                                   | A D E
        abs(pe) < 10 and min(pe, 5, price) < max(0, -1) | C
        sector != 'Energy'                              | C E
        sector not in ['Energy', 'Banks',]              | E
        sector in ['energy', 'Tech']                    | E
        country == 'gb'                                 | B
        has('Leveraged')                                | B
        esg_score >= 3                                  | C E
        market_cap >= 2e3                               | B D
        percentile(pe) <= 0.5                           | A C
        zscore(price) > 1.264 and zscore(price) < 1.265 | E
        default(zscore(price * 0 + 0.1), 9) == 9        | A B C D E
        default(price_return(12), 9) + volatility(6) > 8 | A B C D E
        traded_value(3) == 20e6                         | B
        ",
    );
    // The prices' mean is 30 and their deviation the root of 250, so E's z-score is 1.2649.
    let rules = scenarios
        .iter()
        .map(|[screen, _]| format!("screens = [\"{screen}\"]"));
    for (held, [screen, expected]) in holdings_under(&Vec::from_iter(rules))
        .iter()
        .zip(&scenarios)
    {
        let held = Vec::from_iter(held.iter().map(|row| row["symbol"].as_str()));
        assert_eq!(held.join(" "), *expected, "{screen}");
    }
}

#[test]
fn a_percentile_looks_across_what_earlier_screens_have_left() {
    let rules = "screens = ['price >= 30', 'percentile(price) < 0.5']".into();
    assert_eq!(
        holdings_under(&[rules])[0]
            .iter()
            .map(|row| &row["symbol"])
            .collect::<Vec<_>>(),
        ["C"]
    );
}

#[test]
fn a_mistake_is_shown_by_its_line_and_character_with_the_nearest_name() {
    let books = five_stocks(ATTRIBUTES);
    let scenarios = r#"
        weight_by = "2 * markt_cap"          | character 5 (`markt_cap`) | `market_cap`
        weight_by = "esg_scor"               | `esg_scor` is not known   | `esg_score`
        weight_by = "volatilty(12)"          | no function               | `volatility`
        weight_by = "volatility"             | is a function             | volatility(12)
        weight_by = "volatility(0.5)"        | 1 to 120 whole months     | volatility(12)
        weight_by = "sector"                 | `sector` is a text        | a number is needed
        weight_by = "1 + held"               | character 5               | is a condition
        weight_by = "(1 + 2"                 | at its end                | `)` is expected
        weight_by = "1 + * 2"                | character 5               | a name is expected
        weight_by = "min(pe)"                | two numbers or more       | min(pe, 50)
        screens = ["held", "price"]          | in screen 2               | a condition is needed
        screens = ["sector = 'Tech'"]        | character 8               | compare with `==`
        screens = ["sector == Tech"]         | `tech` is not known       | character 11
        screens = ["sector == 'Tech"]        | no closing quote          | its end
        screens = ["price > 'a'"]            | `'a'` is a text           | character 9
        screens = ["'x' in traits"]          | a list is expected        | has('name')
        one_per = "isuer"                    | in `one_per`              | `issuer`
        holdings = 5                         | `rank_by` is missing      | add `rank_by`
        cap = [{ max = 0.1, by = "sectr" }]  | in `by`                   | `sector`
        cap = [{ max = 10 }]                 | `max` cannot be `10`      | to 1
        cap = [{ above = 0.05, total = 0.4 }] | `scale_to` is missing    | add
        schedule.priced = "2nd fryday"       | `priced` cannot be        | a weekday or `day`
        schedule.priced = "3rd monday"       | comes after `last_close`  | count one from
        schedule.select_months = [1]         | `months` has not          | add it
    "#;
    for [rule, first, second] in table(scenarios) {
        books.write("x.toml", custom("2024-01-02", rule));
        books.refuses("define x.toml", 2, &["x.toml, line ", first, second]);
    }
    books.write("x.toml", custom("2024-01-02", "weight_by = 'prise'"));
    books.refuses(
        "define x.toml",
        2,
        &["x.toml, line 6: in `weight_by`", "`price`"],
    );
}

#[test]
fn expressions_past_their_limits_are_refused_and_long_ones_work() {
    let books = five_stocks(ATTRIBUTES);
    for (expression, says) in [
        (
            format!("{}1{}", "(".repeat(900), ")".repeat(900)),
            "at most 32 deep",
        ),
        (format!("{}1", "-".repeat(1900)), "at most 32 deep"),
        (format!("{}1", "abs(".repeat(400)), "at most 32 deep"),
        (format!("{}1", "1+".repeat(1000)), "2,000 characters"),
    ] {
        books.write(
            "x.toml",
            custom("2024-04-30", &format!("weight_by = '{expression}'")),
        );
        books.refuses("define x.toml", 2, &[says]);
    }
    books.define(&[&custom(
        "2024-04-30",
        &format!("weight_by = '{}1'", "1+".repeat(999)),
    )]);
    books.ok("run");
    assert_eq!(books.column("holdings X", "weight"), ["0.2"; 5]);
}

#[test]
fn define_says_what_the_expressions_read_and_the_ledger_lacks() {
    let books = five_stocks("date,symbol,pe 2023-06-01,A,1");
    let rules = "screens = ['pe > 0 and pb > 0']\nweight_by = 'market_cap'";
    let said = books.define(&[&custom("2024-01-02", rules)]);
    assert_says(
        &said,
        &[
            "import date,symbol,pb",
            "import date,symbol,shares_outstanding",
        ],
    );
    assert!(!said.contains("members' pe"));
}

#[test]
fn an_attribute_may_have_any_name_and_a_near_miss_of_ours_warns() {
    let books = Books::january();
    let said = books.give("date,symbol,Rating,52w-high 2024-01-02,A,Aa2,1.50");
    assert_says(&said, &["attributes of your own: `rating`, `_52w_high`"]);
    assert_eq!(
        books.column("log --type attribute", "detail"),
        ["_52w_high 1.5", "rating Aa2"]
    );
    books.doubts(
        "date,symbol,secter 2024-01-02,A,Energy",
        &["`secter` is nearly our `sector`"],
    );
    books.write("slip.csv", "date,symbol,clsoe\n2024-01-02,A,10\n");
    books.refuses("import slip.csv", 2, &["clsoe"]);
    books.write("again.csv", "date,symbol,rating\n2024-01-02,A,B1\n");
    books.refuses("import again.csv", 2, &["Aa2", "B1"]);
}

#[test]
fn a_spreadsheets_error_is_no_value_of_an_attribute() {
    let books = Books::new();
    books.write(
        "own.csv",
        "date,symbol,sector,quality\n2024-01-02,A,Tools,#DIV/0!\n",
    );
    books.refuses("import own.csv", 2, &["line 2", "#DIV/0!"]);
}
