//! Long, messy histories against a simple model: the facts in force, as a map.
//! `IXL_SEEDS=200 cargo test simulation` plays more of them.

use crate::support::*;
use ixl_domain::Day;
use ixl_fixtures::Random;
use std::collections::BTreeMap;

pub const INDEXES: [&str; 5] = ["EVEN", "PRICED", "TURN", "FLIP", "GEARED"];
const TICKERS: [&str; 6] = ["A", "B", "C", "D", "E", "F"];
const HEADERS: [&str; 5] = [
    "date,symbol,close",
    "date,symbol,type,amount,ratio,other",
    "date,list,symbol",
    "date,series,percent",
    "date,closure",
];
const BASE: &str = "2024-01-12";

pub fn definitions() -> [String; 5] {
    [
        basket("EVEN", BASE, "ALL", "equal")
            + "rules.months = [1, 2, 3]\ncalculate_on = 'weekdays'\n",
        basket("PRICED", BASE, "FEW", "price"),
        definition(
            "TURN",
            "rotation",
            BASE,
            "rules = { inventory = 'ALL', holdings = 2, keep_top = 0, box = 1, reversal = 1, fridays = [1, 2, 3, 4] }",
        ),
        definition(
            "FLIP",
            "switch",
            BASE,
            "rules = { cap_weighted = 'PRICED', equal_weighted = 'TURN', defensive = 'F', cash_rate = 'BILL', reversal = 1, cash_box = 2 }",
        ),
        definition(
            "GEARED",
            "leveraged",
            BASE,
            "rules = { base = 'EVEN', rate = 'BILL' }",
        ),
    ]
}

/// What tells a fact from the others: its date, its kind of file, and its first cells.
type Identity = (Day, usize, String);
/// With the rest of its row, or of each of its rows.
type Facts = BTreeMap<Identity, Vec<String>>;

fn files<'a>(facts: impl IntoIterator<Item = (&'a Identity, &'a Vec<String>)>) -> Vec<String> {
    let mut files = BTreeMap::new();
    for ((date, kind, key), rests) in facts {
        files
            .entry(kind)
            .or_insert_with(|| format!("{}\n", HEADERS[*kind]))
            .extend(rests.iter().map(|rest| format!("{date},{key}{rest}\n")));
    }
    files.into_values().collect()
}

/// A generated quarter of six stocks.
pub struct Market {
    pub days: Vec<Day>,
    facts: Facts,
}

impl Market {
    pub fn new(seed: u64) -> Self {
        let (mut random, days, mut facts) = (
            Random::new(seed),
            trading_days("2024-01-02", "2024-04-05"),
            Facts::new(),
        );
        let members =
            |tickers: &[&str]| tickers.iter().map(|ticker| format!(",{ticker}")).collect();
        facts.extend([
            ((days[0], 2, "ALL".into()), members(&TICKERS)),
            ((days[0], 2, "FEW".into()), members(&TICKERS[..3])),
            ((days[30], 2, "FEW".into()), members(&TICKERS[1..4])),
        ]);
        facts.insert((days[0], 3, "BILL".into()), vec![",5".into()]);
        for ticker in TICKERS {
            let mut price = random.between(40.0, 90.0);
            for (number, date) in days.iter().enumerate() {
                let (action, rest, factor) = [
                    ("dividend", ",0.4,,", 1.0),
                    ("dividend", ",0.5,,", 1.0),
                    ("split", ",,2,", 0.5),
                    ("special_dividend", ",1,,", 0.98),
                ]
                .get(random.below(70))
                .copied()
                .unwrap_or(("", "", 1.0));
                facts.extend(
                    (number > 0 && !action.is_empty())
                        .then(|| ((*date, 1, format!("{ticker},{action}")), vec![rest.into()])),
                );
                price *= factor * (1.0 + 0.02 * random.normal());
                facts.insert((*date, 0, ticker.into()), vec![format!(",{price:.2}")]);
            }
        }
        Self { days, facts }
    }

    pub fn files(&self, wanted: impl Fn(Day) -> bool) -> Vec<String> {
        files(self.facts.iter().filter(|((date, ..), _)| wanted(*date)))
    }
}

struct Simulation {
    random: Random,
    books: Books,
    days: Vec<Day>,
    /// The place in `days` up to which facts have been offered.
    reached: usize,
    undelivered: Facts,
    /// Each identity's values, oldest first. A void takes the last one off.
    recorded: BTreeMap<Identity, Vec<Vec<String>>>,
    definitions: [String; 5],
    /// Earlier positions with the answers that were given then.
    answers: Vec<(u64, Vec<Result<String, String>>)>,
    /// How often each outcome settled a case.
    settled: BTreeMap<&'static str, usize>,
}

fn answers(reader: &index_ledger::Reader) -> Vec<Result<String, String>> {
    let snapshots = INDEXES.map(|index| reader.snapshot(index));
    let queries = [
        &["status"][..],
        &["holdings", "EVEN"],
        &["holdings", "FLIP"],
        &["explain", "TURN", "--symbol", "B"],
    ]
    .map(|words| reader.query(words));
    snapshots
        .into_iter()
        .chain(queries)
        .map(|answer| {
            answer
                .inspect_err(|error| assert_eq!(error.code(), 2, "{error}"))
                .map_err(|error| error.to_string())
        })
        .collect()
}

impl Simulation {
    fn import(&mut self, facts: Facts) {
        if !facts.is_empty() {
            self.books.import_with(
                &Vec::from_iter(files(&facts).iter().map(String::as_str)),
                "--correct --reason news",
            );
        }
        for (identity, value) in facts {
            let values = self.recorded.entry(identity).or_default();
            values.extend((values.last() != Some(&value)).then_some(value));
        }
    }

    /// Delivers the facts of the days reached. After the base date, each may be held back, to come late.
    fn deliver(&mut self, held_back_in: usize) {
        let (last, base, random) = (self.days[self.reached], day(BASE), &mut self.random);
        let due = self
            .undelivered
            .extract_if(.., |(date, ..), _| {
                *date <= last
                    && (*date <= base || held_back_in == 0 || random.below(held_back_in) > 0)
            })
            .collect();
        self.import(due);
    }

    fn void(&mut self) {
        let candidates: Vec<_> = self
            .recorded
            .iter()
            .filter(|((date, kind, _), values)| {
                *date > day(BASE) && *kind != 2 && !values.is_empty()
            })
            .map(|(identity, _)| identity.clone())
            .collect();
        let actions: Vec<_> = candidates
            .iter()
            .filter(|identity| identity.1 > 0)
            .cloned()
            .collect();
        let among = if actions.is_empty() || self.random.below(3) == 0 {
            &candidates
        } else {
            &actions
        };
        let Some(identity @ (date, kind, key)) = among.get(self.random.below(among.len())) else {
            return;
        };
        let (symbol, action) = key.split_once(',').unwrap_or((key, ""));
        let events = self.books.rows(&format!(
            "log --from {date} --to {date} --type {}",
            ["close", "action,deletion-notice", "list", "rate", "closure"][*kind]
        ));
        let event = events
            .iter()
            .rfind(|row| {
                row["symbol"] == symbol
                    && row["withdrawn"].is_empty()
                    && row["detail"].starts_with(action)
            })
            .unwrap();
        self.books
            .ok(&format!("void {} --reason never~true", event["position"]));
        self.recorded.get_mut(identity).unwrap().pop();
    }

    fn settle(&mut self) {
        let outcome = *self.random.pick(&["full", "levels", "decline", "decline"]);
        let levels = || INDEXES.map(|index| self.books.ok(&format!("levels {index} --format csv")));
        let twin = (outcome == "decline").then(|| self.books.copy());
        let (before, output) = (
            levels(),
            self.books.ixl(&format!(
                "restate --outcome {outcome} --reason wrong --approved-by ben"
            )),
        );
        if output.code != 0 {
            return assert!(
                output.code == 2
                    && ["no case is open", " stops on "]
                        .iter()
                        .any(|cause| output.err.contains(cause)),
                "{}",
                output.err
            );
        }
        *self.settled.entry(outcome).or_default() += 1;
        if let Some(twin) = twin {
            assert!(levels() == before, "a declined history has changed");
            twin.settle("levels");
            let (declined, restated) = (
                self.growth_ahead(&self.books.copy()),
                self.growth_ahead(&twin),
            );
            assert!(declined.keys().eq(restated.keys()), "{}", self.story());
            for (key, growth) in declined {
                assert!(
                    (growth / restated[&key] - 1.0).abs() < 1e-10,
                    "{key:?} jumps\n{}",
                    self.story()
                );
            }
        }
        if outcome == "full" {
            self.assert_equals_a_new_ledger();
        }
        // A settled difference never comes up again.
        self.books.import_with(
            &[&format!(
                "date,series,percent\n2024-01-02,UNUSED{},1\n",
                self.answers.len()
            )],
            "",
        );
        assert_eq!(
            self.books.json("status")["open_cases"],
            0,
            "{}",
            self.story()
        );
    }

    /// Runs `books` on for two days. By index, date and level: its growth since the last day published before.
    fn growth_ahead(&self, books: &Books) -> BTreeMap<(&'static str, String, &'static str), f64> {
        let (reached, until) = (
            self.days[self.reached],
            self.days[(self.reached + 2).min(self.days.len() - 1)],
        );
        let levels = || INDEXES.map(|index| books.rows(&format!("levels {index}")));
        let (before, coming) = (
            levels(),
            files(
                self.undelivered
                    .iter()
                    .filter(|((date, ..), _)| *date > reached && *date <= until),
            ),
        );
        if !coming.is_empty() {
            books.import_with(
                &Vec::from_iter(coming.iter().map(String::as_str)),
                "--correct --reason news",
            );
        }
        let run = books.ixl(&format!("run --through {until}"));
        assert!(
            run.code == 0 || run.code == 2,
            "{}\n{}",
            run.err,
            self.story()
        );
        let mut growth = BTreeMap::new();
        for ((index, before), after) in INDEXES.into_iter().zip(before).zip(levels()) {
            let Some(last) = before.last() else { continue };
            for row in &after[before.len()..] {
                growth.extend(["price", "total", "net"].map(|level| {
                    (
                        (index, row["date"].clone(), level),
                        number(row, level) / number(last, level),
                    )
                }));
            }
        }
        growth
    }

    fn assert_equals_a_new_ledger(&self) {
        let (fresh, in_force) = (
            Books::new(),
            self.recorded
                .iter()
                .filter_map(|(identity, values)| Some((identity, values.last()?))),
        );
        fresh.import(&Vec::from_iter(files(in_force).iter().map(String::as_str)));
        fresh.define(&self.definitions.each_ref().map(String::as_str));
        fresh.ixl(&format!("run --through {}", self.days[self.reached]));
        for row in self
            .books
            .rows("status")
            .iter()
            .filter(|row| !row["published"].is_empty())
        {
            let snapshot = format!("snapshot {} --to {}", row["index"], row["published"]);
            assert_eq!(self.books.ok(&snapshot), fresh.ok(&snapshot));
        }
    }

    fn step(&mut self) {
        let (ticker, date) = (
            *self.random.pick(&TICKERS),
            self.days[9 + self.random.below(self.reached - 8)],
        );
        let action = |name: &str, rest: String| {
            Facts::from([((date, 1, format!("{ticker},{name}")), vec![rest])])
        };
        match self.random.below(22) {
            0..=5 => {
                self.reached = (self.reached + 1 + self.random.below(6)).min(self.days.len() - 1);
                self.deliver(60);
                let run = self
                    .books
                    .ixl(&format!("run --through {}", self.days[self.reached]));
                assert!(
                    run.code == 0 || run.code == 2,
                    "{}\n{}",
                    run.err,
                    self.story()
                );
            }
            6 => self.deliver(0),
            7 | 8 => {
                let close = format!(",{:.2}", self.random.between(30.0, 90.0));
                self.undelivered.remove(&(date, 0, ticker.into()));
                self.import([((date, 0, ticker.into()), vec![close])].into());
            }
            9 => self.import(action(
                "dividend",
                format!(",0.{},,", 1 + self.answers.len()),
            )),
            10 => self.import(action("split", ",,3:2,".into())),
            11 => self.import(action("rename", format!(",,,{ticker}{}", date.number()))),
            12 if ticker == "E" => self.import(action("delist", ",,,".into())),
            12 => self.import([((date.plus(3), 4, String::new()), vec!["a storm".into()])].into()),
            13 | 14 => self.void(),
            15 if !self.definitions[2].contains(&date.plus(14).to_string()) => {
                self.definitions[2] += &format!(
                    "[[amendment]]\neffective = {}\nreason = 'a change'\nrules.holdings = {}\n",
                    date.plus(14),
                    1 + self.random.below(3)
                );
                self.books.define(&[&self.definitions[2]]);
            }
            _ => self.settle(),
        }
    }

    /// All that was decided about the record, for a failure's message.
    fn story(&self) -> String {
        self.books
            .ok("log --type commit,assessment,restatement,void,closure,definition")
            + &self.books.ok("restate")
    }

    fn check(&mut self) {
        let reader = self.books.reader();
        reader.verify().unwrap();
        if self
            .answers
            .last()
            .is_none_or(|(position, _)| *position < reader.position())
        {
            for (position, then) in &self.answers {
                assert_eq!(
                    answers(&reader.known_at(*position).unwrap()),
                    *then,
                    "as known at {position}"
                );
            }
            self.answers.push((reader.position(), answers(&reader)));
        }
    }
}

#[test]
fn messy_histories_verify_keep_their_past_and_restate_to_a_new_ledger() {
    let mut settled = BTreeMap::new();
    let seeds = std::env::var("IXL_SEEDS").map_or(0..5, |seeds| {
        seeds.split_once("..").map_or_else(
            || 0..seeds.parse().unwrap(),
            |(from, to)| from.parse().unwrap()..to.parse().unwrap(),
        )
    });
    for seed in seeds {
        println!("seed {seed}");
        let Market { days, facts } = Market::new(seed);
        let mut simulation = Simulation {
            random: Random::new(!seed),
            books: Books::new(),
            days,
            reached: 12,
            undelivered: facts,
            recorded: BTreeMap::new(),
            definitions: definitions(),
            answers: Vec::new(),
            settled,
        };
        simulation.deliver(0);
        simulation
            .books
            .define(&simulation.definitions.each_ref().map(String::as_str));
        for _ in 0..50 {
            simulation.step();
            simulation.check();
        }
        settled = simulation.settled;
    }
    assert_eq!(
        Vec::from_iter(settled.keys().copied()),
        ["decline", "full", "levels"]
    );
}
