//! The words of a reason are no part of what the record means.

use crate::support::forgery::{replace, rewrite_archive};
use crate::support::*;
use ixl_log::format::Stream;
use std::fs;

/// A frozen ledger of format 1, as if its release had written `to` wherever it wrote `from`.
/// They are equally long.
fn reworded(from: &str, to: &str) -> Books {
    assert_eq!(from.len(), to.len());
    let frozen = repository().join("fixtures/format-1/kinds/archive.ixl");
    let mut count = 0;
    let archive = rewrite_archive(&fs::read(frozen).unwrap(), |stream, block| {
        if stream == Stream::Decisions {
            count += replace(block, from.as_bytes(), to.as_bytes());
        }
    });
    assert!(count > 0, "the ledger never says `{from}`");
    let books = Books::without_ledger();
    books.write("archive.ixl", archive);
    books.ok("restore archive.ixl");
    books
}

#[test]
fn a_reason_in_other_words_verifies_and_opens_no_case() {
    let books = reworded("in the list", "on our list");
    let verified = books.ixl("verify");
    assert_eq!(verified.code, 0, "{}", verified.err);
    assert_says(&(verified.out + &verified.err), &["could not be compared"]);

    // An upgrade compares every published day with a replay, which has today's words.
    let impact = &books.json("upgrade")["impact"];
    assert_eq!(impact, "none on anything published");
    assert!(books.rows("restate").is_empty());
    books.ok("verify");
}

#[test]
fn a_reason_with_another_meaning_does_not_verify() {
    let books = reworded("quarterly", "base date");
    books.refuses("verify", 1, &["review"]);
}

#[test]
fn a_new_ledger_holds_codes_and_none_of_their_words() {
    let books = Books::pair();
    books.ok("export archive.ixl");
    let archive = fs::read(books.path("archive.ixl")).unwrap();
    let archive = String::from_utf8_lossy(&archive);
    let explained = books.ok("explain PAIR --on 2024-01-02 --symbol ANVIL");
    for [code, words] in [["in_list", "in the list"], ["base_date", "base date"]] {
        assert_says(&explained, &[words]);
        assert_says(&archive, &[code]);
        assert!(!archive.contains(words), "{words}");
    }
}
