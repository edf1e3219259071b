//! Keeps the docs true. `IXL_UPDATE_DOCS=1 cargo test docs` writes them anew, to be read before
//! they are committed.

use crate::support::*;
use similar::TextDiff;
use std::{env, fs};

/// The page must hold exactly `text`.
pub fn assert_current(name: &str, text: &str) {
    let path = repository().join(name);
    if env::var_os("IXL_UPDATE_DOCS").is_some() {
        fs::write(&path, text).unwrap();
    }
    let written = fs::read_to_string(path).unwrap();
    assert!(
        written == text,
        "{name} is out of date:\n{}",
        TextDiff::from_lines(written.as_str(), text).unified_diff()
    );
}

/// Runs each `$` line of a page's `console` blocks, and puts what it prints under it.
fn replay(name: &str, books: &Books) {
    let page = fs::read_to_string(repository().join(name)).unwrap();
    let mut text = String::new();
    let mut inside = false;
    for line in page.lines() {
        inside = line == "```console" || (inside && line != "```");
        if !inside || line == "```console" {
            text += &format!("{line}\n");
        } else if let Some(command) = line.strip_prefix("$ ") {
            let output = books.shell(&format!("exec 2>&1; {command}"));
            text += &format!("{line}\n{}", output.out);
        }
    }
    assert!(page.contains("```console\n$ "));
    assert!(
        !text.contains("no published day yet"),
        "{name} names an old position"
    );
    assert_current(name, &text);
}

#[test]
fn the_walks_through_a_restatement_and_a_methodology_change_are_true() {
    let pages = [
        "README.md",
        "docs/restatement.md",
        "docs/methodology-change.md",
    ];
    for page in pages {
        replay(page, &demo());
    }
}

#[test]
fn the_command_reference_is_the_programs_own_help() {
    let books = Books::without_ledger();
    let help = |words: &str| {
        books
            .ok(words)
            .lines()
            .map(|line| format!("{}\n", line.trim_end()))
            .collect::<String>()
    };
    let overall = help("-h");
    let mut text = format!(
        "# Commands\n\nA test writes this page from the program's help.\n\n```text\n{overall}```\n"
    );
    let names = overall
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .map_while(|line| line.split_whitespace().next())
        .filter(|name| *name != "help");
    for name in names {
        let own = help(&format!("{name} -h"));
        assert_says(&own, &["Example", &format!("ixl {name}")]);
        let sections: Vec<_> = own
            .split("\n\n")
            .filter(|section| !section.starts_with("Options of every command"))
            .collect();
        text += &format!("\n## {name}\n\n```text\n{}```\n", sections.join("\n\n"));
    }
    assert_current("docs/commands.md", &text);
    assert_says(&books.ok("completions bash"), &["--known-at", "restate"]);
}

#[test]
fn the_readmes_way_from_downloads_to_an_index_works() {
    let books = Books::without_ledger();
    let readme = fs::read_to_string(repository().join("README.md")).unwrap();
    let script = readme
        .split("```")
        .find(|block| block.starts_with("sh\nixl init"))
        .unwrap();
    fs::create_dir(books.path("downloads")).unwrap();
    for (ticker, first, second) in [("AAPL", 100, 104), ("MSFT", 200, 196)] {
        let download = format!(
            "Date,Open,High,Low,Close,Adj Close,Volume\n\
             2024-01-02,1,1,1,{first},1,9\n\
             2024-01-03,1,1,1,{second},1,9\n"
        );
        books.write(&format!("downloads/{ticker}.csv"), download);
    }
    assert_says(
        &books.shell(&format!("set -e\n{}", &script[3..])).out,
        &["2024-01-03  1,010.0000"],
    );
}

#[test]
fn the_way_from_downloads_to_a_custom_index_is_true() {
    let name = "docs/own-index.md";
    let page = fs::read_to_string(repository().join(name)).unwrap();
    let blocks = |language: &str| -> Vec<&str> {
        page.split("```")
            .filter_map(|block| block.strip_prefix(language))
            .collect()
    };
    let books = Books::without_ledger();
    books.write("universe.csv", blocks("csv\n")[0]);
    books.write("companies.csv", blocks("csv\n")[1]);
    books.write("top.toml", blocks("toml\n")[0]);
    fs::create_dir(books.path("downloads")).unwrap();
    let tickers = ["ANVL", "BOLT", "COIN", "DRIL", "EDGE", "FLUX"];
    for (ticker, cents_a_day) in tickers.iter().zip([9, 2, 3, -6, 4, 21]) {
        let mut download = String::from("Date,Open,High,Low,Close,Adj Close,Volume\n");
        for (number, day) in (0..).zip(trading_days("2023-09-01", "2024-06-28")) {
            let close = f64::from(4000 + cents_a_day * number) / 100.0;
            download += &format!("{day},1,1,1,{close:.2},{close:.2},500000\n");
        }
        books.write(&format!("downloads/{ticker}.csv"), download);
    }
    replay(name, &books);
    assert_eq!(
        books.column("holdings TOP3", "symbol"),
        ["ANVL", "BOLT", "FLUX"]
    );
}
