//! Whatever happens to the process or the files, an answer is the true one or exit 3.

use crate::support::*;
use ixl_fixtures::{Panel, Random};
use std::process::{self, Stdio};
use std::time::Instant;
use std::{fs, thread};

const STEPS: [&str; 5] = [
    "import closes.csv lists.csv",
    "define index.toml",
    "run",
    "import fix.csv --correct --reason wrong",
    "restate --outcome full --reason wrong --approved-by ben",
];

/// A mirrored ledger, and the files of its steps.
fn prepared() -> Books {
    let books = Books::without_ledger();
    let panel = Panel::new(60, 2);
    let mut closes = Vec::new();
    panel.write_closes(&mut closes).unwrap();
    books.write("closes.csv", closes);
    books.write("lists.csv", panel.lists(0..1, 60));
    books.write("index.toml", panel.definition(0));
    let fix = format!("date,symbol,close\n{},S0001,77\n", panel.days[0]);
    books.write("fix.csv", fix);
    books.ok("init --mirror mirror.ixl");
    books
}

/// Puts back a copy of the ledger and its mirror. The mirror's path is in the ledger, so they
/// cannot move.
fn reset(books: &Books, kept: &Books) {
    fs::remove_dir_all(books.path("ledger")).unwrap();
    for name in ["ledger", "mirror.ixl"] {
        copy(&kept.path(name), &books.path(name));
    }
}

#[test]
fn a_kill_at_any_moment_leaves_the_whole_commit_or_none_of_it() {
    let books = prepared();
    let mut random = Random::new(5);
    let mut interrupted = 0;
    let root = |ledger: &str| books.json(&format!("verify --ledger {ledger}"))["root"].take();
    for step in STEPS {
        let kept = books.copy();
        let before = root("ledger");
        let started = Instant::now();
        books.ok(step);
        let took = started.elapsed();
        let after = root("ledger");
        for _ in 0..10 {
            reset(&books, &kept);
            let mut process = books
                .command(step)
                .stdout(Stdio::null())
                .stderr(Stdio::null())
                .spawn()
                .unwrap();
            thread::sleep(took.mul_f64(random.between(0.0, 1.2)));
            process.kill().unwrap();
            let acknowledged = process.wait().unwrap().success();
            let found = root("ledger");
            assert!(
                found == after || (found == before && !acknowledged),
                "{step}"
            );
            assert!([&before, &found].contains(&&root("mirror.ixl")), "{step}");
            if found == before {
                interrupted += 1;
                books.ok(step);
                assert_eq!(root("ledger"), after, "{step}");
                assert_eq!(root("mirror.ixl"), after, "{step}");
            }
        }
        // A kill can leave the mirror a commit behind, so the next step starts from a whole run.
        reset(&books, &kept);
        books.ok(step);
    }
    assert!(interrupted > 0);
}

/// By turns cuts a file short, flips a bit and overwrites a page, within the part that is in use.
fn damage(bytes: &mut Vec<u8>, trial: usize, random: &mut Random) {
    let used = bytes.iter().rposition(|byte| *byte != 0).unwrap();
    let place = random.below(used);
    match trial % 3 {
        0 => bytes.truncate(place),
        1 => bytes[place] ^= 1 << random.below(8),
        _ => {
            let end = bytes.len().min(place + 4096);
            bytes[place..end].fill(0xff);
        }
    }
}

#[test]
fn damaged_files_give_the_true_answer_or_exit_3_and_the_mirror_restores_them() {
    let books = prepared();
    let mut random = Random::new(6);
    for step in &STEPS[..4] {
        books.ok(step);
    }
    let older = books.copy();
    books.ok(STEPS[4]);
    let kept = books.copy();
    let questions = [
        "verify",
        "status",
        "levels I0000",
        "holdings I0000 --on 2023-06-01",
    ];
    let truths = questions.map(|words| books.ok(words));
    let is_caught = |what: &str| {
        let outputs = questions.map(|words| books.ixl(words));
        for (output, truth) in outputs.iter().zip(&truths) {
            let is_true = output.code == 0 && output.out == *truth;
            let is_refused = output.code == 3 && output.err.contains("ixl restore");
            assert!(
                is_true || is_refused,
                "{what}: exit {}: {}",
                output.code,
                output.err
            );
        }
        reset(&books, &kept);
        outputs[0].code == 3
    };
    let mut caught = 0;
    for trial in 0..45 {
        let name = *random.pick(&[
            "ledger/log/db",
            "ledger/log/db",
            "ledger/log/db",
            "ledger/log/conf",
            "ledger/head",
        ]);
        let mut bytes = fs::read(books.path(name)).unwrap();
        damage(&mut bytes, trial, &mut random);
        books.write(name, bytes);
        if is_caught(&format!("trial {trial} on {name}")) {
            caught += 1;
        }
    }
    assert!(caught > 20, "only {caught} trials did any damage");
    for name in ["ledger/log/db", "ledger/head"] {
        fs::remove_file(books.path(name)).unwrap();
        assert!(is_caught(name));
    }
    for name in ["ledger/log", "ledger/head", "ledger"] {
        let _ = fs::remove_dir_all(books.path(name));
        copy(&older.path(name), &books.path(name));
        assert!(is_caught(&format!("an older {name}")));
    }
    books.ok("restore mirror.ixl --ledger restored");
    assert_eq!(books.ok("levels I0000 --ledger restored"), truths[2]);
    assert_eq!(
        books.json("verify --ledger restored")["root"],
        books.json("verify")["root"]
    );
}

#[test]
fn every_flipped_bit_and_every_cut_of_an_archive_is_caught() {
    let books = Books::pair();
    let mut random = Random::new(7);
    books.ok("export all.ixl");
    let whole = fs::read(books.path("all.ixl")).unwrap();
    for trial in 0..80 {
        let mut bytes = whole.clone();
        let place = random.below(whole.len());
        if trial % 4 == 0 {
            bytes.truncate(place)
        } else {
            bytes[place] ^= 1 << random.below(8)
        }
        books.write("bad.ixl", bytes);
        books.refuses("verify --ledger bad.ixl", 3, &["is damaged"]);
        books.refuses("restore bad.ixl --ledger new", 3, &["is damaged"]);
        assert!(!books.path("new").exists());
    }
}

#[test]
fn a_file_size_limit_gives_a_clear_error_and_a_ledger_that_opens() {
    let books = prepared();
    let before = books.json("verify")["root"].take();
    for blocks in [1, 16, 60] {
        let output = books.shell(&format!("ulimit -f {blocks}; ixl {}", STEPS[0]));
        assert_eq!(output.code, 3, "{}", output.err);
        assert_says(&output.err, &["File too large", "file-size limit"]);
        assert_eq!(books.json("verify")["root"], before);
    }
    for step in STEPS {
        books.ok(step);
    }
}

#[test]
fn of_two_writers_one_waits_or_is_told_who_holds_the_ledger() {
    let books = Books::pair();
    let tickers = ["W0", "W1", "W2", "W3"];
    let writers = tickers.map(|ticker| {
        books.write(
            &format!("{ticker}.csv"),
            format!("date,symbol,close\n2024-02-01,{ticker},1\n"),
        );
        let mut command = books.command(&format!("import {ticker}.csv"));
        command
            .stdout(Stdio::null())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap()
    });
    let mut done = Vec::new();
    for (ticker, writer) in tickers.into_iter().zip(writers) {
        let output = Output::from(writer.wait_with_output().unwrap());
        if output.code == 0 {
            done.push(ticker);
        } else {
            assert_eq!(output.code, 3);
            assert_says(&output.err, &["busy"]);
        }
    }
    assert!(!done.is_empty(), "each gave way to another");
    let mut recorded = books.column("log --type close --from 2024-02-01", "symbol");
    recorded.sort();
    assert_eq!(recorded, done);
    books.ok("verify");

    // One that comes while the ledger is held goes on once it is let go.
    let held = books.reader();
    books.write("late.csv", "date,symbol,close\n2024-02-02,LATE,1\n");
    let mut late = books
        .command("import late.csv")
        .stdout(Stdio::null())
        .spawn()
        .unwrap();
    std::thread::sleep(std::time::Duration::from_millis(300));
    assert!(late.try_wait().unwrap().is_none());
    drop(held);
    assert!(late.wait().unwrap().success());
    assert_eq!(
        books.column("log --type close --from 2024-02-02", "symbol"),
        ["LATE"]
    );

    let _held = books.reader();
    books.refuses("run", 3, &["busy", &format!("process {}", process::id())]);
}
