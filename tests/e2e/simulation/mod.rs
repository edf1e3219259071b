//! Long, messy histories against a simple model: the facts in force, as a map, and the levels that
//! a second calculation makes of them.
//! `IXL_SEEDS=200 cargo test simulation` plays more of them.

pub mod levels;
pub mod market;
mod mishaps;
mod model;

use crate::support::*;
use index_ledger::Reader;
use ixl_fixtures::Random;
use market::{BASE, INDEXES, Market, TICKERS, definitions};
use model::{Facts, Identity, Kind, files};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::{env, thread};

/// The place of the rotation among the definitions.
const ROTATION: usize = 2;
/// The options of a run that no hold stops.
const RELEASE: &str = " --release --reason seen";

/// What a ledger answered at one position. A refusal is an answer too.
#[derive(Debug, PartialEq)]
struct Answers {
    texts: Vec<Result<String, String>>,
}

impl Answers {
    fn of(reader: &Reader) -> Self {
        let snapshots = INDEXES.map(|index| reader.snapshot(index));
        let queries = [
            &["status"][..],
            &["holdings", "EVEN"],
            &["holdings", "FLIP"],
            &["explain", "TURN", "--symbol", "B"],
        ]
        .map(|words| reader.query(words));
        let mut texts = Vec::new();
        for answer in snapshots.into_iter().chain(queries) {
            if let Err(error) = &answer {
                assert_eq!(error.code(), 2, "{error}");
            }
            texts.push(answer.map_err(|error| error.to_string()));
        }
        Self { texts }
    }
}

/// One of an index's three levels on one day.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Figure {
    index: &'static str,
    date: String,
    level: &'static str,
}

/// Imports the files, if there are any, as corrections.
fn import_news(books: &Books, files: &[String]) {
    if !files.is_empty() {
        books.import_with(&borrowed(files), "--correct --reason news");
    }
}

/// A ledger to which things happen at random, and the model of what it should hold.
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
    answers: BTreeMap<u64, Answers>,
    /// The outcomes that have settled a case.
    settled: BTreeSet<&'static str>,
    /// The mishaps that have happened.
    mishaps: BTreeSet<&'static str>,
}

impl Simulation {
    /// A ledger with the indexes defined and the first days' facts.
    fn new(seed: u64) -> Self {
        let Market { days, facts } = Market::new(seed);
        let mut simulation = Self {
            random: Random::new(!seed),
            books: Books::new(),
            days,
            reached: 12,
            undelivered: facts,
            recorded: BTreeMap::new(),
            definitions: definitions(),
            answers: BTreeMap::new(),
            settled: BTreeSet::new(),
            mishaps: BTreeSet::new(),
        };
        simulation.deliver(0);
        simulation.books.define(&borrowed(&simulation.definitions));
        if seed % 2 == 1 {
            simulation.books.define(&["[policy]\nhold_percent = 2.5\n"]);
        }
        simulation
    }

    fn import(&mut self, facts: Facts) {
        import_news(&self.books, &files(&facts));
        for (identity, value) in facts {
            let values = self.recorded.entry(identity).or_default();
            if values.last() != Some(&value) {
                values.push(value);
            }
        }
    }

    fn import_one(&mut self, identity: Identity, rest: &str) {
        self.import(Facts::from([(identity, vec![rest.into()])]));
    }

    /// Delivers the facts of the days reached. After the base date one in `held_back_in` is held
    /// back, to come late, or none if that is 0.
    fn deliver(&mut self, held_back_in: usize) {
        let last = self.days[self.reached];
        let base = day(BASE);
        let due = self.undelivered.extract_if(.., |fact, _| {
            if fact.date > last {
                return false;
            }
            fact.date <= base || held_back_in == 0 || self.random.below(held_back_in) > 0
        });
        let due = due.collect();
        self.import(due);
    }

    /// Runs a ledger, in which an index may stop or be held up. Returns what it said.
    fn run(&self, books: &Books, through: Day, options: &str) -> String {
        let run = books.ixl(&format!("run --through {through}{options}"));
        assert!(matches!(run.code, 0 | 2), "{}\n{}", run.err, self.story());
        run.err
    }

    /// A fact to void. Closes far outnumber the others, which are therefore preferred.
    fn pick_voidable(&mut self) -> Option<Identity> {
        let mut all = Vec::new();
        let mut others = Vec::new();
        for (fact, values) in &self.recorded {
            if fact.date > day(BASE)
                && !matches!(fact.kind, Kind::List | Kind::Referenced)
                && !values.is_empty()
            {
                all.push(fact);
                if fact.kind != Kind::Close {
                    others.push(fact);
                }
            }
        }
        let among = if others.is_empty() || self.random.below(3) == 0 {
            all
        } else {
            others
        };
        let fact = *among.get(self.random.below(among.len()))?;
        Some(fact.clone())
    }

    fn void(&mut self) {
        let Some(fact) = self.pick_voidable() else {
            return;
        };
        let (symbol, action) = fact.key.split_once(',').unwrap_or((&fact.key, ""));
        let date = fact.date;
        let types = fact.kind.event_types();
        let words = format!("log --from {date} --to {date} --type {types}");
        let events = self.books.rows(&words);
        let event = events.iter().rfind(|row| {
            row["symbol"] == symbol
                && row["withdrawn"].is_empty()
                && row["detail"].starts_with(action)
                && !row["detail"].contains(mishaps::MOVING_AMOUNT)
        });
        let position = &event.unwrap()["position"];
        self.books
            .ok(&format!("void {position} --reason never~true"));
        self.recorded.get_mut(&fact).unwrap().pop();
    }

    fn settle(&mut self) {
        let outcome = *self.random.pick(&["full", "levels", "decline", "decline"]);
        let levels = || INDEXES.map(|index| self.books.ok(&format!("levels {index} --format csv")));
        let cases = self.books.cases();
        let only = cases.get(self.random.below(2 * cases.len().max(1)));
        let only = only
            .map(|case| format!(" --case {case}"))
            .unwrap_or_default();
        let settles_all = only.is_empty() || cases.len() == 1;
        let twin = (outcome == "decline" && settles_all).then(|| self.books.copy());
        let before = levels();
        let words = format!("restate --outcome {outcome} --reason wrong --approved-by ben{only}");
        let Output { code, err, .. } = self.books.ixl(&words);
        if code != 0 {
            assert_eq!(code, 2, "{err}");
            let is_expected = err.contains("no case is open") || err.contains(" stops on ");
            assert!(is_expected, "{err}");
            return;
        }
        self.settled.insert(outcome);
        assert!(
            outcome != "decline" || levels() == before,
            "a declined history has changed"
        );
        if !settles_all {
            self.mishaps.insert("one of several cases");
        }
        if let Some(twin) = twin {
            twin.settle("levels");
            self.assert_grows_like(&twin);
        }
        if outcome == "full" && settles_all {
            self.assert_equals_a_new_ledger();
        }
        // A settled difference never comes up again.
        let left = self.books.cases();
        assert!(left.len() < cases.len() && (left.is_empty() || !settles_all));
        let number = self.answers.len();
        let unused = format!("date,series,percent\n2024-01-02,UNUSED{number},1\n");
        self.books.import(&[&unused]);
        assert_eq!(self.books.cases(), left, "{}", self.story());
    }

    /// After a decline, levels must go on as they do in a twin whose levels were restated.
    fn assert_grows_like(&self, twin: &Books) {
        let declined = self.growth_ahead(&self.books.copy());
        let restated = self.growth_ahead(twin);
        let is_price = |figure: &&Figure| figure.level == "price";
        let same_days = declined
            .keys()
            .filter(is_price)
            .eq(restated.keys().filter(is_price));
        assert!(same_days, "{}", self.story());
        for (figure, growth) in declined {
            let gap = (growth / restated[&figure] - 1.0).abs();
            assert!(gap < 1e-10, "{figure:?} jumps\n{}", self.story());
        }
    }

    /// Runs `books` on for two days. Gives each new level's growth since the last day published
    /// before.
    fn growth_ahead(&self, books: &Books) -> BTreeMap<Figure, f64> {
        let reached = self.days[self.reached];
        let until = self.days[(self.reached + 2).min(self.days.len() - 1)];
        let levels = || INDEXES.map(|index| books.rows(&format!("levels {index}")));
        let before = levels();
        let coming = self
            .undelivered
            .iter()
            .filter(|(fact, _)| fact.date > reached && fact.date <= until);
        import_news(books, &files(coming));
        let said = self.run(books, until, RELEASE);
        // Declined history may have paid a dividend that restated history pays only now.
        let comparable = if said.contains("does not earn") {
            &LEVELS[..1]
        } else {
            &LEVELS[..]
        };
        let mut growth = BTreeMap::new();
        for ((index, before), after) in INDEXES.into_iter().zip(before).zip(levels()) {
            let Some(last) = before.last() else { continue };
            for row in &after[before.len()..] {
                for &level in comparable {
                    let date = row["date"].clone();
                    let figure = Figure { index, date, level };
                    growth.insert(figure, number(row, level) / number(last, level));
                }
            }
        }
        growth
    }

    /// Where the last settlement has reached an index and its components, the record must be that
    /// of a ledger which only ever had the facts in force. That one's levels must be the model's.
    fn assert_equals_a_new_ledger(&self) {
        let recorded = self.recorded.iter();
        let in_force: Facts = recorded
            .filter_map(|(identity, values)| Some((identity.clone(), values.last()?.clone())))
            .collect();
        let fresh = Books::new();
        fresh.import(&borrowed(&files(&in_force)));
        fresh.define(&borrowed(&self.definitions));
        fresh.ixl(&format!("run --through {}", self.days[self.reached]));
        market::assert_modelled(&fresh, &in_force);
        let settlement = self
            .books
            .json(&format!("event {}", self.books.last("restatement")));
        let settled = settlement["values"]["indexes"].as_array().unwrap();
        let is_settled = |index: &str| settled.iter().any(|settled| settled["index"] == index);
        for row in self.books.rows("status") {
            let components: &[&str] = match row["index"].as_str() {
                "FLIP" => &["PRICED", "TURN"],
                "GEARED" => &["EVEN"],
                _ => &[],
            };
            let is_anew =
                is_settled(&row["index"]) && components.iter().all(|used| is_settled(used));
            if is_anew && !row["published"].is_empty() {
                let snapshot = format!("snapshot {} --to {}", row["index"], row["published"]);
                assert_eq!(self.books.ok(&snapshot), fresh.ok(&snapshot));
            }
        }
    }

    /// Goes on by a few days, with most of their facts.
    fn advance(&mut self) {
        self.reached = (self.reached + 1 + self.random.below(6)).min(self.days.len() - 1);
        self.deliver(60);
        self.run(&self.books, self.days[self.reached], "");
    }

    fn amend(&mut self, effective: Day) {
        let holdings = 1 + self.random.below(3);
        self.definitions[ROTATION] += &format!(
            "[[amendment]]\neffective = {effective}\nreason = 'a change'\n\
             rules.holdings = {holdings}\n"
        );
        self.books.define(&[&self.definitions[ROTATION]]);
    }

    /// One thing happens.
    fn step(&mut self) {
        let ticker = *self.random.pick(&TICKERS);
        let date = self.days[9 + self.random.below(self.reached - 8)];
        let effective = date.plus(14);
        let action = |name: &str| Identity::new(date, Kind::Action, &format!("{ticker},{name}"));
        match self.random.below(30) {
            0..=5 => self.advance(),
            6 => self.deliver(0),
            7 | 8 => {
                let close = Identity::new(date, Kind::Close, ticker);
                let price = self.random.between(30.0, 90.0);
                self.undelivered.remove(&close);
                self.import_one(close, &format!(",{price:.2}"));
            }
            9 => {
                let amount = format!(",0.{},,", 1 + self.answers.len());
                self.import_one(action("dividend"), &amount);
            }
            10 => self.import_one(action("split"), ",,3:2,"),
            11 => self.import_one(action("rename"), &format!(",,,{ticker}{}", date.number())),
            12 if ticker == "E" => self.import_one(action("delist"), ",,,"),
            12 => self.import_one(Identity::new(date.plus(3), Kind::Closure, ""), "a storm"),
            13 | 14 => self.void(),
            15 if !self.definitions[ROTATION].contains(&effective.to_string()) => {
                self.amend(effective)
            }
            22.. => self.mishap(ticker, date),
            _ => self.settle(),
        }
    }

    /// All that was decided about the record, for a failure's message.
    fn story(&self) -> String {
        let words = "log --type commit,assessment,restatement,void,closure,definition";
        self.books.ok(words) + &self.books.ok("restate")
    }

    /// The ledger must verify, and answer for each earlier position as it did then.
    fn check(&mut self) {
        assert_rebuilds(&self.books);
        let reader = self.books.reader();
        reader.verify().unwrap();
        if self.answers.contains_key(&reader.position()) {
            return;
        }
        for (position, then) in &self.answers {
            let now = Answers::of(&reader.known_at(*position).unwrap());
            assert_eq!(now, *then, "as known at {position}");
        }
        self.answers.insert(reader.position(), Answers::of(&reader));
    }
}

/// The seeds to play. `IXL_SEEDS` is their number, or a range such as `40..60`.
fn seeds() -> Range<u64> {
    let Ok(seeds) = env::var("IXL_SEEDS") else {
        return 0..5;
    };
    match seeds.split_once("..") {
        Some((from, to)) => from.parse().unwrap()..to.parse().unwrap(),
        None => 0..seeds.parse().unwrap(),
    }
}

fn play(seed: u64) -> Simulation {
    let mut simulation = Simulation::new(seed);
    for _ in 0..60 {
        simulation.step();
        simulation.check();
    }
    simulation
}

#[test]
fn messy_histories_verify_keep_their_past_and_restate_to_a_new_ledger() {
    let mut settled = BTreeSet::new();
    let mut mishaps = BTreeSet::new();
    for together in Vec::from_iter(seeds()).chunks(5) {
        // A failure names its thread, and so its seed.
        let start = |&seed| {
            thread::Builder::new()
                .name(format!("seed {seed}"))
                .spawn(move || play(seed))
        };
        let players: Vec<_> = together.iter().map(start).collect();
        for player in players {
            let simulation = player.unwrap().join().unwrap();
            settled.extend(simulation.settled);
            mishaps.extend(simulation.mishaps);
        }
    }
    assert_eq!(settled, BTreeSet::from(["decline", "full", "levels"]));
    assert_eq!(
        mishaps.len(),
        mishaps::ALL.len() + 1,
        "only {mishaps:?} have happened"
    );
}
