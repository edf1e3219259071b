//! A ledger in a temporary folder, driven through the real program.

pub mod browser;
pub mod server;

use ixl_domain::{Calendar, Day};
use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_ixl");
/// The tests' present.
pub const NOW: &str = "2026-06-01T12:00:00-04:00";

pub type Row = BTreeMap<String, String>;

pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// Says that a test is skipped, past the test runner's capture of output.
pub fn skipped(why: &str) {
    let _ = writeln!(
        std::io::stderr(),
        "skipped {}: {why}",
        std::thread::current().name().unwrap_or("a test")
    );
}

/// A path in the shared test data. Where CI has the shared folder, missing data fails the test.
pub fn shared(path: &str) -> Option<PathBuf> {
    let folder = repository().join("../shared");
    let data = Some(folder.join("data").join(path)).filter(|data| data.exists());
    if data.is_none() {
        assert!(
            std::env::var_os("CI").is_none() || !folder.exists(),
            "../shared/data/{path} is missing"
        );
        skipped("../shared/data is absent");
    }
    data
}

pub fn day(text: &str) -> Day {
    text.parse().unwrap()
}

pub fn trading_days(from: &str, to: &str) -> Vec<Day> {
    Calendar::built_in()
        .window(day(from).plus(-1), day(to))
        .collect()
}

/// A fact file with each ticker's `price` on each trading day, given that day's number.
pub fn closes(
    from: &str,
    to: &str,
    tickers: &str,
    price: impl Fn(&str, usize, Day) -> f64,
) -> String {
    let rows = trading_days(from, to)
        .into_iter()
        .enumerate()
        .flat_map(|(number, day)| tickers.split(' ').map(move |ticker| (ticker, number, day)));
    rows.fold(
        "date,symbol,close,volume\n".into(),
        |text, (ticker, number, day)| {
            text + &format!("{day},{ticker},{:.4},1000000\n", price(ticker, number, day))
        },
    )
}

pub fn list(date: &str, name: &str, tickers: &str) -> String {
    tickers
        .split(' ')
        .fold("date,list,symbol\n".into(), |text, ticker| {
            text + &format!("{date},{name},{ticker}\n")
        })
}

/// `rest` is further TOML, whose rules are written as `rules.name = value`.
pub fn definition(symbol: &str, kind: &str, base_date: &str, rest: &str) -> String {
    format!("symbol = '{symbol}'\nkind = '{kind}'\nbase_date = {base_date}\n{rest}\n")
}

pub fn basket(symbol: &str, base_date: &str, members: &str, weighting: &str) -> String {
    definition(
        symbol,
        "basket",
        base_date,
        &format!("rules.members = '{members}'\nrules.weighting = '{weighting}'"),
    )
}

pub fn rows(text: &str) -> Vec<Row> {
    let mut reader = csv::Reader::from_reader(text.as_bytes());
    let header = reader.headers().unwrap().clone();
    reader
        .records()
        .map(|record| {
            header
                .iter()
                .map(String::from)
                .zip(record.unwrap().iter().map(String::from))
                .collect()
        })
        .collect()
}

pub fn number(row: &Row, column: &str) -> f64 {
    row[column]
        .parse()
        .unwrap_or_else(|_| panic!("{column} of {row:?} is no number"))
}

#[track_caller]
pub fn assert_near(actual: f64, expected: f64) {
    assert!(
        (actual - expected).abs() <= 1e-9 * expected.abs(),
        "{actual} is not {expected}"
    );
}

#[track_caller]
pub fn assert_says(text: &str, parts: &[&str]) {
    parts
        .iter()
        .for_each(|part| assert!(text.contains(part), "`{part}` is not in:\n{text}"));
}

pub fn copy(from: &Path, to: &Path) {
    if from.is_dir() {
        std::fs::create_dir_all(to).unwrap();
        from.read_dir()
            .unwrap()
            .map(Result::unwrap)
            .for_each(|entry| copy(&entry.path(), &to.join(entry.file_name())));
    } else {
        std::fs::copy(from, to).unwrap();
    }
}

pub struct Output {
    pub code: i32,
    pub out: String,
    pub err: String,
}

impl From<std::process::Output> for Output {
    fn from(output: std::process::Output) -> Self {
        let [out, err] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Self {
            code: output.status.code().unwrap_or(-1),
            out,
            err,
        }
    }
}

/// A working folder, with its ledger at `./ledger`.
pub struct Books(tempfile::TempDir);

/// A failed test leaves its folder, to be looked into.
impl Drop for Books {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.0.disable_cleanup(true);
            println!("kept {}", self.0.path().display());
        }
    }
}

impl Books {
    pub fn without_ledger() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn new() -> Self {
        let books = Self::without_ledger();
        books.ok("init");
        books
    }

    /// With these facts and definitions, published.
    #[track_caller]
    pub fn published(facts: &[&str], definitions: &[&str]) -> Self {
        let books = Self::new();
        books.import(facts);
        books.define(definitions);
        books.ok("run");
        books
    }

    /// ANVIL and BOLT in equal weights as PAIR, for the first 12 trading days of 2024. ANVIL gains 1 a day from 100.
    pub fn pair() -> Self {
        let closes = closes(
            "2024-01-02",
            "2024-01-18",
            "ANVIL BOLT",
            |ticker, number, _| {
                if ticker == "ANVIL" {
                    100.0 + number as f64
                } else {
                    50.0
                }
            },
        );
        Self::published(
            &[&closes, &list("2024-01-02", "BOTH", "ANVIL BOLT")],
            &[&basket("PAIR", "2024-01-02", "BOTH", "equal")],
        )
    }

    pub fn copy(&self) -> Self {
        let books = Self::without_ledger();
        copy(self.0.path(), books.0.path());
        books
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> &Self {
        std::fs::write(self.path(name), bytes).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn prepared(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        [
            "IXL_LEDGER",
            "IXL_TOKEN",
            "IXL_PUBLIC_KEY",
            "IXL_SIGNING_KEY",
        ]
        .iter()
        .for_each(|name| _ = command.env_remove(name));
        command
            .current_dir(self.0.path())
            .env("IXL_NOW", NOW)
            .env("USER", "ana");
        command
    }

    /// `words` are separated by spaces, and `~` stands for a space in one.
    pub fn command(&self, words: &str) -> Command {
        let mut command = self.prepared(PROGRAM);
        command.args(words.split(' ').map(|word| word.replace('~', " ")));
        command
    }

    pub fn ixl(&self, words: &str) -> Output {
        self.command(words).output().unwrap().into()
    }

    /// A shell script, with `ixl` on its path.
    pub fn shell(&self, script: &str) -> Output {
        let path = format!(
            "{}:{}",
            Path::new(PROGRAM).parent().unwrap().display(),
            std::env::var("PATH").unwrap()
        );
        self.prepared("sh")
            .env("PATH", path)
            .args(["-c", script])
            .output()
            .unwrap()
            .into()
    }

    #[track_caller]
    pub fn ok(&self, words: &str) -> String {
        let output = self.ixl(words);
        assert_eq!(output.code, 0, "ixl {words}: {}", output.err);
        output.out
    }

    /// Must fail with `code`, say all of `parts`, and leave the log as it was.
    #[track_caller]
    pub fn refuses(&self, words: &str, code: i32, parts: &[&str]) {
        let head = || std::fs::read(self.path("ledger/head")).ok();
        let (before, output) = (head(), self.ixl(words));
        assert_eq!(
            (output.code, head()),
            (code, before),
            "ixl {words}: {}{}",
            output.out,
            output.err
        );
        assert_says(&output.err, parts);
    }

    #[track_caller]
    pub fn rows(&self, words: &str) -> Vec<Row> {
        rows(&self.ok(&format!("{words} --format csv")))
    }

    #[track_caller]
    pub fn column(&self, words: &str, column: &str) -> Vec<String> {
        self.rows(words)
            .into_iter()
            .map(|row| row[column].clone())
            .collect()
    }

    #[track_caller]
    pub fn json(&self, words: &str) -> serde_json::Value {
        serde_json::from_str(&self.ok(&format!("{words} --format json"))).unwrap()
    }

    pub fn position(&self) -> u64 {
        self.json("status")["position"].as_u64().unwrap()
    }

    #[track_caller]
    pub fn level(&self, index: &str, date: &str) -> Row {
        self.rows(&format!("levels {index} --from {date} --to {date}"))
            .remove(0)
    }

    /// Writes numbered files, and gives their names.
    fn files(&self, texts: &[&str], ending: &str) -> String {
        let names: Vec<_> = (1..=texts.len())
            .map(|number| format!("{number}.{ending}"))
            .collect();
        names
            .iter()
            .zip(texts)
            .for_each(|(name, text)| _ = self.write(name, text));
        names.join(" ")
    }

    /// Returns the warnings.
    #[track_caller]
    pub fn import_with(&self, facts: &[&str], options: &str) -> String {
        let output = self.ixl(format!("import {} {options}", self.files(facts, "csv")).trim_end());
        assert_eq!(output.code, 0, "{}", output.err);
        output.err
    }

    #[track_caller]
    pub fn import(&self, facts: &[&str]) -> String {
        self.import_with(facts, "")
    }

    #[track_caller]
    pub fn correct(&self, facts: &str) -> String {
        self.import_with(&[facts], "--correct --reason the~vendor~was~wrong")
    }

    #[track_caller]
    pub fn define(&self, definitions: &[&str]) -> String {
        self.ok(&format!("define {}", self.files(definitions, "toml")))
    }

    #[track_caller]
    pub fn settle(&self, outcome: &str) -> String {
        self.ok(&format!(
            "restate --outcome {outcome} --reason a~wrong~fact --approved-by ben"
        ))
    }

    /// What the facts say, without where they came from.
    pub fn facts(&self) -> Vec<String> {
        let facts = self
            .rows("log --type close,tick,action,deletion-notice,attribute,list,override,fx,rate,closure,price-basis");
        facts
            .iter()
            .map(|row| {
                ["date", "type", "symbol", "detail"]
                    .map(|column| row[column].as_str())
                    .join(" ")
            })
            .collect()
    }

    /// The library's view. It holds the ledger until it is dropped.
    pub fn reader(&self) -> index_ledger::Reader {
        index_ledger::Ledger::open(self.path("ledger"))
            .unwrap()
            .reader()
            .unwrap()
    }
}

/// A copy of the demo's ledger, which is built once for all tests.
pub fn demo() -> Books {
    static KEPT: std::sync::LazyLock<PathBuf> = std::sync::LazyLock::new(|| {
        let kept = Path::new(env!("CARGO_TARGET_TMPDIR")).join("demo");
        let (books, _) = (Books::without_ledger(), std::fs::remove_dir_all(&kept));
        books.ok("demo");
        copy(&books.path("ledger"), &kept);
        kept
    });
    let books = Books::without_ledger();
    copy(&KEPT, &books.path("ledger"));
    books
}
