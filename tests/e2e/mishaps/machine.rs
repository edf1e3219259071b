//! Signals, failed writes, slow readers and restored copies.

use crate::support::*;
use std::env;
use std::fs;
use std::io::Read;
use std::process::{Command, Stdio};

/// The calls by which a command changes a file, or makes that durable.
const WRITING_CALLS: [&str; 7] = [
    "write",
    "pwrite64",
    "ftruncate",
    "fsync",
    "fdatasync",
    "/^rename",
    "/^unlink",
];

/// Whether strace can fail a call here. CI must have it.
fn can_inject() -> bool {
    let trial = Command::new("strace")
        .args(["-o", "/dev/null", "true"])
        .output();
    let works = trial.is_ok_and(|output| output.status.success());
    if !works {
        assert!(
            env::var_os("IXL_NEEDS_STRACE").is_none(),
            "strace does not work here"
        );
        eprintln!("skipped: strace is not installed, or may not trace");
    }
    works
}

/// Runs a command in which the `nth` of some calls meets a `fault`. `None` if it makes fewer.
fn run_with_fault(books: &Books, words: &str, call: &str, fault: &str, nth: u32) -> Option<Output> {
    let mut strace = books.prepared("strace");
    strace.args(["-f", "-o", "trace", "-e", &format!("trace={call}"), "-e"]);
    strace.arg(format!("inject={call}:{fault}:when={nth}"));
    let output = strace.arg(PROGRAM).args(words.split(' ')).output().unwrap();
    let trace = books.read("trace");
    (trace.contains("(INJECTED)") || trace.contains("killed by SIGKILL")).then(|| output.into())
}

#[test]
fn a_kill_or_a_full_disk_at_any_step_of_a_read_or_a_commit_damages_nothing() {
    if !can_inject() {
        return;
    }
    let kept = Books::pair();
    kept.write(
        "next.csv",
        "date,symbol,close\n2024-01-19,ANVIL,112\n2024-01-19,BOLT,50\n",
    );
    let mut faults = 0;
    for words in ["levels PAIR", "import next.csv", "run"] {
        let root = |books: &Books| books.json("verify")["root"].take();
        // The copies must not have been opened since the last commit, or sled writes no snapshot.
        let before = root(&kept.copy());
        let done = kept.copy();
        done.ok(words);
        let after = root(&done);
        for call in WRITING_CALLS {
            for fault in ["signal=KILL", "error=ENOSPC"] {
                for nth in 1.. {
                    let books = kept.copy();
                    let Some(output) = run_with_fault(&books, words, call, fault, nth) else {
                        break;
                    };
                    faults += 1;
                    let trial = format!("{words}: {fault} at {call} {nth}: {}", output.err);
                    assert!(!output.err.contains("damaged"), "{trial}");
                    assert!(
                        output.code != 3 || output.err.contains("is full"),
                        "{trial}"
                    );
                    let found = root(&books);
                    if found != after {
                        assert!(found == before && output.code != 0, "{trial}");
                        books.ok(words);
                        assert_eq!(root(&books), after, "{trial}");
                    }
                }
            }
        }
        if words != "levels PAIR" {
            kept.ok(words);
        }
    }
    assert!(faults > 50, "only {faults} faults were made");
}

#[test]
fn an_unfinished_sled_snapshot_is_no_damage() {
    let books = Books::pair();
    books.write("ledger/log/snap.00000000FFFFFFFF.generating", "");
    books.ok("verify");
}

#[test]
fn the_room_of_blocks_that_were_never_committed_is_used_again() {
    let books = Books::new();
    let panel = ixl_fixtures::Panel::new(1000, 4);
    let mut closes = Vec::new();
    panel.write_closes(&mut closes).unwrap();
    books.write("closes.csv", closes);
    let size = |books: &Books| fs::metadata(books.path("ledger/log/db")).unwrap().len();
    let filled = books.copy();
    filled.ok("import closes.csv");
    for _ in 0..5 {
        books.ok("import closes.csv --dry-run");
    }
    books.ok("verify");
    assert!(
        size(&books) < 2 * size(&filled),
        "{} of {}",
        size(&books),
        size(&filled)
    );
}

#[test]
fn a_slow_reader_holds_up_nobody_and_gets_the_log_that_it_asked_for() {
    let books = Books::january();
    let rows = (0..5000).map(|ticker| format!(" 2024-01-02,S{ticker},10"));
    books.give(&format!("date,symbol,close{}", String::from_iter(rows)));
    books.basket("I", "S1");
    let whole = books.ok("log --format csv");

    let mut command = books.command("log --format csv");
    let mut slow = command.stdout(Stdio::piped()).spawn().unwrap();
    let mut pipe = slow.stdout.take().unwrap();
    let mut read = vec![0];
    pipe.read_exact(&mut read).unwrap();
    books.ok("run");
    books.closes("S1", "- 11");
    pipe.read_to_end(&mut read).unwrap();
    assert!(slow.wait().unwrap().success());
    assert!(read == whole.as_bytes());
}

#[test]
fn a_restored_copy_does_not_sign_a_second_history() {
    let books = Books::january();
    books.closes("A", "100");
    let position = books.position();
    books.ok("export old.ixl");
    books.closes("A", "- 101");
    let sign = "checkpoint --signing-key key";
    books.ok(sign);
    books.ok(&format!("{sign} --known-at {position}"));

    fs::rename(books.path("ledger"), books.path("lost")).unwrap();
    books.ok("restore old.ixl");
    books.refuses(sign, 2, &["older copy", "--recovery"]);
    books.closes("A", "- 102");
    books.refuses(sign, 2, &["has signed"]);
    books.refuses("prove 1 --signing-key key", 2, &["has signed"]);
    books.ok(&format!("{sign} --recovery"));
    books.ok(sign);
    books.refuses(&format!("{sign} --ledger lost"), 2, &["has signed"]);
}
