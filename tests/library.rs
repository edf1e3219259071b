//! The Rust API: its typed answers are the figures of its JSON, and its types keep their traits.

use index_ledger::{
    Author, Error, IndexState, Ledger, Level, LevelKind, Moment, Number, Outcome, Reader, Ticks,
    Timing,
};
use serde_json::{Value, json};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::Path;
use tempfile::TempDir;

const CLOSES: &str = "date,symbol,close,volume
2024-01-02,ANVIL,50,700
2024-01-02,BOLT,20,800
2024-01-03,ANVIL,51.000001,900
2024-01-03,BOLT,22,100
2024-01-04,ANVIL,26,200
2024-01-04,BOLT,22,300
";
const ACTIONS: &str = "date,symbol,type,amount,ratio
2024-01-03,BOLT,dividend,0.5,
2024-01-04,ANVIL,split,,2:1
";
const LISTS: &str = "date,list,symbol\n2024-01-02,PAIR,ANVIL\n2024-01-02,PAIR,BOLT\n";
const DEFINITION: &str = "symbol = 'PAIR'
kind = 'basket'
base_date = 2024-01-02
rules = { members = 'PAIR', weighting = 'equal' }";

fn ana() -> Author {
    Author::new("ana")
}

/// Three published days of two stocks, with a dividend and a split.
fn pair(folder: &TempDir) -> Ledger {
    let mut ledger = Ledger::init(folder.path().join("ledger"), &ana()).unwrap();
    for text in [CLOSES, ACTIONS, LISTS] {
        ledger.import_text("facts.csv", text, &ana()).unwrap();
    }
    ledger.define(DEFINITION, &ana()).unwrap();
    ledger.run(&ana()).unwrap();
    ledger
}

/// A ledger of the first release.
fn frozen(scenario: &str) -> Reader {
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures/format-1");
    let archive = fixtures.join(scenario).join("archive.ixl");
    Ledger::open(archive).unwrap().reader().unwrap()
}

#[track_caller]
fn query(reader: &Reader, words: &str) -> Value {
    let words: Vec<_> = words.split(' ').collect();
    serde_json::from_str(&reader.query(&words).unwrap()).unwrap()
}

/// The values of the last event of a type.
#[track_caller]
fn last_values(reader: &Reader, kind: &str) -> Value {
    let mut events = query(reader, &format!("log --type {kind}"));
    events.as_array_mut().unwrap().pop().unwrap()["values"].take()
}

#[track_caller]
fn assert_near(number: Number, expected: f64) {
    let gap = (number.to_f64() - expected).abs();
    assert!(gap <= 1e-9 * expected.abs(), "{number} is not {expected}");
}

#[test]
fn the_released_types_keep_their_auto_traits() {
    fn is_shared<T: Send + Sync + Unpin>() {}
    fn is_plain<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe>() {}
    is_shared::<Error>();
    is_shared::<Ledger>();
    is_shared::<Reader>();
    is_plain::<Author>();
    is_plain::<Level>();
    is_plain::<Number>();
    is_plain::<Outcome>();
    is_plain::<Ticks>();
}

#[test]
fn a_level_and_a_holding_are_explained_in_figures() {
    let folder = tempfile::tempdir().unwrap();
    let reader = pair(&folder).reader().unwrap();

    let holdings = reader.holdings("pair", None, Moment::Close).unwrap();
    assert_eq!(holdings[0].symbol, "ANVIL");
    assert_near(holdings[0].shares, 2e10);
    assert_near(holdings[0].weight, 0.52 / 1.07);
    let opening = reader.holdings("PAIR", Some("2024-01-04"), Moment::Open);
    assert_near(opening.unwrap()[0].price, 25.5000005);

    let day = reader.explain_level("PAIR", Some("2024-01-03")).unwrap();
    assert_eq!(day.level, reader.levels("PAIR").unwrap()[1]);
    assert_eq!(day.timing, Timing::BackTest);
    assert_near(day.start_market_value.unwrap(), 1e12);
    assert_near(day.dividend_points.unwrap(), 12.5);
    assert_near(day.contributions[1].change.unwrap(), 50.0);
    assert_eq!(day.decisions[0].kind, "dividend");

    let bolt = reader.explain_symbol("PAIR", "bolt", None).unwrap();
    assert_eq!(bolt.holding.as_ref(), Some(&holdings[1]));

    let refusal = reader.explain_level("PAIR", Some("yesterday")).unwrap_err();
    assert_eq!(refusal.code(), 2);
    assert!(refusal.to_string().contains("not a date"), "{refusal}");
    assert_eq!(reader.schedule("PAIR", i32::MIN).unwrap_err().code(), 2);
}

#[test]
fn statistics_come_as_figures() {
    let folder = tempfile::tempdir().unwrap();
    let reader = pair(&folder).reader().unwrap();
    let stats = |level, from| reader.stats("PAIR", level, from, None).unwrap();
    // Half is in ANVIL, from 50 to 2 x 26, and half in BOLT, from 20 to 22.
    let price = stats(LevelKind::Price, None);
    assert!((price.whole.change - (0.5 * 0.04 + 0.5 * 0.1)).abs() < 1e-12);
    assert_eq!(price.whole.to, "2024-01-04");
    assert_eq!(price.annual_return, None);
    // BOLT's dividend adds 12.5 points to the 1,060.00001 of the second day.
    let total = stats(LevelKind::Total, None).whole.change;
    assert!((total - (1072.50001 / 1060.00001 * 1.07 - 1.0)).abs() < 1e-12);
    assert_eq!(
        stats(LevelKind::Net, Some("2024-01-03")).whole.from,
        "2024-01-03"
    );
}

#[test]
fn a_reader_neither_writes_nor_reads_files() {
    let folder = tempfile::tempdir().unwrap();
    let reader = pair(&folder).reader().unwrap();
    for words in [
        &["run"][..],
        &["export", "books.ixl"],
        &["diff", "pair.toml"],
        &["restate", "--outcome", "full"],
        &["snapshot", "PAIR", "--check", "pair.txt"],
        &["levels"],
        &["levels", "PAIR", "PAIR"],
        &["levels", "PAIR", "--from"],
        &["levels", "PAIR", "--to", "2024-01-02", "--to", "2024-01-03"],
        &["chart", "ANVIL", "BOLT", "--reversal", "21"],
        &["log", "--type", "close,rumour"],
        &[],
    ] {
        assert_eq!(reader.query(words).unwrap_err().code(), 2, "{words:?}");
    }
}

#[test]
fn a_correction_is_a_case_until_it_is_settled() {
    let folder = tempfile::tempdir().unwrap();
    let mut ledger = pair(&folder);
    let author = ana().because("the exchange corrected its close");
    let close = "date,symbol,close\n2024-01-04,BOLT,21\n";
    let warnings = ledger.correct_text("fix.csv", close, &author).unwrap();
    assert!(warnings[0].starts_with("a case is open"), "{warnings:?}");

    let reader = ledger.reader().unwrap();
    let cases = reader.cases().unwrap();
    assert_eq!(cases[0].advice, Some(Outcome::Levels));
    assert_eq!(cases[0].indexes[0].first_day, "2024-01-04");
    assert_near(cases[0].size_bp, 25.0 / 1070.0 * 1e4);
    let status = reader.status().unwrap();
    assert_eq!(status.indexes[0].state, IndexState::HeldUp);

    ledger.restate(Outcome::Levels, &author).unwrap();
    let reader = ledger.reader().unwrap();
    assert_eq!(reader.cases().unwrap(), []);
    let trail = reader.audit("PAIR", None, None).unwrap();
    assert_eq!(trail.last().unwrap().kind, "restatement");
}

#[test]
fn a_changed_definition_is_compared_in_figures() {
    let folder = tempfile::tempdir().unwrap();
    let reader = pair(&folder).reader().unwrap();
    assert_eq!(reader.what_if(DEFINITION).unwrap().first_difference, None);
    let by_price = DEFINITION.replace("'equal'", "'price'");
    let diff = reader.what_if(&by_price).unwrap();
    assert_eq!(diff.first_level_difference.unwrap(), "2024-01-03");
    let published = reader.levels("PAIR").unwrap()[2].total;
    assert_eq!(diff.recorded_total, Some(published));
    assert_eq!(diff.weights.len(), 2);
}

#[test]
fn only_an_old_ledger_has_something_to_upgrade() {
    let folder = tempfile::tempdir().unwrap();
    let mut ledger = pair(&folder);
    assert!(ledger.upgrade(false, &ana()).unwrap().was_current);
    let status = query(&ledger.reader().unwrap(), "status");
    assert_eq!(status["format"], 2);
    assert_eq!(status["notes"], json!([]));

    let old = frozen("live").status().unwrap();
    assert_eq!(old.format, 1);
    assert_eq!(old.calculation_version, 1);
    assert!(old.can_upgrade);
}

#[test]
fn the_typed_answers_of_every_kind_of_index_are_those_of_its_json() {
    let reader = frozen("kinds");
    let mut ranked = 0;
    for status in reader.status().unwrap().indexes {
        let index = status.index;
        let year = status.last.unwrap().date[..4].parse().unwrap();
        let column = |command: &str, name: &str| -> Vec<String> {
            let rows = query(&reader, &format!("{command} {index}"));
            let rows = rows.as_array().unwrap().iter();
            rows.map(|row| row[name].as_str().unwrap().into()).collect()
        };
        let holdings = reader.holdings(&index, None, Moment::Close).unwrap();
        let held = holdings.into_iter().map(|holding| holding.symbol);
        assert!(held.eq(column("holdings", "symbol")));

        let rebalances = reader.rebalances(&index).unwrap().into_iter();
        let targets = rebalances.flat_map(|rebalance| rebalance.targets);
        let targets = targets.map(|target| target.symbol);
        assert!(targets.eq(column("rebalances", "symbol")));

        let reviews = reader.schedule(&index, year).unwrap().into_iter();
        let priced = reviews.map(|review| review.priced);
        assert!(priced.eq(column("schedule", "priced")));

        let trail = reader.audit(&index, None, None).unwrap().into_iter();
        assert!(trail.map(|entry| entry.kind).eq(column("audit", "type")));

        if let Ok(ranks) = reader.matrix(&index, None) {
            let symbols = ranks.into_iter().map(|rank| rank.symbol);
            assert!(symbols.eq(column("matrix", "symbol")));
            ranked += 1;
        }
    }
    assert!(ranked > 0);
}

#[test]
fn an_event_has_its_values_with_all_their_digits() {
    let folder = tempfile::tempdir().unwrap();
    let reader = pair(&folder).reader().unwrap();
    let closes = query(&reader, "log --type close --symbol ANVIL --from=2024-01-03");
    let close = json!({ "symbol": "ANVIL", "price": 51.000001, "volume": 900 });
    assert_eq!(closes[0]["values"], close);
    let event = query(&reader, &format!("event {}", closes[0]["position"]));
    assert_eq!(event["values"], close);

    let split = last_values(&reader, "action");
    assert_eq!(split["ratio"], json!({ "new": 2, "old": 1 }));
    let shares = &last_values(&reader, "adjustment")["shares"];
    assert_eq!(shares["before"].as_f64(), Some(1e10));
    assert_eq!(shares["after"].as_f64(), Some(2e10));
    let dividend = last_values(&reader, "dividend");
    assert_eq!(dividend["amount"].as_f64(), Some(0.5));
    assert_eq!(dividend["value"].as_f64(), Some(1.25e10));
    let total = reader.levels("PAIR").unwrap()[2].total.to_string();
    assert_eq!(last_values(&reader, "level")["total"].to_string(), total);
    assert_eq!(last_values(&reader, "commit")["format"], 2);
}

#[test]
fn a_reason_has_its_code_its_figures_by_name_and_its_text() {
    let settlement = last_values(&frozen("settlements"), "restatement");
    let clause = &settlement["cases"][0]["clause"];
    assert!(clause["code"].as_str().unwrap().starts_with("case_"));
    assert!(clause["text"].as_str().unwrap().starts_with("clause "));
    let settlements = query(&frozen("settlements"), "log --type restatement");
    let mut all = settlements.as_array().unwrap().iter();
    assert!(all.any(|one| one["values"]["cases"][0]["clause"]["figures"]["window"].is_number()));
}
