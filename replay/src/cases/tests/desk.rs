//! A small ledger for unit tests. All its dates are days of January 2024.

use crate::admit::{ImportBatch, ImportChunk, Options};
use crate::run::{RunOptions, RunReport};
use crate::{Author, Ledger, Reader, Result};
use ixl_domain::decisions::{Levels, OfficialClose};
use ixl_domain::facts::{Action, ActionType, Fact, ListMember};
use ixl_domain::governance::Resolution;
use ixl_domain::{Day, Number, Price, Symbol, definition};
use ixl_log::format::SourceFile;
use std::path::Path;
use tempfile::TempDir;

/// The first trading days of the month.
const DAYS: [u32; 8] = [2, 3, 4, 5, 8, 9, 10, 11];

pub fn january(day: u32) -> Day {
    format!("2024-01-{day:02}").parse().unwrap()
}

pub fn number(text: &str) -> Number {
    text.parse().unwrap()
}

/// An action with the `ref` R, so that a correction of its date replaces it.
pub fn action(ticker: &str, kind: ActionType) -> Action {
    Action {
        reference: Some("R".into()),
        ..Action::new(Symbol::new(ticker), kind)
    }
}

pub fn cash(ticker: &str, kind: ActionType, amount: &str) -> Fact {
    Fact::Action(Action {
        amount: Some(number(amount)),
        ..action(ticker, kind)
    })
}

pub fn list(name: &str, tickers: &str) -> Fact {
    let member = |ticker| ListMember {
        symbol: Symbol::new(ticker),
        weight: None,
    };
    Fact::List {
        name: Symbol::new(name),
        members: tickers.split(' ').map(member).collect(),
    }
}

fn author() -> Author {
    let author = Author::new("ana").because("why").approved_by("ben");
    author.at("2030-01-01T00:00:00Z".parse().unwrap())
}

fn source(name: &str) -> SourceFile {
    SourceFile {
        name: name.into(),
        sha256: [0; 32],
    }
}

pub struct Desk {
    pub ledger: Ledger,
    _folder: TempDir,
}

impl Desk {
    pub fn new() -> Self {
        Self::made_by(|path| Ledger::init(path, None, &author()))
    }

    /// A copy of an archive under `fixtures/`.
    pub fn restored(archive: &str) -> Self {
        let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("../fixtures");
        Self::made_by(|path| Ledger::restore(&fixtures.join(archive), path, None))
    }

    fn made_by(make: impl FnOnce(&Path) -> Result<Ledger>) -> Self {
        let folder = tempfile::tempdir().unwrap();
        Self {
            ledger: make(&folder.path().join("ledger")).unwrap(),
            _folder: folder,
        }
    }

    pub fn reader(&self) -> Reader {
        self.ledger.reader().unwrap()
    }

    /// Imports closes and facts in one commit, as corrections where they differ from what is known.
    /// `A 100 - 110, B 50` has closes of A on the 2nd and the 4th, and one of B on the 2nd.
    pub fn give(&mut self, closes: &str, facts: &[(u32, Fact)]) {
        let mut chunk = ImportChunk::default();
        for row in closes.split_terminator(',') {
            let mut words = row.split_whitespace();
            let ticker = chunk.ticker(&Symbol::new(words.next().unwrap()));
            for (price, day) in words.zip(DAYS).filter(|(price, _)| *price != "-") {
                let price = Price::new(price.parse().unwrap(), 0).unwrap();
                chunk.close(1, january(day), ticker, price, None);
            }
        }
        for (day, fact) in facts {
            chunk.fact(1, january(*day), fact.clone());
        }
        let batch = ImportBatch {
            source: source("given"),
            chunks: vec![chunk],
            known: 0,
            set_aside: Default::default(),
        };
        let options = Options {
            correct: true,
            ..Options::default()
        };
        self.ledger.import(vec![batch], options, &author()).unwrap();
    }

    pub fn define(&mut self, toml: &str) {
        let calculation = self.reader().governance.calculation();
        let document = definition::read(toml, calculation).unwrap();
        let documents = [(source("defined"), document)];
        self.ledger.define(&documents, &author()).unwrap();
    }

    /// Defines an index that is at 1000 on the 2nd.
    pub fn index(&mut self, symbol: &str, kind: &str, rules: &str) {
        self.define(&format!(
            "symbol = '{symbol}'\nkind = '{kind}'\nbase_date = 2024-01-02\nrules = {{ {rules} }}"
        ));
    }

    /// Defines an index with equal weights in the members of the list of its own name.
    pub fn basket(&mut self, symbol: &str, tickers: &str) {
        self.give("", &[(2, list(symbol, tickers))]);
        let rules = format!("members = '{symbol}', weighting = 'equal'");
        self.index(symbol, "basket", &rules);
    }

    pub fn run(&mut self) -> RunReport {
        self.run_with(&RunOptions::default())
    }

    pub fn run_with(&mut self, options: &RunOptions) -> RunReport {
        self.ledger.run(options, &author()).unwrap()
    }

    pub fn settle(&mut self, outcome: Resolution) -> Result<()> {
        self.ledger.restate(outcome, None, &author()).map(drop)
    }

    /// The last published day of an index.
    pub fn published(&self, index: &str) -> Day {
        self.reader().governance.published[&Symbol::new(index)]
    }

    /// The published levels of a day, to eight decimals.
    pub fn levels(&self, index: &str, day: u32) -> Levels {
        let close = self
            .reader()
            .close_on(&Symbol::new(index), Some(january(day)));
        let (_, OfficialClose { levels, .. }) = close.unwrap();
        Levels {
            price: levels.price.rounded(8),
            total: levels.total.rounded(8),
            net: levels.net.rounded(8),
        }
    }

    #[track_caller]
    pub fn verify(&self) {
        self.reader().verify().unwrap();
    }
}
