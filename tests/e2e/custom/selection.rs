//! Selecting and weighting. In 2024 the second and third Fridays of March were the 8th and 15th.

use super::{custom, five_stocks, targets, verdict};
use crate::support::*;

/// The order is A to E, and from February D, E, A, C, B.
const SCORES: &str = "date,symbol,score,sector
    2023-06-01,A,5,Oil 2023-06-01,B,4,Oil 2023-06-01,C,3,Oil 2023-06-01,D,2, 2023-06-01,E,1,
    2024-02-01,B,0, 2024-02-01,D,9, 2024-02-01,E,8,";
const TOP_TWO: &str = "rank_by = 'score'\nholdings = 2\n";
const SPREAD_OUT: &str = "schedule = { reference = '1st friday', priced = '2nd friday' }\n";

fn published(rules: &str) -> Books {
    let books = five_stocks(SCORES);
    books.define(&[&custom("2024-01-02", rules)]);
    books.ok("run");
    books
}

#[test]
fn the_buffer_keeps_a_holding_before_a_better_ranked_newcomer() {
    let books = published(&format!("{TOP_TWO}enter_rank = 1\nstay_rank = 3"));
    assert_eq!(targets(&books, "2024-01-02"), "A 0.500, B 0.500");
    assert_eq!(targets(&books, "2024-03-15"), "A 0.500, D 0.500");
    for (symbol, words) in [
        ("D", "D added: pass 1 takes ranks up to 1 (rank 1, score 9)"),
        (
            "E",
            "E not chosen: all 2 places are taken (rank 2, score 8)",
        ),
        (
            "A",
            "A kept: pass 2 keeps the present selection up to rank 3 (rank 3, score 5)",
        ),
        ("B", "B sold: all 2 places are taken (rank 5, score 0)"),
    ] {
        assert_says(&verdict(&books, symbol, "2024-03-18"), &[words]);
    }
    books.is_sound();
}

#[test]
fn a_full_group_is_passed_over_and_a_security_without_the_attribute_stands_alone() {
    let books = published("rank_by = 'score'\nholdings = 3\nmax_per = { sector = 1 }");
    assert_eq!(targets(&books, "2024-01-02"), "A 0.333, D 0.333, E 0.333");
    assert_says(
        &verdict(&books, "B", "2024-01-02"),
        &["the sector Oil has its 1 already"],
    );
    assert_says(&verdict(&books, "E", "2024-01-02"), &["pass 3"]);
}

#[test]
fn of_each_group_only_the_one_that_trades_most_goes_on() {
    // All trade a million shares a day, so the dearest trades most.
    let books = published("one_per = 'sector'\nscreens = ['price != 50']");
    assert_eq!(targets(&books, "2024-01-02"), "C 0.500, D 0.500");
    assert_says(
        &verdict(&books, "A", "2024-01-02"),
        &["of the sector Oil only C goes on"],
    );
    assert_eq!(
        verdict(&books, "E", "2024-01-02"),
        "E screened out: fails `price != 50`: price is 50"
    );
}

#[test]
fn a_screen_can_be_lenient_to_what_is_held() {
    let rules = "screens = ['score >= 4 or held']\nweight_by = 'price'\n";
    let books = published(&format!("{rules}{SPREAD_OUT}"));
    assert_eq!(
        targets(&books, "2024-03-08"),
        "A 0.083, B 0.167, D 0.333, E 0.417"
    );
    assert_says(
        &verdict(&books, "C", "2024-03-08"),
        &["score is 3; held is false"],
    );
}

#[test]
fn a_security_with_no_weight_stays_selected_and_gets_no_shares() {
    let books = published("weight_by = 'score'\ncap = [{ max = 0.3 }]");
    // D and E are held at 0.3, and A and C share the rest as 5 to 3.
    assert_eq!(
        targets(&books, "2024-03-15"),
        "A 0.250, C 0.150, D 0.300, E 0.300"
    );
    assert_eq!(
        verdict(&books, "B", "2024-03-15"),
        "B kept: passes every screen; `score` is 0, so it gets no shares"
    );
    assert_says(
        &verdict(&books, "D", "2024-03-15"),
        &["`score` is 9, for a weight of 36%, then 30% after the cap of 30% on each security"],
    );
    let weights = &books.json("explain X --on 2024-03-15")["weights"][0];
    assert_eq!([&weights["uncapped"], &weights["step_1"]], [0.2, 0.25]);
}

#[test]
fn caps_that_cannot_be_met_stop_the_index() {
    let books = five_stocks(SCORES);
    books.define(&[&custom(
        "2024-01-02",
        "cap = [{ max = 0.25 }, { by = 'sector', max = 0.4 }]",
    )]);
    let run = books.ixl("run");
    assert_eq!(run.code, 2);
    assert_says(
        &run.err,
        &["25% on each security with the cap of 40% on each sector cannot be met"],
    );
}

#[test]
fn a_security_that_is_deleted_before_the_pricing_day_is_left_out_of_the_caps() {
    let books = five_stocks(SCORES);
    books.give("date,symbol,type 2024-03-05,D,delete");
    let rules = format!("weight_by = 'score'\ncap = [{{ max = 0.4 }}]\n{SPREAD_OUT}");
    books.define(&[&custom("2024-01-02", &rules)]);
    books.ok("run");
    // E's 8 of 16 is held at 0.4, and A and C share 0.6 as 5 to 3.
    assert_eq!(targets(&books, "2024-03-08"), "A 0.375, C 0.225, E 0.400");
    books.is_sound();
}

#[test]
fn a_security_that_leaves_the_universe_is_deleted_that_day_and_not_replaced() {
    let books = five_stocks(SCORES);
    books.import(&[&list("2024-01-10", "ALL", "B C D E")]);
    books.define(&[&custom("2024-01-02", TOP_TWO)]);
    books.ok("run");
    assert_eq!(books.column("holdings X --on 2024-01-11", "symbol"), ["B"]);
}

#[test]
fn outside_the_selection_months_the_selection_is_only_weighted_again() {
    let schedule = "schedule = { months = [3, 4], select_months = [4] }";
    let books = published(&format!("{TOP_TWO}weight_by = '1 + score'\n{schedule}"));
    assert_eq!(targets(&books, "2024-03-15"), "A 0.857, B 0.143");
    assert_eq!(targets(&books, "2024-04-19"), "D 0.526, E 0.474");
}

#[test]
fn an_amendment_between_the_reference_and_the_effective_date_governs_that_review() {
    let amended = |effective: &str| {
        let amendment =
            format!("[[amendment]]\neffective = {effective}\nreason = 'wider'\nrules.holdings = 3");
        targets(
            &published(&format!("{TOP_TWO}{SPREAD_OUT}{amendment}")),
            "2024-03-08",
        )
    };
    assert_eq!(amended("2024-03-12"), "A 0.333, D 0.333, E 0.333");
    assert_eq!(amended("2024-03-19"), "D 0.500, E 0.500");
}

#[test]
fn a_printed_definition_reads_back_the_same_through_its_amendments() {
    let books = published(&format!(
        "{TOP_TWO}max_per.sector = 2\none_per = 'name'\ncap = [{{ max = 0.6 }}]\n{SPREAD_OUT}\
         [[amendment]]\neffective = 2024-02-01\nreason = 'less'\n\
         rules = {{ cap = [], one_per = 'none', schedule.months = [4] }}\n\
         [[amendment]]\neffective = 2024-06-03\nreason = 'more'\nrules.cap = [{{ max = 0.7 }}]"
    ));
    assert_says(
        &books.define(&[&books.ok("definition X")]),
        &["Nothing new"],
    );
    assert_eq!(
        books.column("schedule X --year 2024", "priced"),
        ["2024-04-12"]
    );
}

#[test]
fn a_review_may_fall_in_the_month_after_the_one_that_names_it() {
    let books = published("schedule = { months = [12], last_close = 'last day + 3 days' }");
    assert_eq!(
        books.column("schedule X --year 2024", "effective"),
        ["2024-01-05"]
    );
    assert_eq!(targets(&books, "2024-01-04").matches("0.200").count(), 5);
}

#[test]
fn a_changed_rule_and_a_corrected_attribute_show_what_they_move() {
    let books = published(TOP_TWO);
    books.write(
        "x.toml",
        custom("2024-01-02", &format!("{TOP_TWO}screens = ['score < 9']")),
    );
    assert_says(
        &books.ok("diff x.toml"),
        &["2024-03-15", "D screened out: fails `score < 9`"],
    );
    assert_says(&books.ok("snapshot X"), &["2024-03-15", "changed"]);

    books.amend("date,symbol,score 2024-02-01,E,0.8");
    assert_eq!(books.column("restate", "advice"), ["committee"]);
    let standing = books.copy();
    standing.settle("levels");
    assert_eq!(targets(&standing, "2024-03-15"), "D 0.500, E 0.500");
    standing.is_sound();
    books.settle("full");
    assert_eq!(targets(&books, "2024-03-15"), "A 0.500, D 0.500");
    books.is_sound();
}
