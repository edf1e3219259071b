//! A ledger in a temporary folder, driven through the real program.

use super::{Row, assert_says, basket, closes, copy, list, number, repository, rows};
use index_ledger::{Ledger, Reader};
use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::{self, Command};
use std::sync::{LazyLock, Mutex};
use std::{env, fs, thread};
use tempfile::TempDir;

/// The program under test.
pub const PROGRAM: &str = env!("CARGO_BIN_EXE_ixl");
/// The tests' present.
pub const NOW: &str = "2026-06-01T12:00:00-04:00";

/// What a process returned and printed.
pub struct Output {
    pub code: i32,
    pub out: String,
    pub err: String,
}

impl From<process::Output> for Output {
    fn from(output: process::Output) -> Self {
        Self {
            code: output.status.code().unwrap_or(-1),
            out: String::from_utf8(output.stdout).unwrap(),
            err: String::from_utf8(output.stderr).unwrap(),
        }
    }
}

/// A working folder, with its ledger at `./ledger`.
pub struct Books {
    folder: TempDir,
    /// The time of the next command.
    now: Mutex<String>,
}

/// A failed test leaves its folder, to be looked into.
impl Drop for Books {
    fn drop(&mut self) {
        if thread::panicking() {
            self.folder.disable_cleanup(true);
            println!("kept {}", self.folder.path().display());
        }
    }
}

impl Books {
    /// An empty folder.
    pub fn without_ledger() -> Self {
        Self {
            folder: tempfile::tempdir().unwrap(),
            now: Mutex::new(NOW.into()),
        }
    }

    /// A folder with an empty ledger.
    pub fn new() -> Self {
        let books = Self::without_ledger();
        books.ok("init");
        books
    }

    /// An empty ledger that the first release made. It is under calculation version 1.
    pub fn first_release() -> Self {
        let books = Self::without_ledger();
        let empty = repository().join("fixtures/format-1/empty.ixl");
        copy(&empty, &books.path("empty.ixl"));
        books.ok("restore empty.ixl");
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

    /// ANVIL and BOLT in equal weights as PAIR, for the first 12 trading days of 2024.
    /// ANVIL gains 1 a day from 100.
    pub fn pair() -> Self {
        let price = |ticker: &str, number, _| match ticker {
            "ANVIL" => 100.0 + number as f64,
            _ => 50.0,
        };
        let closes = closes("2024-01-02", "2024-01-18", "ANVIL BOLT", price);
        Self::published(
            &[&closes, &list("2024-01-02", "BOTH", "ANVIL BOLT")],
            &[&basket("PAIR", "2024-01-02", "BOTH", "equal")],
        )
    }

    /// Another folder with the same files.
    pub fn copy(&self) -> Self {
        let books = Self::without_ledger();
        copy(self.folder.path(), books.folder.path());
        books
    }

    /// Sets the clock, which is `NOW` at first.
    pub fn at(&self, time: &str) {
        *self.now.lock().unwrap() = time.into();
    }

    /// The path of a file in the folder.
    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Writes a file in the folder.
    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> &Self {
        fs::write(self.path(name), bytes).unwrap();
        self
    }

    /// The text of a file in the folder.
    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// Any program, set to run in the folder as ana at its time, without the caller's settings.
    pub fn prepared(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        for name in [
            "IXL_LEDGER",
            "IXL_TOKEN",
            "IXL_PUBLIC_KEY",
            "IXL_SIGNING_KEY",
        ] {
            command.env_remove(name);
        }
        command
            .current_dir(self.folder.path())
            .env("IXL_NOW", &*self.now.lock().unwrap())
            .env("USER", "ana");
        command
    }

    /// A command of `ixl`. `words` are separated by spaces, and `~` stands for a space in one.
    pub fn command(&self, words: &str) -> Command {
        let mut command = self.prepared(PROGRAM);
        command.args(words.split(' ').map(|word| word.replace('~', " ")));
        command
    }

    /// Runs `ixl`, which may fail.
    pub fn ixl(&self, words: &str) -> Output {
        self.command(words).output().unwrap().into()
    }

    /// A shell script, with `ixl` on its path.
    pub fn shell(&self, script: &str) -> Output {
        let folder = Path::new(PROGRAM).parent().unwrap();
        let path = format!("{}:{}", folder.display(), env::var("PATH").unwrap());
        let mut command = self.prepared("sh");
        command.env("PATH", path).args(["-c", script]);
        command.output().unwrap().into()
    }

    /// Runs `ixl`, which must succeed. Returns what it printed.
    #[track_caller]
    pub fn ok(&self, words: &str) -> String {
        let output = self.ixl(words);
        assert_eq!(output.code, 0, "ixl {words}: {}", output.err);
        output.out
    }

    /// Runs `ixl` with one more environment variable. It must succeed.
    #[track_caller]
    pub fn ok_with(&self, variable: &str, value: &str, words: &str) {
        let mut command = self.command(words);
        let output = Output::from(command.env(variable, value).output().unwrap());
        assert_eq!(output.code, 0, "ixl {words}: {}", output.err);
    }

    /// Must fail with `code`, say all of `parts`, and leave the log as it was.
    #[track_caller]
    pub fn refuses(&self, words: &str, code: i32, parts: &[&str]) {
        let head = || fs::read(self.path("ledger/head")).ok();
        let before = head();
        let output = self.ixl(words);
        let said = format!("ixl {words}: {}{}", output.out, output.err);
        assert_eq!(output.code, code, "{said}");
        assert_eq!(head(), before, "{said}");
        assert_says(&output.err, parts);
    }

    /// A command's table.
    #[track_caller]
    pub fn rows(&self, words: &str) -> Vec<Row> {
        rows(&self.ok(&format!("{words} --format csv")))
    }

    /// One column of a command's table.
    #[track_caller]
    pub fn column(&self, words: &str, column: &str) -> Vec<String> {
        self.rows(words)
            .into_iter()
            .map(|row| row[column].clone())
            .collect()
    }

    /// A command's answer as JSON.
    #[track_caller]
    pub fn json(&self, words: &str) -> Value {
        serde_json::from_str(&self.ok(&format!("{words} --format json"))).unwrap()
    }

    /// The position of the log's last event.
    pub fn position(&self) -> u64 {
        self.json("status")["position"].as_u64().unwrap()
    }

    /// An index's row of `levels` on one day.
    #[track_caller]
    pub fn level(&self, index: &str, date: &str) -> Row {
        self.rows(&format!("levels {index} --from {date} --to {date}"))
            .remove(0)
    }

    /// An index's price level on one day.
    #[track_caller]
    pub fn price(&self, index: &str, date: &str) -> f64 {
        number(&self.level(index, date), "price")
    }

    /// Writes numbered files, and gives their names.
    fn files(&self, texts: &[&str], ending: &str) -> String {
        let mut names = Vec::new();
        for (number, text) in (1..).zip(texts) {
            let name = format!("{number}.{ending}");
            self.write(&name, text);
            names.push(name);
        }
        names.join(" ")
    }

    /// Imports the texts as files, with further options. Returns the warnings.
    #[track_caller]
    pub fn import_with(&self, facts: &[&str], options: &str) -> String {
        let words = format!("import {} {options}", self.files(facts, "csv"));
        let output = self.ixl(words.trim_end());
        assert_eq!(output.code, 0, "{}", output.err);
        output.err
    }

    /// Imports the texts as files. Returns the warnings.
    #[track_caller]
    pub fn import(&self, facts: &[&str]) -> String {
        self.import_with(facts, "")
    }

    /// Imports the text as a correction. Returns the warnings.
    #[track_caller]
    pub fn correct(&self, facts: &str) -> String {
        self.import_with(&[facts], "--correct --reason the~vendor~was~wrong")
    }

    /// Defines an index from each text.
    #[track_caller]
    pub fn define(&self, definitions: &[&str]) -> String {
        self.ok(&format!("define {}", self.files(definitions, "toml")))
    }

    /// Settles the open case, with a reason and another person's approval.
    #[track_caller]
    pub fn settle(&self, outcome: &str) -> String {
        self.ok(&format!(
            "restate --outcome {outcome} --reason a~wrong~fact --approved-by ben"
        ))
    }

    /// What the facts say, without where they came from.
    pub fn facts(&self) -> Vec<String> {
        let types = "close,tick,action,deletion-notice,attribute,list,override,fx,rate,closure,\
                     price-basis";
        let mut facts = Vec::new();
        for row in self.rows(&format!("log --type {types}")) {
            let cells = ["date", "type", "symbol", "detail"].map(|column| row[column].as_str());
            facts.push(cells.join(" "));
        }
        facts
    }

    /// The library's view. It holds the ledger until it is dropped.
    pub fn reader(&self) -> Reader {
        Ledger::open(self.path("ledger")).unwrap().reader().unwrap()
    }
}

/// A copy of the demo's ledger, which is built once for all tests.
pub fn demo() -> Books {
    static KEPT: LazyLock<PathBuf> = LazyLock::new(|| {
        let kept = Path::new(env!("CARGO_TARGET_TMPDIR")).join("demo");
        let _ = fs::remove_dir_all(&kept);
        let books = Books::without_ledger();
        books.ok("demo");
        copy(&books.path("ledger"), &kept);
        kept
    });
    let books = Books::without_ledger();
    copy(&KEPT, &books.path("ledger"));
    books
}
