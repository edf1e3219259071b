//! What a release has written opens, whole, in every later one.

use crate::support::*;

#[test]
fn the_ledger_and_the_archive_of_format_1_open_verify_and_go_on() {
    let books = Books::without_ledger();
    copy(&repository().join("fixtures/format-1"), &books.path(""));
    for ledger in ["ledger", "archive.ixl"] {
        books.ok(&format!(
            "verify --ledger {ledger} --checkpoint checkpoint --key public-key"
        ));
        assert_eq!(
            books.ok(&format!(
                "log --ledger {ledger} --type level,restatement --from 2024-03-25 --format csv"
            )),
            books.read("last-levels.csv")
        );
    }
    books.ok("verify --proof event.tlog-proof --key public-key");
    let types: std::collections::BTreeSet<_> = books.column("log", "type").into_iter().collect();
    let missing: Vec<_> = ixl_replay::events::TYPES
        .iter()
        .flat_map(|(_, names)| *names)
        .filter(|name| !types.contains(**name))
        .collect();
    assert!(missing.is_empty(), "the frozen ledger has no {missing:?}");

    books.ok("export again.ixl");
    assert_eq!(
        std::fs::read(books.path("again.ixl")).unwrap(),
        std::fs::read(books.path("archive.ixl")).unwrap()
    );
    books.ok("run --through 2024-04-02");
    books.ok("verify --checkpoint checkpoint --key public-key");
}
