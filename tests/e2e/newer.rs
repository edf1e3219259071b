//! Ledgers that another release wrote, with a format, calculation or calendar that is not ours.

use crate::support::forgery::{replace, rewrite_archive};
use crate::support::*;
use ixl_log::format::{FORMAT, RELEASE, Stream, codec};
use std::fs;

/// Exports the ledger as `other.ixl`, with its blocks changed.
fn export_rewritten(books: &Books, change: impl FnMut(Stream, &mut Vec<u8>)) {
    books.ok("export honest.ixl");
    let honest = fs::read(books.path("honest.ixl")).unwrap();
    books.write("other.ixl", rewrite_archive(&honest, change));
}

/// Makes a commit say that release 9.0.0 wrote it, in `format`.
fn restamp(commit: &mut Vec<u8>, format: u32) {
    let ours = codec::encode(&(FORMAT, RELEASE));
    let theirs = codec::encode(&(format, "9.0.0"));
    assert_eq!(replace(commit, &ours, &theirs), 1);
}

/// Every command names what is too new, the release that wrote it, and itself.
#[track_caller]
fn assert_refused_by_name(books: &Books, ledger: &str, what: &str) {
    for command in ["status", "verify", "levels PAIR", "log"] {
        let output = books.ixl(&format!("{command} --ledger {ledger}"));
        assert_eq!(output.code, 3, "{command}: {}", output.err);
        assert_says(&output.err, &[what, "ixl 9.0.0", RELEASE]);
    }
}

#[test]
fn an_archive_of_a_newer_format_is_refused_by_name() {
    let books = Books::pair();
    export_rewritten(&books, |stream, block| {
        if stream == Stream::Commit {
            restamp(block, 9);
        }
    });
    assert_refused_by_name(&books, "other.ixl", "format 9");
    books.refuses("restore other.ixl --ledger new", 3, &["format 9"]);
    assert!(!books.path("new").exists());
}

#[test]
fn a_folder_of_a_newer_format_is_refused_by_name_whatever_else_its_head_says() {
    let books = Books::pair();
    books.write("ledger/head", "index-ledger 9\nrelease 9.0.0\nshards 4\n");
    assert_refused_by_name(&books, "ledger", "format 9");
    books.refuses("run", 3, &["format 9"]);
}

#[test]
fn a_newer_calculation_version_is_refused_by_name() {
    let books = Books::pair();
    export_rewritten(&books, |stream, block| match stream {
        Stream::Commit => restamp(block, FORMAT),
        // The seventh kind of control event, and its version.
        Stream::Control if block.len() < 20 && block.ends_with(&[6, 2]) => {
            *block.last_mut().unwrap() = 9;
        }
        _ => {}
    });
    assert_refused_by_name(&books, "other.ixl", "calculation version 9");
}

#[test]
fn a_ledger_keeps_its_own_calendar_until_it_is_upgraded() {
    // Martin Luther King Jr. Day was 2024-01-15. This ledger has it a week later.
    let [holiday, moved] = ["2024-01-15", "2024-01-22"].map(|text| codec::encode(&day(text)));
    let donor = Books::new();
    export_rewritten(&donor, |stream, block| {
        if stream == Stream::Control && block.len() > 1000 {
            assert_eq!(replace(block, &holiday, &moved), 1);
        }
    });
    let books = Books::without_ledger();
    books.ok(&format!("restore {}", donor.path("other.ixl").display()));
    books.import(&[
        "date,symbol,close\n2024-01-12,A,100\n2024-01-15,A,110\n2024-01-16,A,120\n",
        &list("2024-01-12", "ONE", "A"),
    ]);
    books.define(&[&basket("ONLY", "2024-01-12", "ONE", "equal")]);
    books.ok("run");
    assert_near(books.price("ONLY", "2024-01-15"), 1100.0);
    books.ok("verify");

    let upgraded = books.ixl("upgrade");
    assert_says(&upgraded.err, &["a case is open", "ONLY from 2024-01-15"]);
    assert_near(books.price("ONLY", "2024-01-15"), 1100.0);
    books.settle("full");
    assert_eq!(
        books.column("levels ONLY", "date"),
        ["2024-01-12", "2024-01-16"]
    );
    books.ok("verify");
}

#[test]
fn an_upgrade_leaves_a_later_edition_of_the_calendar_alone() {
    let books = Books::new();
    export_rewritten(&books, |stream, block| {
        if stream == Stream::Control && block.len() > 1000 {
            assert_eq!(replace(block, b"XNYS\x01", b"XNYS\x09"), 1);
        }
    });
    books.ok("restore other.ixl --ledger later");
    assert_says(&books.ok("upgrade --ledger later"), &["up to date"]);
}
